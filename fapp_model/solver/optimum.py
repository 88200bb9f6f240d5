"""Lexicographic LP solve: the most profit, and then the least inventory and equipment."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array
from fapp_model.solver import highs
from fapp_model.solver.program import Basis, Program
from fapp_model.solver.warm_start.choosing import warm_solver

_NO_PRICE = 1e-7  # HiGHS's tolerance on duals
_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Optimum:
    """An optimal solution. The duals `prices` and the `basis` are from before the tie-break."""

    x: Array
    prices: Array
    basis: Basis


def optimize(program: Program, start: Basis | None = None, hasty: bool = False) -> Optimum | None:
    """Solve as an LP. None if there is no plan; or with `hasty`, if none is in sight."""
    if (solver := warm_solver(program, start)) is None:
        if hasty:
            return None
        highs.use_interior_point(solver := highs.load(program))  # simplex is slow to prove it
    if not (highs.is_optimal(solver) or highs.solve_lp(solver)):
        return None
    x, basis = highs.values(solver), highs.basis_of(solver, program)
    reduced, prices = highs.duals(solver)

    # The equally profitable plans are those that leave every priced column and row where it is.
    # Holding these is exact, where a row for "profit at least" would need a tolerance.
    held = np.flatnonzero(np.abs(reduced) > _NO_PRICE).astype(np.int32)
    highs.fix_columns(solver, held, x[held])
    tight = np.flatnonzero((np.abs(prices) > _NO_PRICE) & (program.row_lower < program.row_upper))
    at_lower = (prices < 0) & np.isfinite(program.row_lower)
    edge = np.where(at_lower, program.row_lower, program.row_upper)[tight]
    solver.changeRowsBounds(len(tight), tight.astype(np.int32), edge, edge)
    highs.minimize(solver, program.tie_break)
    if highs.solve_primal(solver):
        x = highs.values(solver)
    x = np.clip(x, program.lower, program.upper)
    return Optimum(x * (np.abs(x) > _NOISE), prices * (np.abs(prices) > _NO_PRICE), basis)
