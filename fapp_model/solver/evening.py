"""Among the best plans, finds the one that treats like customers alike, and moves least.

An LP leaves one of two demands on equal terms short and serves the other in full, as that costs the
same. So the products concerned are solved once more, with their output, the totals of each group,
profit and inventory held as they are, for the least distance from even shares.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from fapp_model.arrays import Array, Grouping, Mask, ever
from fapp_model.formulation.roles import Places, Role
from fapp_model.network.network import Network
from fapp_model.solver import highs
from fapp_model.solver.optimum import Optimum
from fapp_model.solver.program import Program

_NEAR = 1e-7
_A_MOVE = 1e-3  # against a unit of unevenness
_SHARED_OUT = (Role.DEMAND, Role.DECLINED, Role.BACKLOG, Role.LOST)
_Row = tuple[Any, Array, float]  # columns, their coefficients and an upper bound


def evened(network: Network, program: Program, optimum: Optimum) -> Optimum:
    demands, x = network.demands, optimum.x
    if demands.alike.count == len(demands) and not network.moves:
        return optimum
    targets = _even_shares(network, program, x)
    is_off = np.any([np.abs(x[at] - even) > _NEAR for at, even in targets], axis=(0, 2))
    products = demands.product.any(is_off)
    if network.moves:
        is_free = (network.moves["unit_cost"] == 0) & (x[program.role(Role.MOVE)] > _NEAR)
        products |= network.moves.product.any(ever(is_free))
    if not products.any():
        return optimum
    free = np.append(products, False)[program.column_owner]
    for at in (program.starts, program.integer, program.role(Role.WRITE_OFF)):
        free[at[at >= 0]] = False
    found = _nearest(network, program, x, free, targets)
    return optimum if found is None else replace(optimum, x=found)


def _even_shares(network: Network, program: Program, x: Array) -> list[tuple[Places, Array]]:
    """Each role's columns, as demands by months, and their values if groups shared evenly."""
    demands, groups = network.demands, network.demands.alike
    at = {role: columns for role in _SHARED_OUT if (columns := program.role(role)).size}
    unit = program.column_unit[at[Role.DEMAND]]

    def shared(role: Role, weights: Array, base: Array | float = 0.0) -> Array:
        if role not in at:
            return 0 * weights
        total = groups.total(x[at[role]] - base)[groups.index]
        return np.asarray(base + total * groups.shares(np.maximum(weights, 0)))

    least, most = (edge[at[Role.DEMAND]] for edge in (program.lower, program.upper))
    firm, demand = demands["orders"] / unit, shared(Role.DEMAND, most - least, least)
    declined = shared(Role.DECLINED, demand - firm)
    loose = np.maximum(demand - declined - firm, 0)
    owed = np.stack([demands["opening_backlog"] - demands["overdue"], demands["overdue"]]) / unit
    even = {
        Role.DEMAND: demand,
        Role.DECLINED: declined,
        Role.LOST: shared(Role.LOST, loose),
        Role.BACKLOG: _waiting(
            groups, groups.total(x[at[Role.BACKLOG]]), owed[:, :, :1], np.stack([loose, firm])
        ),
    }
    return [(columns, even[role]) for role, columns in at.items()]


def _waiting(groups: Grouping, backlog: Array, owed: Array, orders: Array) -> Array:
    """Demands by months: each group's backlog as its newest orders, and firm ones only after those.

    `owed` and `orders` are 2 (not firm, firm) by demands by months.
    """
    waiting, orders = np.zeros(orders.shape[1:]), np.dstack([owed, orders])
    months = np.arange(backlog.shape[1])
    for kind, age in itertools.product(orders, range(len(months) + 1)):
        came = np.where(months + 1 >= age, kind[:, np.maximum(months + 1 - age, 0)], 0)
        units = np.clip(backlog, 0, groups.total(came))
        waiting, backlog = waiting + units[groups.index] * groups.shares(came), backlog - units
    return waiting


def _nearest(
    network: Network, program: Program, x: Array, free: Mask, targets: list[tuple[Places, Array]]
) -> Array | None:
    """The solution nearest to the targets that differs from `x` in the `free` columns alone."""
    matrix, height = program.matrix, len(program.row_lower)
    now, fixed = matrix.times(x, height), matrix.times(x * ~free, height)
    part = replace(
        program,
        row_lower=np.minimum(program.row_lower, now) - fixed,
        row_upper=np.maximum(program.row_upper, now) - fixed,
        money={},
    ).part(free, np.bincount(matrix.rows[free[matrix.columns]], minlength=height) > 0)
    place, width = np.cumsum(free) - 1, len(part.lower)
    rows: list[_Row] = [
        (np.flatnonzero(cost), cost[cost != 0], float(cost @ x[free]))
        for cost in (-part.profit, part.tie_break)
    ]
    groups, distances = network.demands.alike, 0
    for at, even in targets:
        for group in np.unique(groups.index[free[at[:, 0]]]):
            own = groups.members(group)
            for columns, wanted in zip(at[own].T, even[own].T, strict=True):
                ones, total = np.ones(len(own)), float(x[columns].sum())
                rows += [(place[columns], sign * ones, sign * total) for sign in (1, -1)]
                for column, value in (
                    zip(place[columns], wanted, strict=True) if len(own) > 1 else ()
                ):
                    pair = [column, width + distances]
                    rows += [(pair, np.array([sign, -1.0]), sign * value) for sign in (1, -1)]
                    distances += 1
    cost, moves = np.append(np.zeros(width), np.ones(distances)), part.role(Role.MOVE)
    cost[moves[moves >= 0]] = _A_MOVE
    solver = highs.load(part)
    solver.addVars(distances, np.zeros(distances), np.full(distances, np.inf))
    highs.add_rows(solver, rows)
    highs.minimize(solver, cost)
    if not highs.solve_lp_with_timeout(solver):
        return None
    found = np.clip(highs.values(solver)[:width], part.lower, part.upper)
    x = x.copy()
    x[free] = found * (np.abs(found) > _NEAR / 100)
    return x
