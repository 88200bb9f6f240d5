"""Cutting planes that tighten the LP relaxation, and a diving heuristic for a first plan."""

from collections.abc import Iterator

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.solver import highs
from fapp_model.solver.mip.lot_cuts import broken_rows, echelons_of, short_rows
from fapp_model.solver.program import Basis, Index, Program

_ROUNDS, _STEPS = 60, 400
_NEAR = 1e-6


def tighten(solver: highs.Highs, network: Network, program: Program, deadline: float) -> float:
    """Add rounds of (l, S) cuts to a solved LP, and return the upper bound on profit."""
    echelons, height, bound = echelons_of(network, program), len(program.row_lower), np.inf
    rows = list(short_rows(echelons, program))
    for done in range(_ROUNDS):
        if not rows:
            break
        highs.add_rows(solver, rows)
        if not highs.solve_lp_until(solver, deadline):
            return -np.inf if highs.is_infeasible(solver) else bound
        bound = -solver.getInfo().objective_function_value
        rows = list(broken_rows(echelons, program, highs.values(solver)))
        if rows and done % 4 == 0:
            highs.drop_slack_rows(solver, height)
    return bound


def large_bounds(
    network: Network, program: Program, start: Basis, deadline: float
) -> Iterator[float]:
    """Lagrangian bounds on profit, by rounds of cuts over which simplex would take minutes.

    A first-order method prices them roughly. With those prices in its objective and without the
    rows, the LP is solved exactly, which gives a true bound however rough the prices are.
    """
    echelons, height = echelons_of(network, program), len(program.row_lower)
    rough, exact = highs.load(program), highs.load(program, start)
    rows, new = [], list(short_rows(echelons, program))
    while new:
        rows += new
        highs.add_rows(rough, new)
        if not highs.solve_pdlp(rough, deadline):
            return
        prices, cost = np.maximum(highs.duals(rough)[1][height:], 0), -program.profit
        for (columns, values, _), price in zip(rows, prices, strict=True):
            cost[columns] += price * values
        highs.minimize(exact, cost)
        if not highs.solve_lp_until(exact, deadline):
            return
        yield prices @ [upper for *_, upper in rows] - exact.getInfo().objective_function_value
        new = list(broken_rows(echelons, program, highs.values(rough)))


def dive(solver: highs.Highs, program: Program, deadline: float) -> Array | None:
    """Dive for an integer solution: round one integer of each product, re-solve the LP, repeat."""
    whole = program.integer
    lower, upper = program.lower[whole].copy(), program.upper[whole].copy()
    owner, month = program.column_owner[whole], program.months[whole]

    def bound(chosen: Index, x: Array, up: Mask) -> bool:
        """Round the `chosen` by their bounds. Keep those, and say so, if the LP then solves."""
        least = np.where(up, np.ceil(x[chosen]), lower[chosen])
        most = np.where(up, upper[chosen], np.floor(x[chosen]))
        solver.changeColsBounds(len(chosen), whole[chosen], least, most)
        if highs.solve_lp_until(solver, deadline):
            lower[chosen], upper[chosen] = least, most
            return True
        solver.changeColsBounds(len(chosen), whole[chosen], lower[chosen], upper[chosen])
        return False

    found, is_setup = None, np.isin(whole, program.role(Role.SETUP))
    for _ in range(
        min(2 * len(whole), _STEPS)
    ):  # lots with no ceiling can chase each other for ever
        if not highs.solve_lp_until(solver, deadline):
            break
        x = highs.values(solver)[whole]
        share = x - np.floor(x)
        open_ = np.flatnonzero((share > _NEAR) & (share < 1 - _NEAR))
        if not open_.size:
            found = highs.values(solver)
            break
        # Set-ups from the surest on; lots and people from the first month on.
        order = open_[np.argsort(np.where(is_setup, -share, month)[open_], kind="stable")]
        chosen = order[np.sort(np.unique(owner[order], return_index=True)[1])].astype(np.int32)
        up = share >= np.where(is_setup, 0.3, 0.5)
        while not (kept := bound(chosen, x, up[chosen])) and len(chosen) > 1:
            if kept := bound(chosen, x, np.ones(len(chosen), bool)):
                break
            chosen = chosen[: (len(chosen) + 1) // 2]
        if not kept and not bound(chosen, x, ~up[chosen]):
            break
    solver.changeColsBounds(len(whole), whole, program.lower[whole], program.upper[whole])
    return found
