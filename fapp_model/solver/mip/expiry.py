"""Yes-or-no switches that keep a plan from writing off stock that is still good.

The oldest units leave first, so in a month with a write-off all the fresh ones are still there.
That is no linear rule: an LP can ship the newer units and let the older ones expire, which rids it
of a surplus too soon. Few plans gain by that, so only an item that does it gets switches:

    old <= most x switch        newer <= most x (1 - switch)

`oldest.py` says which units are old and which newer. Where it takes two conditions, both switches
must be on.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array
from fapp_model.formulation.roles import Role
from fapp_model.network.lots import largest_lot
from fapp_model.network.network import Network
from fapp_model.network.stock import fresh_stock
from fapp_model.solver.mip.oldest import NOISE, Bans, oldest_first
from fapp_model.solver.program import SHARED, Entries, Index, Program


def guessed_switches(network: Network, program: Program, bans: Bans, x: Array) -> Array:
    """The switches that fit a solution's output and shipments, if its oldest units leave first."""
    return (oldest_first(network, program, x)[bans.old] > NOISE).astype(float)


def with_switches(network: Network, program: Program, bans: Bans) -> Program:
    """The program with a last column for each column of old units, and the rows for them."""
    count, unit = len(bans.old), program.column_unit[bans.old]
    own, most = np.arange(count, dtype=np.int32), _most_units(network)[bans.item] / unit
    switches = len(program.lower) + own
    new = {"lower": 0, "upper": 1, "profit": 0, "tie_break": 0}
    new |= {"column_unit": 1, "column_owner": SHARED}
    program = replace(_padded(program, count, new), integer=np.append(program.integer, switches))
    parts = [(own, bans.old, np.ones(count)), (own, switches, -most)]
    program = _with_rows(program, parts, np.zeros(count))

    first, second = bans.when.T
    own, most, has_two = np.arange(len(first), dtype=np.int32), most[first], first != second
    most = np.minimum(most, _most_taken(network, program, bans) / unit[first])
    parts = [(own, switches[first], most), (own, switches[second], most * has_two)]
    # The newer units are the slack of rows, so a negative copy of those can limit them.
    matrix, weights = program.matrix, program.row_unit[bans.rows] / unit[first[bans.ban]]
    by_row = np.argsort(matrix.rows, kind="stable")
    starts, stops = np.searchsorted(matrix.rows[by_row], [bans.rows, bans.rows + 1])
    for ban, weight, start, stop in zip(bans.ban, weights, starts, stops, strict=True):
        at = by_row[start:stop]
        parts.append((np.full(len(at), ban), matrix.columns[at], -weight * matrix.values[at]))
    room = np.bincount(bans.ban, weights * program.row_upper[bans.rows], len(own))
    program = _with_rows(program, parts, most * (1 + has_two) - room)
    in_place = np.unique(bans.item[network.ages_in_place[bans.item]]).astype(np.intp)
    return _with_unsold_stock(network, program, in_place)


def _most_taken(network: Network, program: Program, bans: Bans) -> Array:
    """For each ban, a bound on its newer units: all that has been ordered at its sites by then."""
    by_row, demands = np.full(len(program.row_upper), np.inf), network.demands
    if network.ages_on_the_way.any():
        owed = demands.item.total(demands["opening_backlog"][:, :1])
        most = _most_demand(network, program).cumsum(axis=1) + owed
        rows = program.rows["age_balance"]
        by_row[rows[rows >= 0]] = 0
        by_row[rows[:, 0]] = most[network.ages_on_the_way]  # once for all ages
    return np.asarray(np.bincount(bans.ban, by_row[bans.rows], len(bans.when)), float)


def _most_demand(network: Network, program: Program) -> Array:
    """Items by months: the most that can be asked of each."""
    by_demand = (program.upper * program.column_unit)[program.role(Role.DEMAND)]
    most = network.demands.item.total(by_demand)
    most[network.inputs.needed.index] = np.inf  # processes may take any amount
    return most


def _with_unsold_stock(
    network: Network, program: Program, chosen_items: NDArray[np.intp]
) -> Program:
    """The program with cuts that spare most of the search where receipts are beyond all demand.

    What the most demand leaves of the opening stock and the receipts is still there, but for what
    expired while orders waited:  stock[t] + sum over s < t of backlog[s] >= unsold[t]
    """
    unit, items, demands = program.column_unit, network.items, network.demands
    arriving, demand = items.receipts, _most_demand(network, program)
    opening = (items["opening_stock"] - demands.item.total(demands["opening_backlog"]))[:, 0]
    unsold = fresh_stock(network, arriving)
    for t in range(len(network.months)):
        left = (unsold[:, t - 1] if t else opening) + arriving[:, t] - demand[:, t]
        unsold[:, t] = np.clip(left, 0, unsold[:, t])

    stock = program.role(Role.STOCK)[chosen_items]
    own = np.arange(stock.size, dtype=np.int32).reshape(stock.shape)
    later, earlier = np.tril_indices(len(network.months), -1)
    served = np.flatnonzero(np.isin(demands.item.index, chosen_items))
    at = np.searchsorted(chosen_items, demands.item.index[served])
    waited = program.role(Role.BACKLOG)[served][:, earlier]
    parts = [
        (own, stock, -np.ones(stock.shape)),
        (own[at][:, later], waited, -unit[waited] / unit[stock[at][:, later]]),
    ]
    return _with_rows(program, parts, -(unsold[chosen_items] / unit[stock]).ravel())


def _with_rows(program: Program, parts: list[tuple[Index, Index, Array]], tops: Array) -> Program:
    """The program with more rows, each at most its top. A part is rows from 0, columns, values."""
    matrix, height = program.matrix, len(program.row_upper)
    rows, columns, values = (
        np.concatenate(arrays, axis=None) for arrays in zip(*parts, strict=True)
    )
    # Rows that are added up may share a column.
    (rows, columns), same = np.unique([rows, columns], axis=1, return_inverse=True)
    values = np.bincount(same.ravel(), values, len(rows))
    rows, columns, values = (array[values != 0] for array in (rows, columns, values))
    columns = np.append(matrix.columns, columns)
    order = np.argsort(columns, kind="stable")
    rows, values = np.append(matrix.rows, height + rows), np.append(matrix.values, values)
    return replace(
        _padded(program, len(tops), {"row_lower": -np.inf, "row_unit": 1, "row_owner": SHARED}),
        matrix=Entries(rows[order], columns[order], values[order]),
        row_upper=np.append(program.row_upper, tops),
    )


def _padded(program: Program, count: int, values: Mapping[str, float]) -> Program:
    """The program with each named array made longer by `count` times its value."""
    arrays: dict[str, Any] = {
        name: np.pad(getattr(program, name), (0, count), constant_values=value)
        for name, value in values.items()
    }
    return replace(program, **arrays)


def _most_units(network: Network) -> Array:
    """For each item, a bound on all that it can be useful to have over the horizon."""
    items, made = network.items, network.routes.product.most(largest_lot(network).max(axis=1))
    given = items.product.total(items["opening_stock"][:, 0] + items.receipts.sum(axis=1))
    return np.asarray(made + given)[items.product.index]


def with_months_of_expiry(program: Program, bans: Bans, switches: Array) -> Program:
    """The program without switches, held by bounds to what they say."""
    is_on = switches > 0.5
    full = bans.rows[is_on[bans.when[bans.ban]].all(axis=1)]
    upper, row_lower = program.upper.copy(), program.row_lower.copy()
    upper[bans.old[~is_on]] = 0
    row_lower[full] = program.row_upper[full]
    return replace(program, upper=upper, row_lower=row_lower)
