"""Scales a program's rows, columns and objective, since HiGHS's tolerances are absolute.

The same plant gives nearly the same numbers here, whether it was typed in cents or in millions.
Every unit is a power of two, so converting loses no digit.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array
from fapp_model.network.sizes import Sizes
from fapp_model.solver.program import SHARED, Index, Program

_USUAL = 100.0  # a usual product's monthly demand, and its price, in the new units
_PASSES = 4  # enough to reach a hire from a product, through its hours and the workforce


def scaled(program: Program, sizes: Sizes) -> Program:
    money = float(_power_of_two(np.log2(sizes.value).mean() - 2 * np.log2(_USUAL)))
    # A product's demand and its price come out equal, which keeps both far from the tolerances.
    demand = np.maximum(np.sqrt(sizes.value / money), 1)
    known = np.append(np.log2(sizes.units / demand), np.nan)[program.column_owner]
    known[program.integer] = 0
    column, row = _spread(program, known, money)

    matrix, tie_break = program.matrix, program.tie_break * column
    ties = np.abs(tie_break[tie_break != 0])
    return replace(
        program,
        matrix=replace(matrix, values=matrix.values * column[matrix.columns] / row[matrix.rows]),
        lower=program.lower / column,
        upper=program.upper / column,
        row_lower=program.row_lower / row,
        row_upper=program.row_upper / row,
        profit=program.profit * column / money,
        profit_offset=program.profit_offset / money,
        tie_break=tie_break / _power_of_two(np.log2(np.median(ties) / _USUAL) if len(ties) else 0),
        column_unit=column,
        row_unit=row,
        money_unit=money,
    )


def _spread(program: Program, known: Array, money: float) -> tuple[Array, Array]:
    """Column and row scale factors that bring entries near 1. `known` is log2 units, or NaN."""
    matrix, column = program.matrix, known
    logs, height = np.log2(np.abs(matrix.values)), len(program.row_lower)
    shared = program.column_owner[matrix.columns] == SHARED
    for _ in range(_PASSES):
        row = _means(matrix.rows, logs + column[matrix.columns], height)
        fitting = _means(matrix.columns[shared], (row[matrix.rows] - logs)[shared], len(known))
        column = np.where(np.isnan(column), fitting, column)
    # What no row ties to a product can only be measured by its cost.
    priced = np.isnan(column) & (program.profit != 0)
    column[priced] = np.log2(_USUAL * money / np.abs(program.profit[priced]))
    column = np.nan_to_num(column).round()
    row = np.nan_to_num(_means(matrix.rows, logs + column[matrix.columns], height))
    return _power_of_two(column), _power_of_two(row)


def _means(groups: Index, values: Array, count: int) -> Array:
    """The mean of each group's values, leaving out NaN."""
    known = ~np.isnan(values)
    total, members = (np.bincount(groups[known], part, count) for part in (values[known], None))
    return np.asarray(np.divide(total, members, np.full(count, np.nan), where=members > 0))


def _power_of_two(exponent: Array | float) -> Array:
    return np.asarray(np.exp2(np.round(exponent)))
