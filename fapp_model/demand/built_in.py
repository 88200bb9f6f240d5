"""Forecasts from the actuals alone: for the month to plan, and as each past month would have."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import cast

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index
from fapp_model.demand.methods import LEAST_HISTORY, Fit, fit, forecast
from fapp_model.months import add_months, month_range, months_between

DEFAULT_HORIZON = 12
_SCHEMA = {
    "product": pl.String,
    "period": pl.Date,
    "as_of": pl.Date,
    "demand": pl.Float64,
    "method": pl.String,
}


@dataclass(frozen=True)
class History:
    """The actuals as products by months, from the month `first` on. NaN is a month not given."""

    products: pl.Series
    first: date
    cells: Array

    def before(self, origin: int) -> tuple[Index, Array]:
        """The products with earlier actuals, and those up to the last, with gaps filled forward."""
        known = ~np.isnan(self.cells[:, :origin])
        own, end = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))[-1] + 1
        last_known = np.maximum.accumulate(known[own, :end] * np.arange(end), axis=1)
        return own, np.take_along_axis(self.cells[own], last_known, axis=1)

    def fitted(self) -> Fit:
        """The fit to all months, with a row for each product."""
        return fit(self.before(self.cells.shape[1])[1])

    def rows_of(self, products: pl.Series) -> Index:
        return products.cast(pl.Enum(self.products)).to_physical().to_numpy().astype(np.intp)

    def columns_of(self, months: pl.Series) -> Index:
        years = months.dt.year() - self.first.year
        return (12 * years + months.dt.month() - self.first.month).to_numpy().astype(np.intp)


def history_of(actuals: pl.DataFrame) -> History:
    """The history in `actuals`, which must hold some demand."""
    known = actuals.drop_nulls("demand")
    first, last = cast(date, known["period"].min()), cast(date, known["period"].max())
    products = known["product"].unique().sort()
    cells = np.full((len(products), months_between(first, last) + 1), np.nan)
    history = History(products, first, cells)
    at = history.rows_of(known["product"]), history.columns_of(known["period"])
    cells[at] = known["demand"].to_numpy()
    return history


def forecasts_as_of(actuals: pl.DataFrame, origins: Sequence[date], horizon: int) -> pl.DataFrame:
    """The built-in forecast at each origin, from earlier months alone, for products with any."""
    if not actuals["demand"].count() or not origins:
        return pl.DataFrame(schema=_SCHEMA)
    history = history_of(actuals)
    products, first = history.products, history.first
    months = month_range(first, add_months(max(*origins, first), horizon))
    parts, calendar = [], np.array(months, "datetime64[D]")
    for origin in (months.index(month) for month in origins if month > first):
        own, past = history.before(origin)
        # Months since the last actuals are forecast too, and skipped.
        values, method = forecast(past, origin - past.shape[1] + horizon)
        parts.append((
            own.repeat(horizon), np.tile(calendar[origin : origin + horizon], len(own)),
            calendar[[origin]].repeat(len(own) * horizon), values[:, -horizon:].ravel(),
            method.repeat(horizon),
        ))  # fmt: skip
    if not parts:
        return pl.DataFrame(schema=_SCHEMA)
    number, *columns = map(np.concatenate, zip(*parts, strict=True))
    return pl.DataFrame(dict(zip(_SCHEMA, [products.gather(number), *columns], strict=True)))


def past_origins(actuals: pl.DataFrame, before: date, least: int = LEAST_HISTORY) -> list[date]:
    """The months before `before` that had at least this much history."""
    first = actuals.drop_nulls("demand")["period"].min()
    if first is None:
        return []
    return month_range(add_months(cast(date, first), least), add_months(before, -1))


def accuracy(earlier: pl.DataFrame, actuals: pl.DataFrame) -> pl.DataFrame:
    """For each product, the errors of its last 24 forecasts of the month at hand, added up."""
    launch = pl.col("period").filter(pl.col("demand") > 0).min().over("product")
    came = actuals.filter(pl.col("period") > launch).select("product", "period", came="demand")
    misses = earlier.filter(pl.col("period") == pl.col("as_of")).join(
        came.drop_nulls(), on=["product", "period"]
    )
    recent = misses.sort("period").group_by("product").tail(24)
    return recent.group_by("product").agg(
        months=pl.len(), came=pl.sum("came"), missed=(pl.col("point") - pl.col("came")).abs().sum(),
        over=(pl.col("point") - pl.col("came")).sum(),
    )  # fmt: skip
