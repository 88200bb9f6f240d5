"""Lagrangian subproblems: the products solved apart, at given prices for their shared rows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fapp_model.arrays import Array
from fapp_model.solver import highs
from fapp_model.solver.program import SHARED, Basis, Entries, Program

_AT_A_TIME = 50  # products. Small programs stay in the processor's cache, and are 5 times as quick.


class Subproblems:
    """The products' LPs, in batches. `solve` fills `x` and `basis`; shared places stay 0."""

    def __init__(self, program: Program) -> None:
        self.program, self.pieces = program, []
        self.x, height = np.zeros(len(program.lower)), len(program.row_lower)
        self.basis = Basis(np.zeros(len(self.x), np.int8), np.zeros(height, np.int8))
        matrix, owners = (
            program.matrix,
            np.arange(0, program.column_owner.max() + 1 + _AT_A_TIME, _AT_A_TIME),
        )
        column_edges, row_edges = (
            np.searchsorted(own, owners) for own in (program.column_owner, program.row_owner)
        )
        for columns, rows, entries in zip(
            *(
                (slice(*pair) for pair in pairwise(edges))
                for edges in (
                    column_edges,
                    row_edges,
                    np.searchsorted(matrix.columns, column_edges),
                )
            ),
            strict=True,
        ):
            own = program.row_owner[matrix.rows[entries]] != SHARED
            piece = replace(
                program,
                matrix=Entries(
                    (matrix.rows[entries][own] - rows.start).astype(np.int32),
                    (matrix.columns[entries][own] - columns.start).astype(np.int32),
                    matrix.values[entries][own],
                ),
                **{name: getattr(program, name)[columns] for name in ("lower", "upper", "profit")},
                **{name: getattr(program, name)[rows] for name in ("row_lower", "row_upper")},
            )
            self.pieces.append((columns, rows, piece, highs.load_small(piece)))

    def solve(self, shared_prices: Array) -> bool:
        matrix, prices = self.program.matrix, np.zeros(len(self.basis.rows))
        prices[: len(shared_prices)] = shared_prices
        charge = np.bincount(matrix.columns, matrix.values * prices[matrix.rows], len(self.x))
        cost = charge - self.program.profit
        for columns, rows, piece, solver in self.pieces:
            highs.minimize(solver, cost[columns])
            highs.execute(solver)
            if not highs.is_optimal(solver):
                return False
            self.x[columns] = highs.values(solver)
            found = highs.basis_of(solver, piece, self.x[columns])
            self.basis.columns[columns], self.basis.rows[rows] = found.columns, found.rows
        return True
