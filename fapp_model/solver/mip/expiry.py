"""Yes-or-no switches that keep a plan from writing off stock that is still good.

The oldest units leave first, so in a month with a write-off all the fresh ones are still there.
That is no linear rule: an LP can ship the newer units and let the older ones expire, which rids it
of a surplus too soon. Few plans gain by that, so only an item that does it gets switches:

    expired[t] <= most x switch[t]        fresh[t] - stock[t] <= most x (1 - switch[t])

A mask here is by the items that perish where they arrived.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role
from fapp_model.network.lots import largest_lot
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.network.stock import fresh_stock
from fapp_model.solver.program import SHARED, Entries, Index, Program

_NOISE = 1e-8  # of a product's usual month
_ROW_TOLERANCE = 1e-6


def oldest_first(network: Network, program: Program, x: Array) -> Array:
    """The solution with the same output and shipments, in which only what is too old expires."""
    rows, expired = program.rows["shelf_life"], program.role(Role.WRITE_OFF)
    if not x[expired].any():
        return x
    stock, unit = program.role(Role.STOCK)[network.ages_in_place], program.column_unit
    slack = program.row_upper - program.matrix.times(x, len(program.row_upper))
    room = np.maximum(slack * program.row_unit, 0)[rows]  # for more stock that is fresh
    noise = _NOISE * sizes_of(network).units_of(network.items)[network.ages_in_place, 0]
    x, saved = x.copy(), np.zeros(len(rows))
    for t in range(len(network.months)):
        gone = saved + x[expired[:, t]] * unit[expired[:, t]]
        saved = np.minimum(gone, room[:, t])
        saved[saved < noise] = 0
        x[expired[:, t]] = (gone - saved) / unit[expired[:, t]]
        x[stock[:, t]] += saved / unit[stock[:, t]]
    return x


def scraps_good_stock(network: Network, program: Program, x: Array) -> Mask:
    """Whether the solution writes off units of each item that it could have kept."""
    stock = program.role(Role.STOCK)[network.ages_in_place]
    return np.asarray((oldest_first(network, program, x)[stock] > x[stock]).any(axis=1))


def must_scrap(network: Network, program: Program, x: Array) -> bool:
    """Whether keeping the good stock that the solution writes off would take it past a limit."""
    height, kept = len(program.row_upper), oldest_first(network, program, x)
    before, after = (program.matrix.times(values, height) for values in (x, kept))
    return bool((after > np.maximum(before, program.row_upper) + _ROW_TOLERANCE).any())


def with_switches(network: Network, program: Program, chosen: Mask) -> Program:
    """The program with a last column for each chosen item and month, and the rows for them."""
    fresh, expired = (
        at[chosen].ravel() for at in (program.rows["shelf_life"], program.role(Role.WRITE_OFF))
    )
    chosen_items, count = np.flatnonzero(network.ages_in_place)[chosen], len(fresh)
    most = _most_units(network)[chosen_items].repeat(len(network.months))
    own = np.arange(count, dtype=np.int32)
    switches = len(program.lower) + own
    new = {"lower": 0, "upper": 1, "profit": 0, "tie_break": 0}
    new |= {"column_unit": 1, "column_owner": SHARED}
    program = replace(_padded(program, count, new), integer=np.append(program.integer, switches))

    most_expired = most / program.column_unit[expired]
    parts = [(own, expired, np.ones(count)), (own, switches, -most_expired)]
    program = _with_rows(program, parts, np.zeros(count))

    # A row of shelf_life has the slack fresh - stock, so its negative copy can limit that.
    matrix, most_room = program.matrix, most / program.row_unit[fresh]
    copy_of = np.full(len(program.row_upper), -1, np.int32)
    copy_of[fresh] = own
    copied = copy_of[matrix.rows] >= 0
    parts = [(copy_of[matrix.rows[copied]], matrix.columns[copied], -matrix.values[copied])]
    parts += [(own, switches, most_room)]
    program = _with_rows(program, parts, most_room - program.row_upper[fresh])
    return _with_unsold_stock(network, program, chosen_items)


def _with_unsold_stock(
    network: Network, program: Program, chosen_items: NDArray[np.intp]
) -> Program:
    """The program with cuts that spare most of the search where receipts are beyond all demand.

    What the most demand leaves of the opening stock and the receipts is still there, but for what
    expired while orders waited:  stock[t] + sum over s < t of backlog[s] >= unsold[t]
    """
    unit, items, demands = program.column_unit, network.items, network.demands
    arriving = items.receipts
    demand = demands.item.total((program.upper * unit)[program.role(Role.DEMAND)])
    demand[network.inputs.needed.index] = np.inf  # processes may take any amount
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


def with_months_of_expiry(program: Program, chosen: Mask, switches: Array) -> Program:
    """The program without switches, held by bounds to what those of the chosen items say."""
    is_on = switches.reshape(chosen.sum(), -1) > 0.5
    full = program.rows["shelf_life"][chosen][is_on]
    upper, row_lower = program.upper.copy(), program.row_lower.copy()
    upper[program.role(Role.WRITE_OFF)[chosen][~is_on]] = 0
    row_lower[full] = program.row_upper[full]
    return replace(program, upper=upper, row_lower=row_lower)
