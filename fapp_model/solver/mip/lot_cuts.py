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

from fapp_model.arrays import Array, Index, Mask
from fapp_model.case.case import Case, grid
from fapp_model.case.routes import has_setup, parts_of, receipts, ways_of
from fapp_model.solver.program import Program

Row = tuple[Index, Array, float]  # columns, values and the upper bound, in the solver's units
Terms = tuple[Index, Array]  # columns of -1 count as nothing
# The products that hold an item, with the least and most months from its arrival to theirs.
Holders = dict[tuple[int, int, int], float]

_WORTH_A_ROW = 1e-3  # of the item's usual month
_MOST_HOLDERS = 400


@dataclass(frozen=True)
class Item:
    """A product with set-ups, by month of arrival, in the user's units."""

    unit: float
    made: Index  # regular and overtime, by routes by months
    setup: Index  # routes by months
    demand: Array  # s by l
    owed: Terms  # each by months by terms
    left: Terms
    floor: Array


def items_of(case: Case, program: Program) -> list[Item]:
    ways, columns, months = ways_of(case), program.columns, np.arange(len(case.months))
    last, most = months[-1], (program.upper * program.column_unit)[columns["effective_demand"]]
    most[:, 0] += grid(case, case.products["opening_backlog"])[:, 0]
    so_far = np.pad(most.cumsum(axis=1), ((0, 0), (1, 0)))  # with the month before the first
    opening = grid(case, case.products["opening_stock"])[:, :1]
    floor = np.hstack([opening, grid(case, case.products["min_stock"])])
    unsold = opening + np.pad(receipts(case).cumsum(axis=1), ((0, 0), (1, 0))) - so_far
    backlog = np.pad(columns["backlog"], ((0, 0), (1, 0)), constant_values=-1)
    routes, made = (
        np.flatnonzero(has_setup(case)),
        np.stack([columns["regular"], columns["overtime"]]),
    )
    items = []
    for product, holders in _holders(case).items():
        own = np.flatnonzero(ways.product[routes] == product)
        if not own.size or len(holders) > _MOST_HOLDERS:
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
        left = [(columns["stock"][holder, ends - 1], np.tile(quantity, (len(months), 1)))]
        for n, each in enumerate(holder):
            gone = _gone(case, program, each, months + longest[n])
            left.append((gone, np.full(gone.shape, quantity[n])))
        start = months - ways.lead_time[routes[own], None]
        items.append(
            Item(
                unit=float(program.column_unit[columns["stock"][product, 0]]),
                made=np.where(start >= 0, made[:, routes[own, None], start.clip(0)], -1),
                setup=np.where(start >= 0, columns["setup"][own[:, None], start.clip(0)], -1),
                demand=np.maximum(demand, 0),
                owed=(backlog[holder, begins], left[0][1]),
                left=(np.hstack([at for at, _ in left]), np.hstack([q for _, q in left])),
                floor=least_left,
            )
        )
    return items


def _holders(case: Case) -> dict[int, Holders]:
    ways = ways_of(case)
    found = {n: defaultdict(float, {(n, 0, 0): 1.0}) for n in range(ways.components.count)}
    for product, parts in reversed(parts_of(case).items()):
        lead = ways.lead_time[(ways.product == product) & (ways.usable > 0)]
        for part, quantity in parts.items():
            for (holder, least, most), share in found[product].items():
                found[part][holder, least + lead.min(), most + lead.max()] += quantity * share
    return dict(found)


def _gone(case: Case, program: Program, product: int, ends: Index) -> Index:
    """Ends by terms: the columns of what has expired by then, or is started too late to arrive."""
    ways, columns, count = ways_of(case), program.columns, len(case.months)
    parts = [np.zeros((len(ends), 0), np.intp)]
    perishable = np.flatnonzero(case.products["shelf_life"].gather_every(count).is_not_null())
    for row in columns["expired"][perishable == product]:
        parts.append(np.where(np.arange(count) <= ends[:, None], row, -1))
    for way in np.flatnonzero((ways.product == product) & (ways.lead_time > 0)):
        names, at = (
            (("regular", "overtime"), way) if way < ways.routes else (("subcontracted",), product)
        )
        for name in names:
            late = columns[name][at, max(count - ways.lead_time[way], 0) :]
            parts.append(np.where(ends[:, None] >= count, late, -1))
    return np.hstack(parts)


def broken_rows(items: list[Item], program: Program, solution: Array) -> Iterator[Row]:
    """Separation: for each item and month l, the inequality that the solution violates most."""
    x, unit = np.append(solution * program.column_unit, 0), np.append(program.column_unit, 0)
    is_free = np.append(program.upper > 0, False)
    for item in items:
        owed, left = ((x[at] * quantity).sum(axis=1) for at, quantity in (item.owed, item.left))
        # Routes by s by l.
        excess = x[item.made].sum(axis=0)[..., None] - x[item.setup][..., None] * item.demand
        gain = np.triu(np.maximum(np.maximum(excess, 0).sum(axis=0) - owed[:, None], 0))
        broken = gain.sum(axis=0) - left + item.floor
        for end in np.flatnonzero(broken > _WORTH_A_ROW * 100 * item.unit).tolist():
            months = gain[:, end] > 1e-9 * item.unit
            chosen = (excess[..., end] > 0) & months
            yield _row(item, chosen, end, unit, is_free)


def short_rows(items: list[Item], program: Program) -> Iterator[Row]:
    """The initial cuts: those over the last few months up to each l, which most plants need."""
    unit, is_free = np.append(program.column_unit, 0), np.append(program.upper > 0, False)
    for item in items:
        count, length = item.setup.shape
        routes, months = np.arange(count)[:, None], np.arange(length)
        kinds = [(item.setup >= 0, 3)]
        kinds += [((item.setup >= 0) & (routes == n), 2) for n in range(count) if count > 1]
        for (own, longest), end in itertools.product(kinds, range(length)):
            for first in range(max(end - longest + 1, 0), end + 1):
                if (chosen := own & (months >= first) & (months <= end))[:, first].any():
                    yield _row(item, chosen, end, unit, is_free)


def _row(item: Item, chosen: Mask, end: int, unit: Array, is_free: Mask) -> Row:
    months = chosen.any(axis=0)
    terms = [
        (item.made[:, chosen], np.ones_like(item.made[:, chosen], float)),
        (item.setup[chosen], -(chosen * item.demand[:, end])[chosen]),
        (item.owed[0][months], -item.owed[1][months]),
        (item.left[0][end], -item.left[1][end]),
    ]
    at, values = (np.concatenate([pair[n].ravel() for pair in terms]) for n in (0, 1))
    columns, place = np.unique(at[is_free[at]], return_inverse=True)
    values = np.bincount(place, values[is_free[at]]) * unit[columns] / item.unit
    return columns, values, -float(item.floor[end]) / item.unit
