"""Sifting: from an estimate to a basis, by simplex on a working set of the columns.

Near the optimum, a column with a large reduced cost stays at its bound, and a row with a large
price stays full. With those fixed, presolve leaves a small LP. Its prices show which were fixed
wrongly, and they join the next working set.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.solver import highs
from fapp_model.solver.program import AT_LOWER, AT_UPPER, SHARED, Basis, Program
from fapp_model.solver.warm_start.pdhg import Estimate, local_rows, losses

_SHARES = (0.02, 0.01, 0.01, 0.01)  # of the columns at a bound, in each round's working set
_FEW_WRONG = 40  # the whole program mends so many in less time than a round takes
_NO_PRICE = 1e-7


def sifted_basis(program: Program, found: Estimate) -> Basis | None:
    """A basis that is a few steps from the optimum. None if the estimate was too far off."""
    x, prices, basis = found.x, found.prices, None
    is_local = local_rows(program)
    near = _made_to_fit(program, x, prices, is_local)
    loss, was_wrong = _losses(near, x, prices), np.zeros(len(x), bool)
    for share in _SHARES:
        columns, full = _working_set(near, x, prices, loss, share, is_local)
        columns |= was_wrong
        part = _part(near, x, prices, columns, full)
        if not highs.solve_lp_with_timeout(solver := highs.load(part)):
            break
        x = x.copy()
        x[columns] = highs.values(solver)
        own = highs.basis_of(solver, part, x[columns])
        basis = Basis(np.where(x > near.lower, AT_UPPER, AT_LOWER).astype(np.int8), own.rows)
        basis.columns[columns] = own.columns

        before, prices = prices, highs.duals(solver)[1]
        loss, wrong_rows = _losses(near, x, prices), full & (prices * np.sign(before) < -_NO_PRICE)
        prices[wrong_rows] = 0
        was_wrong |= loss < -_NO_PRICE
        if np.count_nonzero(loss < -_NO_PRICE) + np.count_nonzero(wrong_rows) < _FEW_WRONG:
            break
    return basis


def _made_to_fit(program: Program, x: Array, prices: Array, is_local: Mask) -> Program:
    """The program with each row moved by the estimate's residual, so that any part has a plan."""
    used = program.matrix.times(x, len(prices))
    edge = np.clip(used, program.row_lower, program.row_upper)
    edge = np.where((prices != 0) & is_local, _edges(program, prices), edge)
    moved = used - edge
    return replace(
        program, row_lower=program.row_lower + moved, row_upper=program.row_upper + moved
    )


def _edges(program: Program, prices: Array) -> Array:
    """The bound of each row at which its price holds it."""
    is_below = (prices < 0) & np.isfinite(program.row_lower)
    return np.where(is_below, program.row_lower, program.row_upper)


def _losses(program: Program, x: Array, prices: Array) -> Array:
    matrix = program.matrix
    charged = np.bincount(matrix.columns, matrix.values * prices[matrix.rows], len(x))
    loss = losses(x, program.profit - charged, program.lower, program.upper)
    return np.asarray(loss * (program.lower < program.upper))


def _working_set(
    program: Program, x: Array, prices: Array, loss: Array, share: float, is_local: Mask
) -> tuple[Mask, Mask]:
    """The columns that may move, and the local rows that are held full."""
    matrix, is_free = program.matrix, program.lower < program.upper
    is_dear = (program.column_owner != SHARED) & (loss > _NO_PRICE)
    small = np.quantile(loss[is_dear], share) if is_dear.any() else np.inf
    columns = is_free & ~(is_dear & (loss > small))

    # A row with no column off its bounds would lose its price. The column that would come in
    # first, as that price fell, keeps it.
    is_bare = np.ones(len(prices), bool)
    is_bare[matrix.rows[((x > program.lower) & (x < program.upper))[matrix.columns]]] = False
    at = np.flatnonzero((is_bare & (prices != 0))[matrix.rows] & is_free[matrix.columns])
    way = np.where(x > program.lower, -1, 1)
    at = at[prices[matrix.rows[at]] * matrix.values[at] * way[matrix.columns[at]] > 0]
    ratio = loss[matrix.columns[at]] / np.abs(matrix.values[at])
    least = np.full(len(prices), np.inf)
    np.minimum.at(least, matrix.rows[at], ratio)
    columns[matrix.columns[at[ratio <= least[matrix.rows[at]]]]] = True

    may_open = is_local & (program.row_lower < program.row_upper)
    return columns, may_open & ~is_bare & (np.abs(prices) > small)


def _part(program: Program, x: Array, prices: Array, columns: Mask, full: Mask) -> Program:
    """The program on these columns, with the others as in `x`, and with the `full` rows so."""
    held, edge = program.matrix.times(x * ~columns, len(prices)), _edges(program, prices)
    lower, upper = np.where(full, edge, [program.row_lower, program.row_upper]) - held
    bare = replace(program, row_lower=lower, row_upper=upper, columns={}, rows={}, money={})
    return bare.part(columns, np.ones(len(prices), bool))
