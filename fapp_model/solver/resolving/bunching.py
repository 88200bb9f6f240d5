"""Bunching: one draw's optimal basis is tried on all the others, which then need no solve.

Draws differ only in bounds, so a basis is optimal for each draw in which it is feasible. A plant
of a few products has hundreds of draws, and many of them share a basis.
"""

import numpy as np

from fapp_model.arrays import Array, Index
from fapp_model.solver import highs
from fapp_model.solver.program import Program

_TOLERANCE = 1e-7  # that of HiGHS
_WORTH = 1  # draws. A try costs about as much as so many solves.
_CREDIT = 20  # the draws by which tries may fall short of that, before they end


class Bunches:
    """A small LP's columns and then its rows, whose bounds are given as draws by those."""

    def __init__(self, program: Program, lower: Array, upper: Array) -> None:
        self.width, height = len(program.lower), len(program.row_lower)
        self.columns = np.vstack([np.zeros((self.width, height)), -np.eye(height)])
        self.columns[program.matrix.columns, program.matrix.rows] = program.matrix.values
        self.lower, self.upper, self.credit = lower.T.copy(), upper.T.copy(), _CREDIT
        self.varies = ((lower != lower[0]) | (upper != upper[0])).any(axis=0)

    def like(self, solver: highs.Highs, draw: int, others: Index) -> tuple[Index, Array]:
        """Those `others` that fit the basis on which `solver` ended `draw`, and their columns."""
        values, gains, basic = highs.vertex(solver)
        moves = self.varies.copy()
        moves[basic] = False
        moved = np.flatnonzero(moves)
        lower, upper = self.lower[moved], self.upper[moved]
        # Where this draw's bounds meet, only the gain from a unit more tells at which one it is.
        is_upper = np.where(
            np.abs(gains[moved]) > _TOLERANCE,
            gains[moved] > 0,
            upper[:, draw] - values[moved] < values[moved] - lower[:, draw],
        )
        edges = np.where(is_upper[:, None], upper, lower)[:, others]
        is_bounded = np.isfinite(edges).all(axis=0)
        others, edges = others[is_bounded], edges[:, is_bounded]

        slopes = highs.basis_solve(solver, self.columns[moved], basic)
        is_touched = slopes.any(axis=0) | self.varies[basic]
        basic, slopes = basic[is_touched], slopes[:, is_touched]
        # Not `@`, whose threads would spin while the other plans need the cores.
        found = values[basic, None] - np.einsum("mb,md->bd", slopes, edges - values[moved, None])
        fits = (found >= self.lower[basic][:, others] - _TOLERANCE).all(axis=0)
        fits &= (found <= self.upper[basic][:, others] + _TOLERANCE).all(axis=0)
        x = np.tile(values, (int(fits.sum()), 1))
        x[:, basic], x[:, moved] = found[:, fits].T, edges[:, fits].T
        self.credit += len(x) - _WORTH
        return others[fits], x[:, : self.width]
