"""The validated case: every input of one plant, spelled out for every month of the horizon."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, as_grid
from fapp_model.caching import apart, cached_by_argument, share_results
from fapp_model.case.field_types import Settings
from fapp_model.case.fields import TABLES

FRAMES = (
    "products", "periods", "resources", "routings", "materials", "recipes", "demand", "routes",
    "investments", "demand_terms", "crews", "sites", "product_sites", "lanes",
)  # fmt: skip
DEMAND_KEYS = ("product", "customer", "site")
# For a kind of member: the table of its inputs, and the one that stands for it where that is empty.
_HOMES = {
    "item": ("product_sites", "products"),
    "demand": ("demand_terms", "products"),
    "crew": ("crews", "periods"),
}


@cache
def no_rows(name: str) -> pl.DataFrame:
    table = TABLES[name]
    keys = {k: pl.Date if k == "period" else pl.String for k in table.keys + table.optional_keys}
    texts = {"resource": pl.String} if name == "investments" else {}
    return pl.DataFrame(schema=keys | texts | dict.fromkeys(table.by_name, pl.Float64))


@cache
def nothing_owed() -> pl.DataFrame:
    numbers = {"layer": pl.Int32, "units": pl.Float64, "price": pl.Float64}
    return pl.DataFrame(
        schema={"product": pl.String, **numbers, "customer": pl.String, "site": pl.String}
    )


@cache
def no_labels() -> pl.DataFrame:
    return pl.DataFrame(
        schema=dict.fromkeys(("product", "route", "group", "site", "crew"), pl.String)
    )


@dataclass(frozen=True, eq=False)
class Case:
    """One plant over one horizon. A null is a limit that is off, or an option not available.

    `products`, `demand`, `resources` and `materials` hold every month of their first name, then
    every month of the next, so a column reshapes into a name-by-month array. `routes` holds those
    that are listed, and in `investments` an option has no cost while it is not on offer. `owed`
    is not typed: it holds the prices of the opening backlog, for `case/owed.py` alone to read.

    The frames from `demand_terms` on are empty in a plant that does not use them. With customers,
    sites or firm orders, `demand` and `demand_terms` have the same rows for each product, customer
    and site. `product_sites` has every product at every site. `products` and `settings` then hold
    the totals of what these share out. `labels` has the group, site and crew of each product, and
    of each listed route. `order_cells` is where the firm orders were typed.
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
    demand_terms: pl.DataFrame = field(default_factory=lambda: no_rows("demand_terms"))
    crews: pl.DataFrame = field(default_factory=lambda: no_rows("crews"))
    sites: pl.DataFrame = field(default_factory=lambda: no_rows("sites"))
    product_sites: pl.DataFrame = field(default_factory=lambda: no_rows("product_sites"))
    lanes: pl.DataFrame = field(default_factory=lambda: no_rows("lanes"))
    labels: pl.DataFrame = field(default_factory=no_labels)
    order_cells: pl.DataFrame = field(default_factory=pl.DataFrame)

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
    """The case's products, resources, materials, options, crews or sites, in order."""
    return list(_names(case)[subject])


@cached_by_argument
def _names(case: Case) -> dict[str, list[str]]:
    tables = {"option": case.investments} | {
        subject: getattr(case, f"{subject}s")
        for subject in ("product", "resource", "material", "crew", "site")
    }
    return {name: frame[name].to_list()[:: len(case.months)] for name, frame in tables.items()}


def home_of(case: Case, kind: str) -> str:
    """The table that holds the inputs of the case's items, demands or crews."""
    own, general = _HOMES[kind]
    return own if getattr(case, own).height else general


def inputs_of(case: Case, kind: str) -> pl.DataFrame:
    """The inputs of the case's items, demands or crews, with every month of each in turn."""
    frame: pl.DataFrame = getattr(case, home_of(case, kind))
    return frame


def keys_of(case: Case, frame: pl.DataFrame, *keys: str) -> dict[str, list[Any]]:
    """These keys of each member that the frame holds, as far as it has such columns."""
    return {key: frame[key].to_list()[:: len(case.months)] for key in keys if key in frame}


def with_frames(case: Case, frames: Mapping[str, pl.DataFrame]) -> Case:
    """The case with these frames, by their names."""
    changes: dict[str, Any] = dict(frames)
    return replace(case, **changes)


def copied(case: Case) -> Case:
    """The case with frames and settings of its own."""
    return replace(case, **apart({own.name: getattr(case, own.name) for own in fields(case)}))


def with_notices(case: Case, notices: Iterable[str]) -> Case:
    """The case with other notices. They change no number, so it need not be compiled again."""
    changed = replace(case, notices=tuple(notices))
    share_results(case, changed)
    return changed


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
