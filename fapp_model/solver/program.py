"""A linear program as plain arrays, which can be shared between threads and sent to workers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.roles import Role, places_of, places_of_starts

Index = NDArray[np.int32]
SHARED = -1  # the owner of a row or column that belongs to no one product
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2  # as HiGHS numbers them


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
    """An LP or MIP: maximize profit @ x + profit_offset, row_lower <= matrix @ x <= row_upper.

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

    def role(self, role: Role) -> Index:
        """The columns that play a role."""
        if role not in self._roles:
            self._roles[role] = places_of(role, self.columns)
        return self._roles[role]

    @cached_property
    def _roles(self) -> dict[Role, Index]:
        return {}  # risk asks for the same ones in every draw

    @property
    def starts(self) -> Index:
        """The columns that add up to what is started, as 2 by processes by months. -1 is none."""
        return places_of_starts(self.columns)

    def started(self, x: Array) -> Array:
        """What a solution starts, as processes by months. `x` may have a last axis for draws."""
        return np.asarray(np.concatenate([x, 0 * x[:1]])[self.starts].sum(axis=0))

    @property
    def months(self) -> Index:
        """The month of each column that is a whole number."""
        month = np.zeros(len(self.lower) + 1, np.int32)  # the last for those that are left out
        for at in (at for at in self.columns.values() if at.ndim):
            month[at] = np.arange(at.shape[-1])
        return month[:-1]

    def bounded(self, bounds: Mapping[str, tuple[Array | float, Array]]) -> Self:
        """The program with new bounds on these variables, given in the user's units."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for name, (least, most) in bounds.items():
            at = self.columns[name]
            lower[at], upper[at] = least / self.column_unit[at], most / self.column_unit[at]
        free = self.integer[lower[self.integer] < upper[self.integer]]
        return replace(self, lower=lower, upper=upper, integer=free)

    def fixed(self, columns: Index, values: Array) -> Self:
        """The program with these columns fixed at `values`, given in the solver's own units."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def without(self, names: Collection[str]) -> Self:
        """The program without the variables and constraints of these names."""
        columns, rows = np.ones(len(self.lower), bool), np.ones(len(self.row_lower), bool)
        for kept, places in ((columns, self.columns), (rows, self.rows)):
            for at in (places[name] for name in names if name in places):
                kept[at[at >= 0]] = False
        return self if columns.all() and rows.all() else self.part(columns, rows)

    def part(self, columns: Mask, rows: Mask) -> Self:
        """The subprogram of these columns and rows. What is left out has the position -1."""
        column_at, row_at = (
            np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
            for kept in (columns, rows)
        )

        def moved(entries: Entries, new_rows: Index) -> Entries:
            kept = columns[entries.columns] & (new_rows >= 0)
            return Entries(new_rows[kept], column_at[entries.columns[kept]], entries.values[kept])

        return replace(
            self,
            matrix=moved(self.matrix, row_at[self.matrix.rows]),
            lower=self.lower[columns],
            upper=self.upper[columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            profit=self.profit[columns],
            tie_break=self.tie_break[columns],
            integer=column_at[self.integer[columns[self.integer]]],
            columns={name: column_at[at] for name, at in self.columns.items()},
            rows={name: row_at[at] for name, at in self.rows.items()},
            column_owner=self.column_owner[columns],
            row_owner=self.row_owner[rows],
            money={name: (moved(e, e.rows), base) for name, (e, base) in self.money.items()},
            column_unit=self.column_unit[columns],
            row_unit=self.row_unit[rows],
        )


@dataclass(frozen=True, eq=False)
class Basis:
    """HiGHS's status of each column and row, from which a related program starts warm."""

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]

    def fits(self, program: Program) -> bool:
        return (len(self.columns), len(self.rows)) == (len(program.lower), len(program.row_lower))
