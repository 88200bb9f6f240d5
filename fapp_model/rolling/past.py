"""One past month's facts, plan and rates, as arrays. NaN is what nobody knows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names
from fapp_model.rolling.opening import History


def known_or(first: Array, second: Array | float) -> Array:
    """`first`, with `second` wherever it is NaN."""
    return np.where(np.isnan(first), second, first)


def subjects_of(case: Case, history: History) -> dict[str, list[str]]:
    """Product, resource and material names: the case's, then products only earlier plans had."""
    subjects = {kind: names(case, kind) for kind in ("product", "resource", "material")}
    if history.products.height:
        subjects["product"] += sorted(set(history.products["product"]) - set(subjects["product"]))
    return subjects


@dataclass(frozen=True)
class Past:
    """A view of the history at one month, as arrays over `subjects`.

    `actuals`, `material_counts` and `prices` are what the case says of past months.
    """

    case: Case
    history: History
    subjects: Mapping[str, list[str]]
    month: date
    actuals: pl.DataFrame
    material_counts: pl.DataFrame
    prices: pl.DataFrame

    def by(self, subject: str, frame: pl.DataFrame, *columns: str) -> list[Array]:
        """Each of these columns in the month, as an array over the subjects. NaN without a row."""
        names = self.subjects[subject]
        if frame.is_empty():
            return [np.full(len(names), np.nan) for _ in columns]
        own = np.flatnonzero(frame["period"].to_numpy() == np.datetime64(self.month))
        last = dict(zip(frame[subject].gather(own).to_list(), own.tolist(), strict=True))
        rows = [last.get(name, -1) for name in names]  # -1 finds the NaN that is appended
        return [np.append(frame[name].to_numpy().astype(float), np.nan)[rows] for name in columns]

    def rates(self, subject: str, *columns: str) -> list[Array]:
        """The month's rates by subject, from the plan in force or, without one, from the case."""
        table = f"{subject}s"
        planned = self.by(subject, getattr(self.history, table), *columns)
        unplanned = np.isnan(planned[0])
        for values, name in zip(planned, columns, strict=True):
            now = self.padded(
                grid(self.case, getattr(self.case, table)[name], np.nan)[:, 0], subject
            )
            values[unplanned] = now[unplanned]
        return planned

    def planned(self, subject: str, column: str) -> Array:
        return self.by(subject, getattr(self.history, f"{subject}s"), column)[0]

    def price(self) -> Array:
        """What the month's orders earn: as the plan in force had it, or else as the case does."""
        (typed,) = self.by("product", self.prices, "price")
        (latest,) = self.rates("product", "price")
        return known_or(self.planned("product", "price"), known_or(typed, latest))

    def flows(self) -> tuple[Array, Array]:
        """Demand and output, as reported or else as planned."""
        came, produced = self.by("product", self.actuals, "demand", "produced")
        sales, output = self.by("product", self.history.products, "effective_demand", "production")
        return known_or(came, sales), known_or(produced, output)

    def headcount(self) -> float | None:
        return self.row(self.history.period_actuals).get("workforce")

    def counts(self) -> dict[str, Array]:
        """What was counted at the month's end, as the next month's opening values."""
        stock, backlog = self.by("product", self.actuals, "stock", "backlog")
        return {
            "opening_stock": stock,
            "opening_backlog": backlog,
            "opening_workforce": np.array([self.headcount()], float),
            "opening_material": self.by("material", self.material_counts, "stock")[0],
        }

    @property
    def has_shelf_life(self) -> bool:
        """Whether the age of stock matters in any month."""
        frames = (self.case.products, self.history.products)
        return any(frame.height and frame["shelf_life"].count() for frame in frames)

    def padded(self, values: Array, subject: str, fill: float = 0) -> Array:
        """An array over the case's own subjects, padded to cover all subjects."""
        return np.pad(values, (0, len(self.subjects[subject]) - len(values)), constant_values=fill)

    def row(self, frame: pl.DataFrame) -> dict[str, Any]:
        rows = frame.filter(period=self.month) if frame.height else frame
        return next(rows.iter_rows(named=True), {})

    def period_rates(self) -> dict[str, Any]:
        case = self.case
        return self.row(self.history.periods) or {
            **case.settings,
            **case.periods.row(0, named=True),
        }
