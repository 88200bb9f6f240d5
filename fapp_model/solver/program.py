"""A linear program as plain arrays, which can be shared between threads and sent to workers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array

Index = NDArray[np.int32]
SHARED = -1  # the owner of a row or column that belongs to no one product


@dataclass(frozen=True)
class Entries:
    """The non-zeros of a sparse matrix."""

    rows: Index
    columns: Index
    values: Array

    def times(self, x: Array, height: int) -> Array:
        return np.bincount(self.rows, self.values * x[self.columns], height).astype(float)


@dataclass(frozen=True, eq=False)
class Program:
    """Maximize profit @ x + profit_offset, with row_lower <= matrix @ x <= row_upper.

    `columns` and `rows` give the positions of each Pyomo variable and constraint, shaped like its
    index sets; a row that is off has position -1. The matrix is sorted by column. A column, a row
    or profit times its unit is in the user's units, and so are `money` and what `bounded` takes.
    """

    matrix: Entries
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    profit: Array
    profit_offset: float
    tie_break: Array
    integer: Index
    columns: Mapping[str, Index]
    rows: Mapping[str, Index]
    column_owner: Index
    row_owner: Index
    money: Mapping[str, tuple[Entries, Array]]
    column_unit: Array
    row_unit: Array
    money_unit: float = 1.0

    def bounded(self, bounds: Mapping[str, tuple[Array | float, Array]]) -> Self:
        lower, upper = self.lower.copy(), self.upper.copy()
        for name, (least, most) in bounds.items():
            at = self.columns[name]
            lower[at], upper[at] = least / self.column_unit[at], most / self.column_unit[at]
        return replace(self, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class Basis:
    """HiGHS's status of each column and row, from which a related program starts warm."""

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]

    def fits(self, program: Program) -> bool:
        return (len(self.columns), len(self.rows)) == (len(program.lower), len(program.row_lower))
