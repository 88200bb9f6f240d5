"""How much of each limit a plan uses, worked out from its frames alone."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.field_types import Limit
from fapp_model.case.limits import LIMITS, last_month_only, user_name
from fapp_model.network.capacity import in_use, is_open, past_capacity, usable_supply
from fapp_model.network.network import Network
from fapp_model.results.detail import (
    by_crew,
    by_demand,
    by_item,
    moved,
    orders_of,
    routed_overtime,
    starts,
)
from fapp_model.results.outcome import sales
from fapp_model.results.plan import EXPENSES, Plan

_SPENDING = pl.sum_horizontal("material_cost", *EXPENSES, "investment")


def investment_plan(network: Network, count: Array) -> pl.DataFrame:
    options = network.options
    hours, share, running_cost = (
        in_use(network, count * options[name])
        for name in ("capacity", "capacity_share", "running_cost")
    )
    own_hours = network.resources["capacity"][options.resource.index]
    return options.inputs[["option", "resource", "period"]].with_columns(
        count=count.ravel(),
        arrives=months_later(options.inputs["lead_time"]),
        investment=(count * options["cost"]).ravel(),
        added_capacity=(hours + share * own_hours).ravel(),
        running_cost=running_cost.ravel(),
    )


def months_later(months: pl.Series) -> pl.Expr:
    if not months.max():
        return pl.col("period")
    return pl.col("period").dt.offset_by(pl.lit(months.cast(pl.Int64).cast(pl.String) + "mo"))


def resource_plan(network: Network, plan: Plan, investment: Array) -> pl.DataFrame:
    """Each resource's load and capacity by month. `investment` includes whole machines."""
    resources = network.resources
    spent, whole = (
        network.options.resource.total(network.grid(plan.investments[name]))
        for name in ("investment", "added_capacity")
    )
    bought = ((investment - spent) * resources["capacity_per_investment"]).cumsum(axis=1)
    added = past_capacity(network) + (bought + whole)
    load = network.uses.total(starts(network, plan))
    load += network.setups.total(network.grid(plan.routes["setup"]))
    capacity = resources.inputs["capacity"] + (added * is_open(network)).ravel()
    frame = with_grids(resources.inputs[["resource", "period"]], load=load).hstack([capacity])
    return with_grids(frame, added_capacity=added, investment=investment)


def material_plan(network: Network, plan: Plan) -> pl.DataFrame:
    materials, used = network.materials, network.recipes.total(starts(network, plan))
    kept, opening = 1 - materials["spoilage"], materials["opening_stock"][:, 0]
    available, carried = usable_supply(network), np.zeros_like(used)
    for t in range(len(network.months)):
        available[:, t] += carried[:, t - 1] if t else opening
        left = np.where(kept[:, t] > 0, np.maximum(available[:, t] - used[:, t], 0), 0)
        carried[:, t] = left * kept[:, t]
    columns = {"available": available, "used": used, "carried": carried}
    return materials.inputs[["material", "period"]].hstack(
        [
            pl.Series(name, np.where(v == np.inf, np.nan, v).ravel(), nan_to_null=True)
            for name, v in columns.items()
        ]
    )


