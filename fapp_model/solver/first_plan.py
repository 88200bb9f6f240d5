"""Tightens the LP, and rounds its solution to a first plan in whole numbers."""

import time

import numpy as np

from fapp_model.case.case import Array, Case
from fapp_model.solver import highs
from fapp_model.solver.lot_cuts import broken_rows, items_of
from fapp_model.solver.program import Index, Mask, Program

_ROUNDS = 60
_NEAR = 1e-6


def tighten(solver: highs.Highs, case: Case, program: Program, deadline: float) -> None:
    """Adds rows that no whole plan breaks to a solved LP, and leaves it solved, or infeasible."""
    if not program.columns["setup"].size:
        return
    items, height = items_of(case, program), len(program.row_lower)
    for done in range(_ROUNDS):
        rows = list(broken_rows(items, program, highs.values(solver)))
        if not rows or time.monotonic() > deadline:
            return
        if done % 4 == 3:
            highs.drop_slack_rows(solver, height)
        highs.add_rows(solver, rows)
        if not highs.run(solver):
            return


def dive(solver: highs.Highs, program: Program, deadline: float) -> Array | None:
    """Rounds one number of each product at a time, and lets the LP adapt the rest to it."""
    whole = program.integer
    lower, upper = program.lower[whole].copy(), program.upper[whole].copy()
    owner, month = program.column_owner[whole], months_of(program)[whole]

    def bound(chosen: Index, x: Array, up: Mask) -> bool:
        """Keeps the new bounds if they leave a plan."""
        least = np.where(up, np.ceil(x[chosen]), lower[chosen])
        most = np.where(up, upper[chosen], np.floor(x[chosen]))
        solver.changeColsBounds(len(chosen), whole[chosen], least, most)
        if highs.run(solver):
            lower[chosen], upper[chosen] = least, most
            return True
        solver.changeColsBounds(len(chosen), whole[chosen], lower[chosen], upper[chosen])
        return False

    found, is_setup = None, np.isin(whole, program.columns["setup"])
    while time.monotonic() < deadline:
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


def months_of(program: Program) -> Index:
    """The month of each column that can be a whole number."""
    month = np.zeros(len(program.lower), np.int32)
    for name in ("setup", "lots", "bought", "workforce", "hired", "laid_off"):
        at = program.columns[name]
        month[at] = np.arange(at.shape[-1])
    return month
