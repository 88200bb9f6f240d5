"""A first plan for a large shop, where rounding one set-up at a time would take too long.

From the end products down, each route's monthly output in the LP is merged into lots by Wagner and
Whitin's rule, and the LP adapts the rest. It may still add set-ups, at a price by the unit.
"""

import time

import numpy as np

from fapp_model.arrays import Array, Mask, added_up
from fapp_model.formulation.roles import Role
from fapp_model.network.lots import largest_lot
from fapp_model.network.network import Network
from fapp_model.network.recipes import parts_of
from fapp_model.network.sizes import sizes_of
from fapp_model.solver import highs
from fapp_model.solver.program import Basis, Program

_SETTLING = 6  # rounds in which small extra lots are made dearer
_GRACE = 10  # seconds past the deadline, for the last rounds
_WORTH_A_LOT = 0.5  # of a usual month


def merged_setups(
    network: Network, program: Program, start: Basis, share: float, deadline: float
) -> Array | None:
    """A solution whose set-ups are whole. A lot saves `share` of its components' holding cost."""
    processes, routes = network.processes, np.flatnonzero(network.routes.has_setup)
    setup, needs, holding = program.role(Role.SETUP), network.inputs, network.items["holding_cost"]
    saved = added_up(needs.process, needs.amounts * holding[needs.needed.index], len(processes))
    holding = np.maximum(holding[processes.item.index] - share * saved, 0)[routes]
    costs = network.routes["setup_cost"][routes]
    solver, fixed, scale = (
        highs.load(program, start),
        np.zeros(setup.shape, bool),
        np.ones(setup.shape),
    )

    def output() -> tuple[Array, Array] | None:
        """Each route's units, and its fractional set-ups."""
        solver.changeColsBounds(setup.size, setup.ravel(), fixed.ravel() * 1.0, np.ones(setup.size))
        solver.changeColsCost(setup.size, setup.ravel(), -(program.profit[setup] * scale).ravel())
        if not highs.solve_lp_until(solver, deadline + _GRACE):
            return None
        x = highs.values(solver) * program.column_unit
        return program.started(x)[routes], x[setup]

    level, largest = _levels(network)[processes.product.index[routes]], largest_lot(network)[routes]
    usual = sizes_of(network).units_of(processes)[routes]
    for depth in np.unique(level):
        if (found := output()) is None:
            return None
        units, _ = found
        own = level == depth
        fixed[own] = _lots(units[own], costs[own], holding[own])
        scale[own] = np.maximum(largest / (_WORTH_A_LOT * usual), 1)[own]
    for done in range(4 * _SETTLING):
        if (found := output()) is None:
            return None
        units, fractions = found
        extra = ~fixed & (fractions > 1e-9)
        if not extra.any():
            return highs.values(solver)
        is_last = done >= _SETTLING or time.monotonic() > deadline
        fixed = (fixed | (extra & ((units > _WORTH_A_LOT * usual) | is_last))) & (units > 0)
        scale[extra] = np.maximum(largest / np.maximum(units, 1e-3 * usual), scale)[extra]
    return None


def _levels(network: Network) -> Array:
    level = np.zeros(len(network.products))
    for product, parts in reversed(parts_of(network).items()):
        level[list(parts)] = np.maximum(level[list(parts)], level[product] + 1)
    return level


def _lots(units: Array, setup_cost: Array, holding: Array) -> Mask:
    """Wagner-Whitin least-cost set-ups, routes by months, for units that may only come earlier."""
    count, months = units.shape
    rows, kept = np.arange(count), np.pad(holding.cumsum(axis=1), ((0, 0), (1, 0)))
    best, last = np.zeros((count, months + 1)), np.zeros((count, months), int)
    waiting, total = np.zeros((2, count, months))  # of a lot from each month to the one at hand
    for t in range(months):
        waiting[:, : t + 1] += units[:, [t]] * (kept[:, [t]] - kept[:, : t + 1])
        total[:, : t + 1] += units[:, [t]]
        cost = (best[:, :-1] + waiting + setup_cost * (total > 0))[:, : t + 1]
        last[:, t] = t - cost[:, ::-1].argmin(axis=1)
        best[:, t + 1] = cost[rows, last[:, t]]
    chosen = np.zeros(units.shape, bool)
    for row in rows:
        t = months - 1
        while t >= 0:
            chosen[row, last[row, t]] = units[row, last[row, t] : t + 1].any()
            t = last[row, t] - 1
    return chosen
