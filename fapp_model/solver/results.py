"""A solution's columns, as the frames of a plan."""

from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.case import Case, grid
from fapp_model.case.derived import by_resource, is_repriced, owes_at_old_prices
from fapp_model.case.limits import LIMITS
from fapp_model.case.routes import all_routes, has_setup, receipts, ways_of
from fapp_model.results.delays import delays
from fapp_model.results.outcome import (
    billed,
    demand_outcome,
    newest_lost,
    orders_of,
    sales,
    target_demand,
)
from fapp_model.results.plan import Plan, toc_measures
from fapp_model.results.usage import (
    investment_plan,
    limit_usage,
    material_plan,
    months_later,
    resource_plan,
)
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
    if (owing := owes_at_old_prices(case)).any():
        lost[owing, 0] += value("lost_owed").sum(axis=1)
    ways, given = ways_of(case), all_routes(case)
    made = value("regular") + value("overtime")
    started, setup, expired = np.vstack([made, value("subcontracted")]), 0 * made, 0 * demand
    setup[has_setup(case) > 0] = value("setup").round()
    expired[np.isfinite(grid(case, case.products["shelf_life"], np.inf)[:, 0])] = value("expired")
    routes = given[["product", "route", "period"]].with_columns(
        started=made.ravel(),
        regular=value("regular").ravel(),
        overtime=value("overtime").ravel(),
        setup=setup.ravel(),
        arrives=months_later(given["lead_time"]),
    )
    machines = investment_plan(case, value("bought").round() + 0.0)
    investment = value("tooling") + by_resource(case, grid(case, machines["investment"]))
    by_product = {
        **{name: ways.by_product(value(name)) for name in ("regular", "overtime")},
        **{name: value(name) for name in ("subcontracted", "stock")},
        "backlog": backlog,
        "shipped": shipped,
        "effective_demand": demand,
        **target_demand(case, variant, demand),
        **demand_outcome(case, variant, demand, backlog, lost),
        "arrived": ways.arrivals(started) + receipts(case),
        "consumed": ways.components.total(started),
        "expired": expired,
    }
    products = with_grids(case.products[["product", "period"]], **by_product)
    periods = pl.DataFrame(
        {
            "period": case.months,
            **{name: value(name) for name in ("workforce", "hired", "laid_off")},
            "investment": investment.sum(axis=0),
            **{
                name: entries.times(x, len(constants)) + constants
                for name, (entries, constants) in program.money.items()
            },
        }
    )
    if repriced.any():  # the model books these orders as they come; a plan, as they are shipped
        sold, price = (values[repriced] for values in sales(case, demand, lost))
        by_order, later = price * sold, 1 - len(case.months) + sold.shape[1]
        booked = np.column_stack([by_order[:, :later].sum(axis=1), by_order[:, later:]])
        moved = billed(price, sold, shipped[repriced]) - booked
        periods = periods.with_columns(periods["revenue"] + moved.sum(axis=0))
    plan = Plan(
        variant,
        "optimal",
        toc_measures(periods),
        products,
        periods,
        routes=routes,
        investments=machines,
    )
    plan = replace(
        plan, resources=resource_plan(case, plan, investment), materials=material_plan(case, plan)
    )
    worth = np.append(optimum.prices * program.money_unit / program.row_unit, 0)
    prices = {
        name: worth[program.rows[name]] * (-1 if limit.sense == "floor" else 1)
        for name, limit in LIMITS.items()
        if name in program.rows
    }
    plan = replace(plan, limits=limit_usage(case, plan, prices))
    return replace(plan, delays=delays(case, plan))
