"""The validated case: every input of one plant, spelled out for every month of the horizon."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, as_grid
from fapp_model.caching import cached_by_argument
from fapp_model.case.field_types import Settings
from fapp_model.case.fields import TABLES

FRAMES = (
    "products", "periods", "resources", "routings", "materials", "recipes", "demand", "routes",
    "investments",
)  # fmt: skip


def no_rows(name: str) -> pl.DataFrame:
    table = TABLES[name]
    keys = {k: pl.Date if k == "period" else pl.String for k in table.keys + table.optional_keys}
    texts = {"resource": pl.String} if name == "investments" else {}
    return pl.DataFrame(schema=keys | texts | dict.fromkeys(table.by_name, pl.Float64))


def nothing_owed() -> pl.DataFrame:
    return pl.DataFrame(
        schema={"product": pl.String, "layer": pl.Int32, "units": pl.Float64, "price": pl.Float64}
    )


@dataclass(frozen=True, eq=False)
class Case:
    """One plant over one horizon. A null is a limit that is off, or an option not available.

    `products`, `demand`, `resources` and `materials` hold every month of their first name, then
    every month of the next, so a column reshapes into a name-by-month array. `routes` holds those
    that are listed, and in `investments` an option has no cost while it is not on offer. `owed`
    is not typed: it holds the prices of the opening backlog, for `case/owed.py` alone to read.
    """

    settings: Settings
    products: pl.DataFrame
    periods: pl.DataFrame
    resources: pl.DataFrame
    routings: pl.DataFrame
    materials: pl.DataFrame
    recipes: pl.DataFrame
    demand: pl.DataFrame
    notices: tuple[str, ...] = ()
    routes: pl.DataFrame = field(default_factory=lambda: no_rows("routes"))
    investments: pl.DataFrame = field(default_factory=lambda: no_rows("investments"))
    owed: pl.DataFrame = field(default_factory=nothing_owed)

    @property
    def plant(self) -> str:
        return str(self.settings["plant"])

    @property
    def as_of(self) -> date:
        return self.months[0]

    @cached_property
    def months(self) -> list[date]:
        return self.periods["period"].to_list()


def names(case: Case, subject: str) -> list[str]:
    """The case's products, resources, materials or options, in order."""
    return list(_names(case)[subject])


@cached_by_argument
def _names(case: Case) -> dict[str, list[str]]:
    tables = {"option": case.investments} | {
        subject: getattr(case, f"{subject}s") for subject in ("product", "resource", "material")
    }
    return {name: frame[name].to_list()[:: len(case.months)] for name, frame in tables.items()}


def grid(case: Case, column: pl.Series, empty: float = 0.0) -> Array:
    """A column of the case or of its plan as an array of names by months."""
    return as_grid(column, len(case.months), empty)


def first_month(case: Case, frame: pl.DataFrame) -> pl.DataFrame:
    """Each name's first row. `gather_every` would run a query for every column."""
    return frame[np.arange(0, frame.height, len(case.months))]


def positions(case: Case, subject: str, column: Iterable[str]) -> Index:
    """Where each name of the column stands among the case's products, resources or materials."""
    place = {name: n for n, name in enumerate(names(case, subject))}
    return np.array([place[name] for name in column], np.intp)
