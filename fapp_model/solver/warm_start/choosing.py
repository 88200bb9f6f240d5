"""Chooses where simplex starts. Whatever the start, it ends on the whole program, and is exact."""

from fapp_model.solver import highs
from fapp_model.solver.program import Basis, Program

FEWEST_COLUMNS = 8_000  # below this, simplex alone is as quick
_NEAR = 300  # simplex steps. If a given basis is further from the optimum, PDHG takes over.


def is_large(program: Program) -> bool:
    return len(program.lower) >= FEWEST_COLUMNS


def warm_solver(program: Program, start: Basis | None = None) -> highs.Highs | None:
    """A solver that is ready to run, from `start` if that fits. None if no plan is in sight."""
    start = start if start and start.fits(program) else None
    if not is_large(program):
        return (highs.load if len(program.integer) else highs.load_near)(program, start)
    if start and highs.ends_within(solver := highs.load_near(program, start), _NEAR):
        return solver

    from fapp_model.solver.warm_start import pdhg, sifting  # SciPy is slow to import

    if (found := pdhg.estimate(program)) is None:
        return None
    return highs.load_near(program, sifting.sifted_basis(program, found))
