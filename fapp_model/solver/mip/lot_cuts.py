"""Makes the set-up rows tight, with the (l, S) inequalities of Barany, Van Roy and Wolsey.

What arrives from month s to month l is sold by l, clears the backlog of s - 1, or is still there in
l; by itself, or inside the products made from it. So for any set S of routes and months up to l:

    sum over S of (x - demand[s..l] x y)  <=  sum over S of backlog[s-1]  +  stock[l]

For one product with firm demand, these rows leave no fractional set-up. There are too many to write
down, and they depend on the variant's demand, so those that the LP breaks are added as it goes.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping, Index, Mask
from fapp_model.formulation.roles import Places, Role
from fapp_model.network.demand import with_opening_backlog
from fapp_model.network.network import Network
from fapp_model.network.recipes import parts_of
from fapp_model.solver.program import Program

Row = tuple[Index, Array, float]  # columns, values and the upper bound, in the solver's units
Terms = tuple[Index, Array]  # columns of -1 count as nothing
# The products that hold a product, with the least and most months from its arrival to theirs.
Holders = dict[tuple[int, int, int], float]

_WORTH_A_ROW = 1e-3  # of the product's usual month
_MOST_HOLDERS = 400


@dataclass(frozen=True)
class Echelon:
    """A product with set-ups and all that holds it, by month of arrival, in the user's units."""

    unit: float
    made: Index  # regular and overtime, by routes by months
    setup: Index  # routes by months
    good: Array  # routes by months: the yield
    demand: Array  # s by l
    owed: Terms  # each by months by terms
    left: Terms
    floor: Array


def echelons_of(network: Network, program: Program) -> list[Echelon]:
    items, demands, months = network.items, network.demands, np.arange(len(network.months))
    last, most = months[-1], (program.upper * program.column_unit)[program.role(Role.DEMAND)]
    most = demands.product.total(with_opening_backlog(network, most))  # from here on by products
    so_far = np.pad(most.cumsum(axis=1), ((0, 0), (1, 0)))  # with the month before the first
    opening = items.product.total(items["opening_stock"][:, :1])
    floor = np.hstack([opening, network.pools.product.most(network.pools["min_stock"])])
    receipts = items.product.total(items.receipts).cumsum(axis=1)
    unsold = opening + np.pad(receipts, ((0, 0), (1, 0))) - so_far
    stock = _by_product(items.product, program.role(Role.STOCK))
    waiting = np.pad(program.role(Role.BACKLOG), ((0, 0), (1, 0)), constant_values=-1)
    backlog = _by_product(demands.product, waiting)
    routes, made = np.flatnonzero(network.routes.has_setup), program.starts
    is_uncounted = items.product.any(network.ages_on_the_way)  # whose write-offs `_gone` lacks
    echelons = []
    for product, holders in _holders(network).items():
        own = np.flatnonzero(network.routes.product.index[routes] == product)
        if not own.size or len(holders) > _MOST_HOLDERS:
            continue
        if any(is_uncounted[holder] for holder, _, _ in holders):
            continue
        (holder, least, longest), quantity = (
            np.array(list(holders)).T,
            np.array([*holders.values()]),
        )
        # Months by holders: the month before a span begins, and its last, both counted from 1.
        begins = np.minimum(months[:, None] + least, last + 1)
        ends = np.minimum(months[:, None] + longest, last) + 1
        level = so_far + floor
        demand = (level[holder, ends] @ quantity)[None, :] - (level[holder, begins] @ quantity)[
            :, None
        ]
        # What was there from the start is still there, as far as it cannot have been sold.
        kept, spare = floor[holder, ends] @ quantity, unsold[holder, ends] @ quantity
        least_left = np.maximum(kept, spare)
        demand = np.minimum(demand + least_left - kept, least_left - spare)
        left = [_terms(stock[holder, ends - 1], quantity)]
        for n, each in enumerate(holder):
            gone = _gone(network, program, made, each, months + longest[n])
            left.append((gone, np.full(gone.shape, quantity[n])))
        start = months - network.processes.lead_time[routes[own], None]
        echelons.append(
            Echelon(
                unit=float(program.column_unit[stock[product, 0, 0]]),
                made=np.where(start >= 0, made[:, routes[own, None], start.clip(0)], -1),
                setup=np.where(
                    start >= 0, program.role(Role.SETUP)[own[:, None], start.clip(0)], -1
                ),
                good=network.processes.yields[routes[own, None], start.clip(0)],
                demand=np.maximum(demand, 0),
                owed=_terms(backlog[holder, begins], quantity),
                left=(np.hstack([at for at, _ in left]), np.hstack([q for _, q in left])),
                floor=least_left,
            )
        )
    return echelons


