"""A diving heuristic for a first plan in which the oldest units leave first."""

import numpy as np

from fapp_model.arrays import Array, Index, Mask
from fapp_model.solver import highs
from fapp_model.solver.mip.oldest import NOISE, Bans
from fapp_model.solver.program import Basis, Program


def dive_to_oldest(program: Program, bans: Bans, start: Basis, deadline: float) -> Array | None:
    """A solution of the LP that breaks no ban, or None if the dive finds none in time.

    It mends the broken bans of the earliest month, solves again, and repeats. A ban is mended by
    sparing the newer units if the old ones can stand in for them, and else by using the old up.
    """
    solver, unit = highs.load(program, start), program.column_unit[bans.old]
    first, rows = bans.when[:, 0], np.unique(bans.rows)
    used_up, spared = np.zeros(len(bans.old), bool), np.zeros(len(bans.when), bool)

    def mend(chosen: Index, by_sparing: Mask, scarcer: Index) -> bool:
        """Mend the `chosen` bans by bounds. Keep those, and say so, if the LP then solves."""
        gone, kept = used_up.copy(), spared.copy()
        kept[chosen[by_sparing[chosen]]] = True
        gone[scarcer[chosen[~by_sparing[chosen]]]] = True
        upper, top = np.where(gone, 0, program.upper[bans.old]), program.row_upper[rows]
        solver.changeColsBounds(len(upper), bans.old, program.lower[bans.old], upper)
        floor = np.where(np.isin(rows, bans.rows[kept[bans.ban]]), top, program.row_lower[rows])
        solver.changeRowsBounds(len(rows), rows, floor, top)
        if is_solved := highs.solve_lp_until(solver, deadline):
            used_up[:], spared[:] = gone, kept
        return is_solved

    is_solved, month = highs.solve_lp_until(solver, deadline), program.months[bans.old[first]]
    while is_solved:
        x = highs.values(solver)
        breach, old = bans.breach(program, x), (x[bans.old] * unit)[bans.when]
        is_mended = spared | used_up[bans.when].any(axis=1)  # as far as the solver's tolerance goes
        if not (broken := np.flatnonzero((breach > NOISE * unit[first]) & ~is_mended)).size:
            return x
        chosen = broken[month[broken] == month[broken].min()]
        by_sparing = breach < old.min(axis=1)
        scarcer = bans.when[np.arange(len(old)), old.argmin(axis=1)]
        while not (is_solved := mend(chosen, by_sparing, scarcer)) and len(chosen) > 1:
            chosen = chosen[: (len(chosen) + 1) // 2]
        is_solved = is_solved or mend(chosen, ~by_sparing, scarcer)
    return None
