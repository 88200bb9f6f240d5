"""The validated case: every input of one plant, spelled out for every month of the horizon."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.case.fields import CORNERS, Settings

Array = NDArray[np.float64]

FRAMES = ("products", "periods", "resources", "routings", "materials", "recipes", "demand")


@dataclass(frozen=True, eq=False)
class Case:
    """One plant over one horizon. A null is a limit that is off, or an option not available.

    `products`, `demand`, `resources` and `materials` hold every month of their first name, then
    every month of the next, so a column reshapes into a name-by-month array.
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
    """The case's products, resources or materials, in order."""
    frame: pl.DataFrame = getattr(case, f"{subject}s")
    return frame[subject].gather_every(len(case.months)).to_list()


def grid(case: Case, column: pl.Series, empty: float = 0.0) -> Array:
    """A column of the case or of its plan as an array of names by months."""
    values = column.to_numpy().reshape(-1, len(case.months))
    return np.where(np.isnan(values), empty, values) if column.has_nulls() else values


def corners(case: Case) -> Array:
    """Demand as an array of four corners by products by months."""
    return np.stack([grid(case, case.demand[corner]) for corner in CORNERS])


def has_spread(case: Case) -> bool:
    return bool((case.demand["optimistic"] > case.demand["pessimistic"]).any())


@dataclass(frozen=True)
class Needs:
    """What a unit of a product takes of a resource or a material, for the pairs that exist."""

    products: NDArray[np.intp]
    needed: NDArray[np.intp]
    amounts: Array  # pairs by months, or by 1 if they never change
    count: int

    def total(self, units: Array) -> Array:
        """From units as products by months, to resources or materials by months."""
        parts = self.amounts * units[self.products]
        total = np.zeros((self.count, parts.shape[1]))
        np.add.at(total, self.needed, parts)
        return total


def routing_hours(case: Case) -> Needs:
    pairs = case.routings.gather_every(len(case.months))
    return _needs(case, pairs, "resource", grid(case, case.routings["hours"]))


def recipe_quantities(case: Case) -> Needs:
    return _needs(case, case.recipes, "material", case.recipes["quantity"].to_numpy()[:, None])


def _needs(case: Case, pairs: pl.DataFrame, subject: str, amounts: Array) -> Needs:
    products, needed = _positions(case, pairs["product"]), _positions(case, pairs[subject])
    return Needs(products, needed, amounts, len(names(case, subject)))


def usable_supply(case: Case) -> Array:
    """The material that a plan counts on, by month; infinite where there is no limit."""
    low, caution = pl.col("low"), case.settings["supply_confidence"]
    counted = (low - caution * (low - pl.col("pessimistic"))) * pl.col("yield")
    return grid(case, case.materials.select(counted).to_series(), np.inf)


def _positions(case: Case, column: pl.Series) -> NDArray[np.intp]:
    position = {name: n for n, name in enumerate(names(case, column.name))}
    return np.array([position[name] for name in column.to_list()], np.intp)