def quantities(network: Network, plan: Plan) -> dict[str | None, pl.DataFrame]:
    """The plan's figures and the other quantities that a limit can name, by kind of member."""
    routes, crews, grid = network.routes, network.crews, network.grid
    people, stock = by_crew(plan), grid(by_item(plan)["stock"])
    labor = {
        f"{time}_labor": routes.crew.total(routes["labor_hours"] * grid(plan.routes[time]))
        for time in ("regular", "overtime")
    }
    if network.crew_uses:
        late = routed_overtime(network, plan)
        routed = network.routed_hours(starts(network, plan), grid(plan.routes["setup"]))
        labor = {
            "regular_labor": labor["regular_labor"] + routed - late,
            "overtime_labor": labor["overtime_labor"] + late,
        }
    spaces = network.spaces
    bought = grid(plan.investments["count"]).cumsum(axis=1)
    return {
        None: plan.periods.with_columns(spending=_SPENDING, headcount="workforce"),
        "space": pl.DataFrame(
            {
                "total_stock": spaces.stored(stock).ravel(),
                "overflow": spaces.overflow(stock).ravel(),
            }
        ),
        "lane": pl.DataFrame({"carried": network.lanes.carried(moved(network, plan)).ravel()}),
        "product": pl.DataFrame({"production": network.production(starts(network, plan)).ravel()}),
        "item": by_item(plan),
        "pool": pl.DataFrame({"held": network.pools.held(stock).ravel()}),
        "demand": _served(network, plan),
        "route": plan.routes,
        "subcontract": plan.products[["subcontracted"]],
        "crew": with_grids(
            people,
            **labor,
            trainee_labor=grid(people["trainees"]) * crews["trainee_hours"],
            paid_hours=grid(people["workforce"]) * crews["hours_per_worker"],
            workforce_change=grid(people["hired"] + people["laid_off"]),
        ),
        "resource": with_grids(plan.resources, resource_load=grid(plan.resources["load"])),
        "material": plan.materials,
        "option": with_grids(plan.investments, owned=bought + network.options["past_count"]),
    }


def _served(network: Network, plan: Plan) -> pl.DataFrame:
    if not plan.customers.height:
        return by_demand(plan)
    orders, months = orders_of(network, plan), len(network.months)
    sold, _ = sales(network, orders)
    return with_grids(
        by_demand(plan),
        filled=orders.accepted - network.grid(plan.customers["backlog"]),
        delivered=sold[:, -months:],
        caught_up=sold[:, :-months].sum(axis=1).repeat(months),
    )


def usage(network: Network, plan: Plan) -> dict[str, tuple[Array, Array]]:
    """Used and available for each limit that is on, as subjects by months. NaN is no limit."""
    frames, found = quantities(network, plan), {}
    has_labor = network.has_labor  # a plant with none has no limit on it
    for name, limit in LIMITS.items():
        frame, given = frames[limit.subject], network.members(limit.subject).inputs
        column = frame[limit.available] if limit.available else given[limit.input]
        if (
            not column.count()
            or limit.used not in frame
            or (name == "regular_hours" and not has_labor)
        ):
            continue
        available = network.grid(column, np.nan).copy()
        if limit.per:
            available *= network.grid(frame[limit.per])
        if limit.plus:
            available += network.grid(frame[limit.plus])
        if last_month_only(limit):
            available[:, :-1] = np.nan
        found[name] = network.grid(frame[limit.used]), available
    return found


def cells_of(network: Network, limits: Iterable[Limit]) -> pl.DataFrame:
    """The name in use, subject and month of the rows of each limit in turn."""
    keys = [
        (user_name(limit.name, subject), subject)
        for limit in limits
        for subject in network.members(limit.subject).names
    ]
    key, month = np.divmod(np.arange(len(keys) * len(network.months)), len(network.months))
    names = (
        pl.Series(name, [own[n] for own in keys], pl.String)[key]
        for n, name in enumerate(("limit_name", "subject"))
    )
    return pl.DataFrame([*names, network.periods.inputs["period"][month]])


def limit_usage(network: Network, plan: Plan, prices: Mapping[str, Array]) -> pl.DataFrame:
    """One row for each limit that is on, subject and month."""
    measured = usage(network, plan)
    parts = [np.zeros((3, 0))] + [
        np.array([used.ravel(), available.ravel(), prices.get(name, 0 * used).ravel()])
        for name, (used, available) in measured.items()
    ]
    used, available, price = np.hstack(parts)
    cells = cells_of(network, (LIMITS[name] for name in measured))
    cells = with_grids(cells, used=used, available=available, shadow_price=price + 0.0)
    return cells[np.flatnonzero(~np.isnan(available))]
