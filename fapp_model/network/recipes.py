"""What follows from the recipes: dependent demand, the value of stock, and whole lead times."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np

from fapp_model.arrays import Array, Index, added_up, delayed
from fapp_model.caching import cached_by_argument
from fapp_model.network.members import Kind
from fapp_model.network.network import Network


@cached_by_argument
def parts_of(network: Network) -> dict[int, dict[int, float]]:
    """For each product with components, the most that a good unit takes of each. Parts first."""
    needs, found = network.components, dict[int, dict[int, float]]()
    users = network.processes.product.index[needs.process].tolist()
    for user, part, amount in zip(
        users, needs.needed.index.tolist(), _for_a_good_unit(network), strict=True
    ):
        own = found.setdefault(user, {})
        own[part] = max(own.get(part, 0), float(amount))
    return {n: found[n] for n in TopologicalSorter(found).static_order() if n in found}


def _for_a_good_unit(network: Network) -> Array:
    """For each pair of `components`: the most that is taken for a unit that arrives."""
    needs = network.components
    return np.asarray(needs.amounts[:, 0] / network.processes.yields.min(axis=1)[needs.process])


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
    wait, amount = processes.lead_time[needs.process], _for_a_good_unit(network)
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


def least_with_parts(network: Network, by_route: Array, with_scrap: bool = True) -> Array:
    """Products by months: the least that a unit and its components take, on any of their routes."""
    routes, needs = network.routes, network.components
    good = routes["yield"] if with_scrap else 1
    least = routes.product.least(by_route / good)
    for _ in range(_depth(network)):
        in_parts = needs.amounts * least[needs.needed.index]
        by_process = added_up(needs.process, in_parts, len(network.processes))
        least = routes.product.least((by_route + by_process[: len(routes)]) / good)
    return least


@cached_by_argument
def stock_value(network: Network) -> Array:
    """Products by months: the material in a unit and in its components, by the cheapest route.

    A subcontractor's unit is worth what one's own is. Material that a yield loses is in no unit.
    """
    return least_with_parts(network, network.routes["material_cost"], with_scrap=False)


@cached_by_argument
def material_to_make(network: Network) -> Array:
    """Products by months: the `stock_value`, and the material that is lost in making a unit."""
    return least_with_parts(network, network.routes["material_cost"])


def item_value(network: Network) -> Array:
    """The `stock_value` of each item."""
    return stock_value(network)[network.items.product.index]


@cached_by_argument
def total_lead_time(network: Network) -> Index:
    """By items: months from the first start of a component to a unit there, by the quickest way."""
    processes, needs, moves = network.processes, network.inputs, network.moves
    own = np.where(processes.kind == Kind.SUBCONTRACT, np.inf, processes.lead_time)
    total = np.zeros(len(network.items))
    for _ in range(_depth(network) + 1):
        waits = np.zeros(len(own))
        np.maximum.at(waits, needs.process, total[needs.needed.index])
        total = processes.item.least(own + waits)
        for _ in range(network.sites - 1):
            by_lane = moves.destination.least(total[moves.origin.index] + moves.lead_time)
            total = np.minimum(total, by_lane)
        # A site that nothing reaches lives on its stock, and waits as its product does.
        total = np.where(
            np.isinf(total), network.items.product.least(total)[network.items.product.index], total
        )
    return total.astype(np.intp)


def most_supply(network: Network) -> Array:
    """Items by months: the most that can have come in by then, if only lead times held it up."""
    processes, needs, items, moves = network.processes, network.inputs, network.items, network.moves
    given = items["opening_stock"] + items.receipts.cumsum(axis=1)
    supply = np.full_like(given, np.inf)
    for _ in range(_depth(network) + 1):
        started = np.full((len(processes), len(network.months)), np.inf)
        started[~processes.is_usable] = 0
        np.minimum.at(started, needs.process, supply[needs.needed.index] / needs.amounts)
        best = processes.yields.max(axis=1, keepdims=True)
        supply = own = given + processes.item.total(delayed(started * best, processes.lead_time))
        for _ in range(network.sites - 1):  # a unit on a loop counts again, so the total caps it
            supply = own + moves.received(supply[moves.origin.index])
            supply = np.minimum(supply, items.product.total(own)[items.product.index])
    return np.asarray(supply)
