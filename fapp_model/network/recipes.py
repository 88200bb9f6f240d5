"""What follows from the recipes: dependent demand, the value of stock, and whole lead times."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np

from fapp_model.arrays import Array, Index, added_up
from fapp_model.caching import cached_by_argument
from fapp_model.network.network import Kind, Network


@cached_by_argument
def parts_of(network: Network) -> dict[int, dict[int, float]]:
    """For each product with components, the most that any process takes of each. Parts first."""
    needs, found = network.components, dict[int, dict[int, float]]()
    users = network.processes.product.index[needs.process].tolist()
    for user, part, amount in zip(users, needs.needed.index.tolist(), needs.amounts, strict=True):
        own = found.setdefault(user, {})
        own[part] = max(own.get(part, 0), float(amount[0]))
    return {n: found[n] for n in TopologicalSorter(found).static_order() if n in found}


def exploded(network: Network, units: Array) -> Array:
    """Products by months: `units` plus the most dependent demand that they can cause."""
    units = units.copy()
    for product, parts in reversed(parts_of(network).items()):
        for part, amount in parts.items():
            units[part] += amount * units[product]
    return units


def with_dependent_demand(network: Network, demand: Array) -> Array:
    """Products by months: `demand`, and what is taken as a component in order to meet it.

    Where a product's processes differ, the one counts that takes most, and among those the
    quickest. A subcontractor counts only for a component that no route takes. Past the horizon,
    demand is taken to stay as in its last month.
    """
    processes, needs = network.processes, network.components
    wait, amount = processes.lead_time[needs.process], needs.amounts[:, 0]
    taking = defaultdict[int, dict[int, int]](dict)
    for pair in np.lexsort((wait, -amount, processes.kind[needs.process] == Kind.SUBCONTRACT)):
        if processes.is_usable[process := needs.process[pair]]:
            taking[processes.product.index[process]].setdefault(needs.needed.index[pair], pair)
    demand, months = demand.copy(), np.arange(len(network.months))
    for product in reversed(parts_of(network)):
        for part, pair in taking[product].items():
            due = np.minimum(months + wait[pair], months[-1])
            demand[part] += amount[pair] * demand[product, due]
    return demand


def with_parts(network: Network, amounts: Array) -> Array:
    """Adds to what a unit of each product takes that which its components take."""
    amounts = amounts.copy()
    for product, parts in parts_of(network).items():
        amounts[product] += sum(quantity * amounts[part] for part, quantity in parts.items())
    return amounts


def _depth(network: Network) -> int:
    levels: dict[int, int] = {}
    for product, parts in parts_of(network).items():
        levels[product] = 1 + max(levels.get(part, 0) for part in parts)
    return max(levels.values(), default=0)


def least_with_parts(network: Network, by_route: Array) -> Array:
    """Products by months: the least that a unit and its components take, on any of their routes."""
    routes, needs = network.routes, network.components
    least = routes.product.least(by_route)
    for _ in range(_depth(network)):
        in_parts = needs.amounts * least[needs.needed.index]
        by_process = added_up(needs.process, in_parts, len(network.processes))
        least = routes.product.least(by_route + by_process[: len(routes)])
    return least


@cached_by_argument
def stock_value(network: Network) -> Array:
    """Products by months: the material in a unit and in its components, by the cheapest route.

    A subcontractor's unit is worth what one's own is.
    """
    return least_with_parts(network, network.routes["material_cost"])


def item_value(network: Network) -> Array:
    """The `stock_value` of each item."""
    return stock_value(network)[network.items.product.index]


@cached_by_argument
def total_lead_time(network: Network) -> Index:
    """By items: months from the first start of a component to a unit, by the quickest route."""
    processes, needs = network.processes, network.inputs
    own = np.where(processes.kind == Kind.SUBCONTRACT, np.inf, processes.lead_time)
    total = processes.item.least(own)
    for _ in range(_depth(network)):
        waits = np.zeros(len(own))
        np.maximum.at(waits, needs.process, total[needs.needed.index])
        total = processes.item.least(own + waits)
    return total.astype(np.intp)


def most_supply(network: Network) -> Array:
    """Items by months: the most that can have come in by then, if only lead times held it up."""
    processes, needs = network.processes, network.inputs
    given = network.items["opening_stock"] + network.items.receipts.cumsum(axis=1)
    supply = np.full_like(given, np.inf)
    for _ in range(_depth(network) + 1):
        started = np.full((len(processes), len(network.months)), np.inf)
        started[~processes.is_usable] = 0
        np.minimum.at(started, needs.process, supply[needs.needed.index] / needs.amounts)
        supply = given + processes.arrivals(started)
    return np.asarray(supply)
