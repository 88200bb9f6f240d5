"""Arrays whose first axis is things, such as products, and whose second is usually months."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]


def as_grid(column: pl.Series, months: int, empty: float = 0.0) -> Array:
    """A column that holds every month of one thing and then of the next, as things by months."""
    values = column.to_numpy().reshape(-1, months)
    return np.where(np.isnan(values), empty, values) if column.has_nulls() else values


def with_grids(frame: pl.DataFrame, **grids: Array) -> pl.DataFrame:
    """The frame with each array of things by months as one more column."""
    return frame.hstack([pl.Series(name, values.ravel()) for name, values in grids.items()])


def ever(values: Array | Mask) -> Mask:
    """For each thing, whether it is true, or other than 0, in any month."""
    return np.asarray(values.any(axis=1))


def added_up(groups: Index, rows: Array, count: int) -> Array:
    total = np.zeros((count, *rows.shape[1:]))
    np.add.at(total, groups, rows)
    return total


def delayed(rows: Array, months: Index) -> Array:
    """Each row moved later by its number of months."""
    source = np.arange(rows.shape[1]) - months[:, None]
    return np.where(source >= 0, np.take_along_axis(rows, np.maximum(source, 0), axis=1), 0.0)


@dataclass(frozen=True, eq=False)
class Grouping:
    """For each member, such as a route, which of `count` groups it is in, such as its product.

    Each method takes a row for each member. `rows[grouping.index]` goes the other way.
    """

    index: Index
    count: int

    @classmethod
    def one_each(cls, count: int) -> "Grouping":
        return cls(np.arange(count), count)

    @classmethod
    def of_equals(cls, rows: Array) -> "Grouping":
        """Rows that are equal form a group."""
        kinds, index = np.unique(rows, axis=0, return_inverse=True)
        return cls(index.ravel(), len(kinds))

    @cached_property
    def _is_one_each(self) -> bool:
        return np.array_equal(self.index, np.arange(self.count))

    def total(self, rows: Array) -> Array:
        # Most plants have one item and one demand for each product, and `at` is slow.
        return rows + 0.0 if self._is_one_each else added_up(self.index, rows, self.count)

    def least(self, rows: Array) -> Array:
        """Each group's least; infinite if it has no member."""
        least = np.full((self.count, *rows.shape[1:]), np.inf)
        np.minimum.at(least, self.index, rows)
        return least

    def most(self, rows: Array) -> Array:
        """Each group's greatest, and no less than 0."""
        most = np.zeros((self.count, *rows.shape[1:]))
        np.maximum.at(most, self.index, rows)
        return most

    def any(self, flags: Mask) -> Mask:
        return self.total(flags.astype(float)) > 0

    def shares(self, weights: Array) -> Array:
        """Each member's share of its group's weight. Where that is 0, they share evenly."""
        if self._is_one_each:
            return np.ones(weights.shape)
        weights = weights + (self.total(weights) == 0)[self.index]
        return np.asarray(weights / self.total(weights)[self.index])

    def members(self, group: int) -> Index:
        return np.flatnonzero(self.index == group)


def ranks(groups: Grouping, priority: Array) -> Index:
    """Each member's place in its group, from 0 for the highest priority. Equals share a place."""
    left, rank = np.ones(priority.shape, bool), np.zeros(priority.shape, np.intp)
    while left.any():
        best = -groups.least(np.where(left, -priority, np.inf))[groups.index]
        left &= priority < best
        rank += left
    return rank


def rationed(groups: Grouping, supply: Array, wanted: Array, priority: Array) -> Array:
    """What each member gets of its group's supply: by priority, and among equals in proportion."""
    rank, given = ranks(groups, priority), np.zeros(wanted.shape)
    for place in range(rank.max(initial=0) + 1):
        asked = wanted * (rank == place)
        total = np.clip(supply, 0, groups.total(asked))
        given, supply = given + total[groups.index] * groups.shares(asked), supply - total
    return given
