"""The orders that are late or lost, and those that lead times alone would make so."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Mask
from fapp_model.network.demand import with_opening_backlog
from fapp_model.network.network import Network
from fapp_model.network.recipes import most_supply
from fapp_model.network.sizes import sizes_of
from fapp_model.results.detail import by_demand
from fapp_model.results.plan import Plan

UNKNOWN = "unknown"
_SCHEMA = {
    "product": pl.String,
    "period": pl.Date,
    "units": pl.Float64,
    "cause": pl.String,
    "subject": pl.String,
    "component": pl.String,
}


def late_or_lost(network: Network, plan: Plan) -> Array:
    """Products by months: the units of the month's orders that do not ship in it."""
    short = network.grid(plan.products["late"] + plan.products["lost"])
    return np.where(short > 1e-6 * sizes_of(network).units[:, None], short, 0)


def delays(network: Network, plan: Plan) -> pl.DataFrame:
    """One row for each product and month with orders that are late or lost.

    Two causes need no trial: orders were owed at the start, or no plan could have the goods by
    then. `solver/diagnosis/lateness.py` looks for the others.
    """
    short = late_or_lost(network, plan)
    if not short.any():
        return pl.DataFrame(schema=_SCHEMA)
    demands, products, supply = network.demands, network.products.names, most_supply(network)
    orders = with_opening_backlog(network, network.grid(by_demand(plan)["effective_demand"]))
    too_soon = supply < demands.item.total(orders).cumsum(axis=1) * (1 - 1e-9)
    if plan.customers.height:  # only where orders are short
        too_soon &= demands.item.any(
            network.grid(plan.customers["late"] + plan.customers["lost"]) > 0
        )
    is_slow = network.items.product.any(too_soon)
    owed = demands.product.total(demands["opening_backlog"][:, 0])
    lost = network.grid(plan.products["lost"]) > 1e-6 * short
    rows = []
    for n, t in np.argwhere(short).tolist():
        cause, subject, component = UNKNOWN, None, None
        if is_slow[n, t]:
            item = next(i for i in network.items.product.members(n) if too_soon[i, t])
            if found := holdup(network, supply, item, t):
                cause, subject, part = found
                component = None if part == products[n] else part
        elif t == 0 and np.isclose(short[n, t], owed[n]) and not lost[n, t]:
            cause = "opening_backlog"
        rows.append((products[n], network.months[t], short[n, t], cause, subject, component))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


class Holdup(NamedTuple):
    """What keeps more of an item from arriving: the lead time of a product, or a lane's transit."""

    cause: str
    subject: str
    product: str  # the item's own, or a component


def holdup(network: Network, supply: Array, item: int, month: int) -> Holdup | None:
    """The item's holdup in a month. It has none if it is neither made nor brought."""
    processes, needs, product = (
        network.processes,
        network.inputs,
        network.items.keys["product"][item],
    )
    is_made = processes.item.any(processes.is_usable)
    if not is_made[item]:
        return _on_the_way(network, supply, item, month, is_made)
    own = np.flatnonzero((processes.item.index == item) & processes.is_usable)
    process = own[processes.lead_time[own].argmin()]
    start, pairs = month - int(processes.lead_time[process]), needs.process == process
    if start < 0 or not pairs.any():
        return Holdup("lead_time", product, product)
    parts = needs.needed.index[pairs]
    enough_for = supply[parts, start] / needs.amounts[pairs, 0]
    return holdup(network, supply, int(parts[enough_for.argmin()]), start)


def _on_the_way(
    network: Network, supply: Array, item: int, month: int, is_made: Mask
) -> Holdup | None:
    """The holdup on the quickest way from a site that makes the item: its slowest lane, if any."""
    moves, product = network.moves, network.items.keys["product"][item]
    # Each way's months, number of moves, start and moves.
    ways: list[tuple[int, int, int, tuple[int, ...]]] = [(0, 0, item, ())]
    seen = set()
    while ways:
        months, count, origin, way = heappop(ways)
        if is_made[origin]:
            if months and (month < months or supply[origin, month] > supply[item, month]):
                return Holdup(
                    "transit", moves.lane_name(max(way, key=moves.lead_time.item)), product
                )
            return holdup(network, supply, origin, month)
        seen.add(origin)
        for move in moves.destination.members(origin).tolist():
            if (start := int(moves.origin.index[move])) not in seen:
                heappush(
                    ways, (months + int(moves.lead_time[move]), count + 1, start, (*way, move))
                )
    return None
