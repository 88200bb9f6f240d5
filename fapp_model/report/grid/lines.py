"""What a sheet is made of: blocks of lines, each a figure of every member in every month."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.case.field_types import Field

# What stands before the months: their sum, the first, the last, or the value that all share.
Total = Literal["sum", "sum of some", "first", "last", "same", "none"]
Form = Literal["units", "exact", "share", "months"]
Sign = Literal["", "+", "−", "=", "·"]  # the last is for a part of the line above


@dataclass(frozen=True, eq=False)
class Input:
    """The input behind a line: its field, the case's table for it, and its name in an override."""

    field: Field
    table: str
    override: str


@dataclass(frozen=True, eq=False)
class Mark:
    """Cells to point out, as members by months. `why` words one of them."""

    kind: Literal["short", "full"]
    cells: Mask
    why: Callable[[int, int], str]


@dataclass(frozen=True, eq=False)
class Line:
    """One figure, as members by months; NaN is empty.

    Typing over an `input` makes a what-if, and over a `decision` pins the plan; `pinned` holds what
    is decided already. `shown` has the members for which the line says something. `sign` is its
    part in the stock equation.
    """

    name: str
    label: str
    values: Array
    total: Total = "sum"
    form: Form = "units"
    sign: Sign = ""
    shown: Mask | None = None
    input: Input | None = None
    decision: str | None = None
    pinned: Array | None = None
    mark: Mark | None = None
    hint: str = ""


@dataclass(frozen=True, eq=False)
class Blocks:
    """A block of the same lines for each member of a kind. `keys` holds their names, by key.

    `sizes` has each member's usual number of units, by which all of its lines are rounded alike.
    """

    kind: str
    keys: Mapping[str, Sequence[str | None]]
    titles: Sequence[str]
    lines: Sequence[Line]
    sizes: Array | None = None

    def names(self, member: int) -> tuple[str | None, ...]:
        return tuple(names[member] for names in self.keys.values())

    @cached_property
    def members(self) -> dict[tuple[str | None, ...], int]:
        return {self.names(n): n for n in range(len(self.titles))}

    @cached_property
    def by_name(self) -> dict[str, Line]:
        return {line.name: line for line in self.lines}


@dataclass(frozen=True)
class Row:
    """One member's line. Its `id` finds the same row in the sheets of another plan."""

    sheet: str
    blocks: Blocks
    member: int
    line: Line

    @property
    def id(self) -> str:
        return json.dumps([self.sheet, self.blocks.kind, self.line.name, *self.names])

    @property
    def names(self) -> tuple[str | None, ...]:
        return self.blocks.names(self.member)

    @property
    def keys(self) -> dict[str, str | None]:
        return dict(zip(self.blocks.keys, self.names, strict=True))

    def is_total_of(self, other: "Row") -> bool:
        """Whether the other row is among those that this one adds up."""
        is_alike = self.line.name == other.line.name and self.blocks.kind != other.blocks.kind
        return is_alike and self.keys.items() < other.keys.items()

    @property
    def title(self) -> str:
        return self.blocks.titles[self.member]

    @property
    def values(self) -> Array:
        return np.asarray(self.line.values[self.member])

    @property
    def shown(self) -> Array:
        """Its values; where one is decided, that, whether or not a plan can keep to it."""
        if self.line.pinned is None:
            return self.values
        pinned = self.line.pinned[self.member]
        return np.where(np.isnan(pinned), self.values, pinned)

    @property
    def label(self) -> str:
        return f"{self.title}: {self.line.label}"


def where_any(values: Array, least: float = 1e-6) -> Mask:
    """By members: whether any month has more than a trace."""
    return np.asarray((np.abs(np.nan_to_num(values)) > least).any(axis=1))
