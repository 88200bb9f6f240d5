"""Branch and bound for a few whole numbers in a large program.

HiGHS's own search solves such a program from cold, several times. Here each step starts from the
one before, and takes a few pivots.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array
from fapp_model.solver import highs
from fapp_model.solver.program import Program

_NEAR = 1e-6


def with_whole_bounds(program: Program) -> Program:
    """The program with rounded bounds from rows on one integer alone, such as max_workforce."""
    matrix, lower, upper = program.matrix, program.lower.copy(), program.upper.copy()
    alone = np.bincount(matrix.rows)[matrix.rows] == 1
    alone &= np.isin(matrix.columns, program.integer)
    for row, column, value in zip(
        matrix.rows[alone], matrix.columns[alone], matrix.values[alone], strict=True
    ):
        least, most = sorted((program.row_lower[row] / value, program.row_upper[row] / value))
        least, most = np.ceil(least - _NEAR), np.floor(most + _NEAR)
        if max(lower[column], least) <= min(upper[column], most):
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
    return replace(program, lower=lower, upper=upper)


def branches(
    solver: highs.Highs, program: Program, enough: Callable[[], float], deadline: float
) -> Iterator[tuple[Array | None, float]]:
    """Depth-first branch and bound. Yields, at each node, any plan found and the bound on profit.

    A branch that cannot pass `enough()` is dropped.
    """
    whole, dropped = program.integer, -np.inf
    waiting = [(np.inf, program.lower[whole], program.upper[whole])]
    while waiting:
        (bound, lower, upper), found = waiting.pop(), None
        if bound > enough():
            solver.changeColsBounds(len(whole), whole, lower, upper)
            is_solved = highs.solve_lp_until(solver, deadline)
            if not is_solved and not highs.is_infeasible(solver):
                break
            bound = -solver.getInfo().objective_function_value if is_solved else -np.inf
        if (
            bound > enough()
            and (off := np.abs((x := highs.values(solver))[whole] - x[whole].round())).max() > _NEAR
        ):
            is_it, value = np.arange(len(whole)) == off.argmax(), x[whole[off.argmax()]]
            down = bound, lower, np.where(is_it, np.floor(value), upper)
            up = bound, np.where(is_it, np.ceil(value), lower), upper
            waiting += [up, down] if value % 1 < 0.5 else [down, up]
        else:
            found, dropped = x if bound > enough() else None, max(dropped, bound)
        yield found, max([dropped, *(item[0] for item in waiting)])
    solver.changeColsBounds(len(whole), whole, program.lower[whole], program.upper[whole])
