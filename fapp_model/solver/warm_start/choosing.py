"""Chooses where simplex starts. Whatever the start, it ends on the whole program, and is exact."""

import numpy as np

from fapp_model.solver import highs
from fapp_model.solver.program import Basis, Program

FEWEST_COLUMNS = 8_000  # below this, simplex alone is as quick
# Simplex steps from a given basis, after which PDHG takes over. It costs about as much as the most.
# A change needs more steps the more products there are, so a larger program gives way sooner.
_NEAR, _STEPS_TIMES_COLUMNS = (300, 1_000), 20_000_000


def is_large(program: Program) -> bool:
    return len(program.lower) >= FEWEST_COLUMNS


def warm_solver(program: Program, start: Basis | None = None) -> highs.Highs | None:
    """A solver that is ready to run, from `start` if that fits. None if no plan is in sight."""
    start = start if start and start.fits(program) else None
    if not is_large(program):
        if start and not len(program.integer):
            return highs.allow_primal(highs.load_near(program, start))
        return highs.load(program, start)
    steps = int(np.clip(_STEPS_TIMES_COLUMNS // len(program.lower), *_NEAR))
    if start and highs.ends_within(solver := highs.load_near(program, start), steps):
        return solver

    from fapp_model.solver.warm_start import pdhg, sifting  # SciPy is slow to import

    if (found := pdhg.estimate(program)) is None:
        return None
    return highs.load_near(program, sifting.sifted_basis(program, found))
