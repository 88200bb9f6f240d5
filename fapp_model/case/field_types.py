"""What the field dictionary is made of: fields, tables and the limits that they declare."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

MAX_PRODUCTS = 20_000
MAX_MONTHS = 120
MAX_NUMBER = 1e14  # HiGHS refuses larger coefficients

CORNERS = ("pessimistic", "low", "high", "optimistic")
MACHINE = "machine"
ONLY_ROUTE = "standard"  # of a product that has no row in routes

Settings = Mapping[str, Any]
Kind = Literal["number", "whole", "flag", "text", "month"]
Empty = Literal["default", "no limit", "not available", "required", "not set"]


@dataclass(frozen=True)
class Limit:
    """A limit that an input sets: `used` <=, >= or = the input, times the quantity `per` if given.

    The constraint, its use, shadow price, audit and conflicts all follow from this. Quantities go
    by the names that they have in the model and in the plan. In the words, {} is the subject,
    and {of} or {at} names it if the plant has several.
    """

    used: str
    sense: Literal["ceiling", "floor", "fixed"]
    unit: str
    label: str
    when_tight: str
    per: str | None = None
    plus: str | None = None  # a quantity that adds to the limit
    # Where earlier months add to the input: the quantity that holds the sum. Needs its own rule.
    available: str | None = None
    paper: str = ""  # the number of its equation in the paper, for the docs
    # The kind of member of the network that has one, if that is not the key of the input's table.
    subject: str | None = None
    name: str = ""  # of the constraint. `case.limits` fills in these three.
    input: str = ""
    table: str = ""


@dataclass(frozen=True)
class Field:
    """One input: a column of a table, or a setting."""

    name: str
    unit: str
    description: str
    empty: Empty = "default"
    default: Any = 0.0
    kind: Kind = "number"
    least: float = 0
    most: float = inf
    monthly: bool = True
    choices: tuple[str, ...] = ()
    limit: Limit | None = None
    filled_in: str = ""  # how fapp fills it in, if it does, as in "from the warehouse"

    @property
    def meaning(self) -> str:
        """The description and what fills the field in, for where it is shown among typed ones."""
        return self.description + (f" Filled in {self.filled_in}." if self.filled_in else "")

    @property
    def fallback(self) -> Any:
        return self.default if self.empty == "default" else None

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "whole")

    @property
    def is_share(self) -> bool:
        return self.unit.startswith("share")

    def takes(self, value: float) -> bool:
        """Whether a number is in the field's range, and whole if it must be."""
        is_whole = self.kind != "whole" or not value % 1
        return self.least <= value <= min(self.most, MAX_NUMBER) and is_whole

    @property
    def allowed(self) -> str:
        if not self.numeric:
            kinds = {"flag": "true or false", "month": "a month", "text": "text"}
            return ", ".join(self.choices) or kinds[self.kind]
        top = "or more" if self.most == inf else f"to {self.most:g}"
        return f"{self.least:g} {top}" + (", whole" if self.kind == "whole" else "")

    @property
    def when_empty(self) -> str:
        if self.empty != "default":
            return self.empty
        return f"{self.default:g}" if self.numeric else str(self.default).lower()


@dataclass(frozen=True)
class Table:
    """One table of a case: the columns that identify a row, and its fields."""

    name: str
    meaning: str
    keys: tuple[str, ...]
    fields: tuple[Field, ...]
    optional_keys: tuple[str, ...] = ()
    labels: tuple[Field, ...] = ()  # columns that are no numbers, and so no part of a Case

    @property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}


def label(name: str, meaning: str, *choices: str) -> Field:
    """A field that holds text."""
    return Field(name, "", meaning, "not set", kind="text", choices=choices)
