"""Sifting: takes a large LP's last simplex steps on a working set, the part that can still change.

Near the optimum, only columns whose reduced cost is nearly 0 can enter the basis. Each moves a few
months of one product, and the rest of the plan stays. The whole program then confirms the basis,
or mends it, so the answer is exact.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.solver import highs
from fapp_model.solver.program import BASIC, SHARED, Basis, Index, Program

FEWEST_COLUMNS = 100_000  # below this, steps on the whole are as quick
_MOST_SHARED = 1000  # rows. Each has a price that the part must be wide enough to settle.
_SHARES = (0.1, 0.2)  # of the columns outside the basis, in each try


def sifted_solver(program: Program, start: Basis) -> highs.Highs:
    """A solver with few steps left: at `start`, or at the optimum if sifting reaches it."""
    width, shared = len(program.lower), np.count_nonzero(program.row_owner == SHARED)
    if width < FEWEST_COLUMNS or shared > _MOST_SHARED or start.is_rough:
        return highs.load(program, start)
    basis = start
    for share in (*_SHARES, None):
        if highs.evaluate_basis(solver := highs.load(program, basis)):
            return solver
        if share:
            basis = _improved(program, solver, share)
    return highs.load(program, start)  # it was far off, and the tries have only spoilt its prices


def _improved(program: Program, whole: highs.Highs, share: float) -> Basis:
    x = highs.values(whole)
    basis = highs.basis_of(whole, program, x)
    columns, rows = _unsettled(program, basis, x, *highs.duals(whole), share)
    used = program.matrix.times(x * ~columns, len(rows))
    rest = replace(program, row_lower=program.row_lower - used, row_upper=program.row_upper - used)
    part = replace(rest, columns={}, rows={}, money={}).part(columns, rows)
    solver = highs.load(part, Basis(basis.columns[columns], basis.rows[rows]))
    if highs.solve_lp_with_timeout(solver):
        found = highs.basis_of(solver, part)
        basis.columns[columns], basis.rows[rows] = found.columns, found.rows
    return basis


def _unsettled(
    program: Program, basis: Basis, x: Array, reduced: Array, prices: Array, share: float
) -> tuple[Mask, Mask]:
    """The working set: the columns and rows that are shared, or in a group that may change."""
    is_basic = basis.columns == BASIC
    loss = np.where(x > program.lower, reduced, -reduced)  # below 0 where it would pay to move
    can_enter = ~is_basic & (program.lower < program.upper)
    small = np.quantile(np.abs(loss[can_enter]), share) if can_enter.any() else 0.0
    enters = can_enter & (loss <= small)
    is_own, is_tight = program.row_owner != SHARED, basis.rows != BASIC
    group, row_group = _groups(program, is_basic | enters, is_own & is_tight)

    # A group with a basic column to spare is one that now takes up a shared row's slack.
    count = len(group) + 1
    changes = np.bincount(group[is_basic], None, count) != np.bincount(row_group, None, count)
    changes[group[enters]] = True
    changes[row_group[(program.row_lower < program.row_upper) & (prices <= small)]] = True
    changes[-1] = False
    columns = changes[group] | (program.column_owner == SHARED)
    touched = np.zeros(len(prices), bool)
    touched[program.matrix.rows[columns[program.matrix.columns]]] = True
    return columns, ~is_own | changes[row_group] | (touched & ~is_tight)


def _groups(program: Program, columns: Mask, rows: Mask) -> tuple[Index, Index]:
    """The connected components of these columns and rows, each numbered by its first column.

    Any other column is a group by itself. Any other row has the number after the last column.
    """
    matrix, width = program.matrix, len(columns)
    links = columns[matrix.columns] & rows[matrix.rows]
    in_row, in_column = matrix.rows[links], matrix.columns[links]
    group = np.arange(width, dtype=np.int32)
    while True:
        row_group, joined = np.full(len(rows), width, np.int32), group.copy()
        np.minimum.at(row_group, in_row, group[in_column])
        np.minimum.at(joined, in_column, row_group[in_row])
        if np.array_equal(joined, group):
            return group, row_group
        group = joined[joined]
