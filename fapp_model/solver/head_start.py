"""A starting basis for a large plant, from a sample of its products.

Only a few rows a month tie the products together. A sample of products, each counted several
times over, gives those rows nearly the right prices. At these prices the other products no longer
interact, and are quick to solve. The two bases together are dual feasible for the whole plant, so
dual simplex has only the sampling error left to mend. The answer is exact whatever the sample.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fapp_model.solver import highs
from fapp_model.solver.program import SHARED, Basis, Entries, Program

FEWEST_PRODUCTS = 100  # below this a cold start is as quick
_ONE_IN = 6
_BATCH = 50  # products to solve at once; simplex steps cost less in a small program

Mask = NDArray[np.bool_]


def head_start(program: Program) -> Basis | None:
    count = int(program.column_owner[-1]) + 1
    if count < FEWEST_PRODUCTS:
        return None
    demand = program.columns["effective_demand"]
    size = (program.upper[demand] * np.abs(program.profit[demand])).sum(axis=1)
    sampled = np.zeros(count + 1, bool)
    sampled[np.argsort(size)[_ONE_IN // 2 :: _ONE_IN]] = True
    weight = size.sum() / max(size[sampled[:-1]].sum(), 1e-9)
    sampled[SHARED] = True

    columns, rows = sampled[program.column_owner], sampled[program.row_owner]
    sample = _weighted(_part(program, columns, rows), max(weight, 1.0))
    solver = highs.load(sample, head_start(sample))
    if not highs.run(solver):
        return None
    basis = Basis(np.zeros(len(columns), np.int8), np.zeros(len(rows), np.int8))
    found = highs.basis_of(solver, sample)
    basis.columns[columns], basis.rows[rows] = found.columns, found.rows

    prices = np.zeros(len(rows))
    prices[program.row_owner == SHARED] = highs.duals(solver)[1][sample.row_owner == SHARED]
    matrix = program.matrix
    charge = np.bincount(matrix.columns, matrix.values * prices[matrix.rows], len(columns))
    rest = _part(replace(program, profit=program.profit - charge), ~columns, ~rows)
    solver = highs.load(rest)
    if not highs.run(solver):
        return None
    found = highs.basis_of(solver, rest)
    basis.columns[~columns], basis.rows[~rows] = found.columns, found.rows
    return basis


def _part(program: Program, columns: Mask, rows: Mask) -> Program:
    matrix = program.matrix
    kept = columns[matrix.columns] & rows[matrix.rows]
    column_at, row_at = ((np.cumsum(mask) - 1).astype(np.int32) for mask in (columns, rows))
    products = columns[program.columns["effective_demand"][:, 0]]
    owner_at = np.append(np.cumsum(products) - 1, SHARED).astype(np.int32)
    return replace(
        program,
        matrix=Entries(
            row_at[matrix.rows[kept]], column_at[matrix.columns[kept]], matrix.values[kept]
        ),
        lower=program.lower[columns],
        upper=program.upper[columns],
        profit=program.profit[columns],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        columns={"effective_demand": column_at[program.columns["effective_demand"][products]]},
        column_owner=owner_at[program.column_owner[columns]],
        row_owner=owner_at[program.row_owner[rows]],
    )


def _weighted(sample: Program, weight: float) -> Program:
    matrix, own = sample.matrix, sample.column_owner != SHARED
    counted = own[matrix.columns] & (sample.row_owner[matrix.rows] == SHARED)
    return replace(
        sample,
        matrix=replace(matrix, values=np.where(counted, weight, 1) * matrix.values),
        profit=np.where(own, weight, 1) * sample.profit,
    )
