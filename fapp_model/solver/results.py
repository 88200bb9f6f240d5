"""A solution's columns, as the frames of a plan."""

from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.derived import is_repriced
from fapp_model.case.limits import LIMITS
from fapp_model.results.outcome import billed, demand_outcome, newest_lost, orders_of, target_demand
from fapp_model.results.plan import Plan, toc_measures
from fapp_model.results.usage import limit_usage, material_plan, resource_plan
from fapp_model.solver.optimum import Optimum
from fapp_model.solver.program import Program


def to_plan(case: Case, variant: str, program: Program, optimum: Optimum) -> Plan:
    x = optimum.x * program.column_unit + 0.0  # and no -0.0

    def value(name: str) -> Array:
        return x[program.columns[name]]

    demand, backlog = value("effective_demand"), value("backlog")
    owed = grid(case, case.products["opening_backlog"])[:, :1]
    shipped = np.maximum(demand - np.diff(backlog, prepend=owed), 0)
    orders, repriced = orders_of(case, demand), is_repriced(case)
    lost = newest_lost(orders, backlog)
    if repriced.any():
        lost[repriced] = value("lost")[repriced]
    by_product = {
        **{name: value(name) for name in ("regular", "overtime", "subcontracted", "stock")},
        "backlog": backlog,
        "shipped": shipped,
        "effective_demand": demand,
        **target_demand(case, variant, demand),
        **demand_outcome(case, variant, demand, backlog, lost),
    }
    products = case.products[["product", "period"]].hstack(
        [pl.Series(name, values.ravel()) for name, values in by_product.items()]
    )
    periods = pl.DataFrame(
        {
            "period": case.months,
            **{name: value(name) for name in ("workforce", "hired", "laid_off")},
            "investment": value("investment").sum(axis=0),
            **{
                name: entries.times(x, len(constants)) + constants
                for name, (entries, constants) in program.money.items()
            },
        }
    )
    if repriced.any():  # the model books these orders as they come; a plan, as they are shipped
        price, sold = grid(case, case.products["price"])[repriced], (orders - lost)[repriced]
        moved = billed(price, sold, shipped[repriced]) - price * sold
        periods = periods.with_columns(periods["revenue"] + moved.sum(axis=0))
    plan = Plan(
        variant,
        "optimal",
        toc_measures(periods),
        products,
        periods,
        resource_plan(case, products, value("investment")),
        material_plan(case, products),
    )
    worth = np.append(optimum.prices * program.money_unit / program.row_unit, 0)
    prices = {
        name: worth[program.rows[name]] * (-1 if limit.sense == "floor" else 1)
        for name, limit in LIMITS.items()
        if name in program.rows
    }
    return replace(plan, limits=limit_usage(case, plan, prices))
