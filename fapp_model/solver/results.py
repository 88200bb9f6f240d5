"""A solution's columns, as the frames of a plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.layering import every_month
from fapp_model.case.limits import LIMITS
from fapp_model.network.demand import (
    corners,
    is_owing,
    is_tracked,
    together,
    with_opening_backlog,
)
from fapp_model.network.members import Crews, Members
from fapp_model.network.network import Network
from fapp_model.results.delays import delays
from fapp_model.results.outcome import (
    Orders,
    billed,
    demand_outcome,
    newest_lost,
    revenue_of,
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

Values = Callable[[str], Array]  # a variable's, by its name
Grids = dict[str, Array]  # columns of a frame, each as members by months


def _values(program: Program, optimum: Optimum) -> tuple[Array, Values]:
    x = optimum.x * program.column_unit + 0.0  # and no -0.0
    return x, lambda name: x[program.columns[name]]


def served_by_product(network: Network, variant: str, program: Program, optimum: Optimum) -> Grids:
    """Of a plan's `products`, only what becomes of the orders, which is all that a trial needs."""
    _, value = _values(program, optimum)
    served = _served(network, variant, value, _orders(network, program, value))
    return {name: network.demands.product.total(units) for name, units in served.items()}


def to_plan(network: Network, variant: str, program: Program, optimum: Optimum) -> Plan:
    x, value = _values(program, optimum)
    started, orders = program.started(x), _orders(network, program, value)
    machines = investment_plan(network, value("bought").round() + 0.0)
    spent = network.options.resource.total(network.grid(machines["investment"]))
    investment = value("tooling") + spent
    served = _served(network, variant, value, orders)
    stocked = _stocked(network, value, started)
    routes, people = _routes(network, value, started), _people(network, value)
    money = {
        name: entries.times(x, len(constants)) + constants
        for name, (entries, constants) in program.money.items()
    }
    money["revenue"] += _billed_later(network, orders, served["shipped"])
    periods = pl.DataFrame(
        {
            "period": network.months,
            **{name: people[name].sum(axis=0) for name in ("workforce", "hired", "laid_off")},
            "investment": investment.sum(axis=0),
            **money,
            "trainees": people["trainees"].sum(axis=0),
        }
    )
    plan = Plan(
        variant,
        "optimal",
        toc_measures(periods),
        _products(network, variant, value, served, stocked),
        periods,
        routes=routes,
        investments=machines,
    )
    if network.demands.has_terms or "customer" in network.demands.keys:
        plan = replace(plan, customers=_customers(network, orders, served))
    if "site" in network.items.keys:
        sent = value("moved") if network.moves else np.zeros((0, len(network.months)))
        sites = _sites(network, started, sent, served, stocked)
        plan = replace(plan, sites=sites, lanes=_lanes(network, sent))
    if "crew" in network.crews.keys:
        plan = replace(plan, crews=_crews(network, value, started, routes, people))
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


def _served(network: Network, variant: str, value: Values, orders: Orders) -> Grids:
    """The columns that are by demands."""
    backlog, owed = value("backlog"), network.demands["opening_backlog"][:, :1]
    shipped = orders.accepted - np.diff(backlog, prepend=owed) - orders.lapsed
    return {
        "backlog": backlog,
        "shipped": np.maximum(shipped, 0),
        "effective_demand": orders.demand,
        **demand_outcome(network, variant, orders, backlog),
    }


def _stocked(network: Network, value: Values, started: Array) -> Grids:
    """The columns that are by items."""
    expired = 0 * value("stock")
    expired[network.ages_in_place] = value("expired")
    if network.ages_on_the_way.any():
        expired[network.ages_on_the_way] = value("spoiled")
    return {
        "stock": value("stock"),
        "arrived": network.processes.arrivals(started) + network.items.receipts,
        "consumed": network.inputs.total(started),
        "expired": expired,
    }


def _people(network: Network, value: Values) -> Grids:
    """The columns that are by crews."""
    people = {name: value(name) for name in ("workforce", "hired", "laid_off")}
    return people | {"trainees": _trainees(network.crews, people["hired"])}


def _products(
    network: Network, variant: str, value: Values, served: Grids, stocked: Grids
) -> pl.DataFrame:
    by_demand = {name: network.demands.product.total(units) for name, units in served.items()}
    by_item = {name: network.items.product.total(units) for name, units in stocked.items()}
    trapezoids = together(network.demands.product, corners(network))
    target = target_demand(trapezoids, variant, by_demand["effective_demand"])
    return with_grids(
        network.products.inputs[["product", "period"]],
        **{name: network.routes.product.total(value(name)) for name in ("regular", "overtime")},
        subcontracted=network.subcontracts.product.total(value("subcontracted")),
        stock=by_item.pop("stock"),
        **{name: by_demand.pop(name) for name in ("backlog", "shipped", "effective_demand")},
        **target,
        **by_demand,
        **by_item,
    )


