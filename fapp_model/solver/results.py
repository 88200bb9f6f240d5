"""A solution's columns, as the frames of a plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.limits import LIMITS
from fapp_model.network.demand import (
    corners,
    is_repriced,
    owes_at_old_prices,
    together,
    with_opening_backlog,
)
from fapp_model.network.network import Crews, Network
from fapp_model.results.delays import delays
from fapp_model.results.outcome import billed, demand_outcome, newest_lost, sales, target_demand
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

Values = Callable[[str], Array]  # a variable's, by its name


def to_plan(network: Network, variant: str, program: Program, optimum: Optimum) -> Plan:
    x = optimum.x * program.column_unit + 0.0  # and no -0.0

    def value(name: str) -> Array:
        return x[program.columns[name]]

    started, lost = program.started(x), _lost(network, value)
    machines = investment_plan(network, value("bought").round() + 0.0)
    spent = network.options.resource.total(network.grid(machines["investment"]))
    investment = value("tooling") + spent
    products = _products(network, variant, value, started, lost)
    money = {
        name: entries.times(x, len(constants)) + constants
        for name, (entries, constants) in program.money.items()
    }
    money["revenue"] += _billed_later(network, value, lost)
    periods = pl.DataFrame(
        {
            "period": network.months,
            **{name: value(name).sum(axis=0) for name in ("workforce", "hired", "laid_off")},
            "investment": investment.sum(axis=0),
            **money,
            "trainees": _trainees(network.crews, value("hired")).sum(axis=0),
        }
    )
    plan = Plan(
        variant,
        "optimal",
        toc_measures(periods),
        products,
        periods,
        routes=_routes(network, value, started),
        investments=machines,
    )
    resources = resource_plan(network, plan, investment)
    plan = replace(plan, resources=resources, materials=material_plan(network, plan))
    worth = np.append(optimum.prices * program.money_unit / program.row_unit, 0)
    prices = {
        name: worth[program.rows[name]] * (-1 if limit.sense == "floor" else 1)
        for name, limit in LIMITS.items()
        if name in program.rows
    }
    return replace(plan, limits=limit_usage(network, plan, prices), delays=delays(network, plan))


def _routes(network: Network, value: Values, started: Array) -> pl.DataFrame:
    routes = network.routes
    setup = np.zeros((len(routes), len(network.months)))
    setup[routes.has_setup] = value("setup").round()
    return routes.inputs[["product", "route", "period"]].with_columns(
        started=started[: len(routes)].ravel(),
        regular=value("regular").ravel(),
        overtime=value("overtime").ravel(),
        setup=setup.ravel(),
        arrives=months_later(routes.inputs["lead_time"]),
    )


def _products(
    network: Network, variant: str, value: Values, started: Array, lost: Array
) -> pl.DataFrame:
    items, demands = network.items, network.demands
    demand, backlog, expired = value("effective_demand"), value("backlog"), 0 * value("stock")
    expired[items.perishes] = value("expired")
    outcome = demand_outcome(network, variant, demand, backlog, lost)
    sold = demands.product.total(demand)
    return with_grids(
        network.products.inputs[["product", "period"]],
        **{name: network.routes.product.total(value(name)) for name in ("regular", "overtime")},
        subcontracted=network.subcontracts.product.total(value("subcontracted")),
        stock=items.product.total(value("stock")),
        backlog=demands.product.total(backlog),
        shipped=demands.product.total(_shipped(network, value)),
        effective_demand=sold,
        **target_demand(together(demands.product, corners(network)), variant, sold),
        **{name: demands.product.total(units) for name, units in outcome.items()},
        arrived=items.product.total(network.processes.arrivals(started) + items.receipts),
        consumed=network.components.total(started),
        expired=items.product.total(expired),
    )


def _shipped(network: Network, value: Values) -> Array:
    owed = network.demands["opening_backlog"][:, :1]
    return np.maximum(value("effective_demand") - np.diff(value("backlog"), prepend=owed), 0)


def _lost(network: Network, value: Values) -> Array:
    """Demands by months: the orders that are never shipped. Where prices differ, the plan chose."""
    lost = newest_lost(with_opening_backlog(network, value("effective_demand")), value("backlog"))
    if (repriced := is_repriced(network)).any():
        lost[repriced] = value("lost")[repriced]
    if (owing := owes_at_old_prices(network)).any():
        lost[owing, 0] += value("lost_owed").sum(axis=1)
    return lost


def _billed_later(network: Network, value: Values, lost: Array) -> Array | float:
    """By month: the shift in revenue, as the model books repriced orders when they come."""
    if not (repriced := is_repriced(network)).any():
        return 0.0
    sold, price = (each[repriced] for each in sales(network, value("effective_demand"), lost))
    by_order, later = price * sold, 1 - len(network.months) + sold.shape[1]
    booked = np.column_stack([by_order[:, :later].sum(axis=1), by_order[:, later:]])
    return np.asarray(
        (billed(price, sold, _shipped(network, value)[repriced]) - booked).sum(axis=0)
    )


def _trainees(crews: Crews, hired: Array) -> Array:
    """Crews by months: the hires of the last months of training, and who else joins within them."""
    months, wait = np.arange(crews.months), crews.training_months[:, None, None]
    since = months[:, None] - months  # this month by the month of the hire or the joining
    hires = hired[:, None] * ((since >= 0) & (since < wait))
    others = crews.joining[:, None] * ((since < 0) & (-since <= wait))
    return np.asarray(hires.sum(axis=2) + others.sum(axis=2))