def _by_product(product: Grouping, columns: Places) -> Index:
    """The columns of members by months, as products by months by their members. -1 fills up."""
    order = np.argsort(product.index, kind="stable")
    owner = product.index[order]
    rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
    table = np.full((product.count, columns.shape[1], rank.max() + 1), -1)
    table[owner, :, rank] = columns[order]
    return table


def _terms(columns: Index, quantity: Array) -> Terms:
    """Columns as months by holders by their members, each with its holder's quantity."""
    months = len(columns)
    return columns.reshape(months, -1), np.tile(quantity.repeat(columns.shape[2]), (months, 1))


def _holders(network: Network) -> dict[int, Holders]:
    processes = network.processes
    found = {n: defaultdict(float, {(n, 0, 0): 1.0}) for n in range(len(network.products))}
    for product, parts in reversed(parts_of(network).items()):
        lead = processes.lead_time[(processes.product.index == product) & processes.is_usable]
        for part, quantity in parts.items():
            for (holder, least, most), share in found[product].items():
                found[part][holder, least + lead.min(), most + lead.max()] += quantity * share
    return dict(found)


def _gone(network: Network, program: Program, starts: Places, product: int, ends: Index) -> Index:
    """Ends by terms: the columns of what has expired, is on a lane, or is started too late."""
    items, processes, count = network.items, network.processes, len(network.months)
    parts = [np.zeros((len(ends), 0), np.intp)]
    for row in program.role(Role.WRITE_OFF)[items.product.index[network.ages_in_place] == product]:
        parts.append(np.where(np.arange(count) <= ends[:, None], row, -1))
    for move in network.moves.product.members(product):
        left = np.minimum(ends[:, None], count - 1) - np.arange(count)  # months before the end
        is_on_it = (left >= 0) & (left < network.moves.lead_time[move])
        parts.append(np.where(is_on_it, program.role(Role.MOVE)[move], -1))
    for process in processes.product.members(product):
        late = starts[:, process, max(count - processes.lead_time[process], 0) :]
        parts.append(np.where(ends[:, None] >= count, late[late >= 0], -1))
    return np.hstack(parts)


def broken_rows(echelons: list[Echelon], program: Program, solution: Array) -> Iterator[Row]:
    """Separation: for each product and month l, the inequality that the solution violates most."""
    x, unit = np.append(solution * program.column_unit, 0), np.append(program.column_unit, 0)
    is_free = np.append(program.upper > 0, False)
    for echelon in echelons:
        owed, left = (
            (x[at] * quantity).sum(axis=1) for at, quantity in (echelon.owed, echelon.left)
        )
        # Routes by s by l.
        excess = (x[echelon.made].sum(axis=0) * echelon.good)[..., None] - x[echelon.setup][
            ..., None
        ] * echelon.demand
        gain = np.triu(np.maximum(np.maximum(excess, 0).sum(axis=0) - owed[:, None], 0))
        broken = gain.sum(axis=0) - left + echelon.floor
        for end in np.flatnonzero(broken > _WORTH_A_ROW * 100 * echelon.unit).tolist():
            months = gain[:, end] > 1e-9 * echelon.unit
            chosen = (excess[..., end] > 0) & months
            yield _row(echelon, chosen, end, unit, is_free)


def short_rows(echelons: list[Echelon], program: Program) -> Iterator[Row]:
    """The initial cuts: those over the last few months up to each l, which most plants need."""
    unit, is_free = np.append(program.column_unit, 0), np.append(program.upper > 0, False)
    for echelon in echelons:
        count, length = echelon.setup.shape
        routes, months = np.arange(count)[:, None], np.arange(length)
        kinds = [(echelon.setup >= 0, 3)]
        kinds += [((echelon.setup >= 0) & (routes == n), 2) for n in range(count) if count > 1]
        for (own, longest), end in itertools.product(kinds, range(length)):
            for first in range(max(end - longest + 1, 0), end + 1):
                if (chosen := own & (months >= first) & (months <= end))[:, first].any():
                    yield _row(echelon, chosen, end, unit, is_free)


def _row(echelon: Echelon, chosen: Mask, end: int, unit: Array, is_free: Mask) -> Row:
    months = chosen.any(axis=0)
    terms: list[Terms] = [
        (echelon.made[:, chosen], np.tile(echelon.good[chosen], (2, 1))),
        (echelon.setup[chosen], -(chosen * echelon.demand[:, end])[chosen]),
        (echelon.owed[0][months], -echelon.owed[1][months]),
        (echelon.left[0][end], -echelon.left[1][end]),
    ]
    at = np.concatenate([columns.ravel() for columns, _ in terms])
    values = np.concatenate([entries.ravel() for _, entries in terms])
    columns, place = np.unique(at[is_free[at]], return_inverse=True)
    values = np.bincount(place, values[is_free[at]]) * unit[columns] / echelon.unit
    return columns, values, -float(echelon.floor[end]) / echelon.unit