def _cells(network: Network, members: Members, *keys: str) -> pl.DataFrame:
    """The keys and the month of each of the members' rows."""
    names = {key: members.keys.get(key, [None] * len(members)) for key in keys}
    return every_month(pl.DataFrame(names, dict.fromkeys(keys, pl.String)), network.months)


def _customers(network: Network, orders: Orders, served: Grids) -> pl.DataFrame:
    demands = network.demands
    return with_grids(
        _cells(network, demands, "product", "customer", "site"),
        forecast=demands["point"],
        ordered=demands["orders"],
        **served,
        declined=orders.declined,
        lapsed=orders.lapsed,
        revenue=revenue_of(network, orders, served["shipped"]),
    )


def _sites(
    network: Network, started: Array, sent: Array, served: Grids, stocked: Grids
) -> pl.DataFrame:
    return with_grids(
        _cells(network, network.items, "product", "site"),
        started=network.processes.item.total(started),
        **stocked,
        moved_in=network.moves.received(sent),
        moved_out=network.moves.sent(sent),
        **{name: network.demands.item.total(served[name]) for name in ("shipped", "backlog")},
    )


def _lanes(network: Network, sent: Array) -> pl.DataFrame:
    if not (moves := network.moves):
        return pl.DataFrame()
    cells = _cells(network, moves, "product", "origin", "destination")
    return with_grids(
        cells.with_columns(arrives=months_later(moves.inputs["lead_time"])),
        quantity=sent,
        in_transit=moves.on_the_way(sent),
        freight_cost=sent * moves["unit_cost"],
    )


def _crews(
    network: Network, value: Values, started: Array, planned: pl.DataFrame, people: Grids
) -> pl.DataFrame:
    routes, crews = network.routes, network.crews
    regular, overtime = (
        routes.crew.total(routes["labor_hours"] * value(name)) for name in ("regular", "overtime")
    )
    if network.crew_uses:
        routed, late = (
            network.routed_hours(started, network.grid(planned["setup"])),
            value("routed_overtime"),
        )
        regular, overtime = regular + np.maximum(routed - late, 0), overtime + late
    paid = (
        people["workforce"] * crews["hours_per_worker"]
        + people["trainees"] * crews["trainee_hours"]
    )
    return with_grids(
        _cells(network, crews, "crew"),
        **people,
        available_hours=paid,
        regular_hours=regular,
        overtime_hours=overtime,
    )


def _orders(network: Network, program: Program, value: Values) -> Orders:
    """The orders that come, and those that are never shipped. Where it matters, the plan chose."""
    demand = value("effective_demand")
    declined, lapsed = (
        value("declined") if "declined" in program.columns else 0 * demand,
        0 * demand,
    )
    if "lapsed" in program.columns:
        lapsed[:, 0] = value("lapsed")
    lost = newest_lost(with_opening_backlog(network, demand - declined), value("backlog"))
    if (tracked := is_tracked(network)).any():
        lost[tracked] = value("lost")[tracked]
    if (owing := is_owing(network)).any():
        lost[owing, 0] += value("lost_owed").sum(axis=1)
    return Orders(demand, declined, lapsed, lost)


def _billed_later(network: Network, orders: Orders, shipped: Array) -> Array | float:
    """By month: the shift in revenue, as the model books tracked orders when they come."""
    if not (tracked := is_tracked(network)).any():
        return 0.0
    sold, price = (each[tracked] for each in sales(network, orders))
    by_order, later = price * sold, 1 - len(network.months) + sold.shape[1]
    booked = np.column_stack([by_order[:, :later].sum(axis=1), by_order[:, later:]])
    return np.asarray((billed(price, sold, shipped[tracked]) - booked).sum(axis=0))


def _trainees(crews: Crews, hired: Array) -> Array:
    """Crews by months: the hires of the last months of training, and who else joins within them."""
    months, wait = np.arange(crews.months), crews.training_months[:, None, None]
    since = months[:, None] - months  # this month by the month of the hire or the joining
    hires = hired[:, None] * ((since >= 0) & (since < wait))
    others = crews.joining[:, None] * ((since < 0) & (-since <= wait))
    return np.asarray(hires.sum(axis=2) + others.sum(axis=2))
