"""Forecasts from the actuals alone: for the month to plan, and as each past month would have."""

from collections.abc import Sequence
from datetime import date
from typing import cast

import numpy as np
import polars as pl

from fapp_model.case.case import Array
from fapp_model.demand.methods import LEAST_HISTORY, forecast
from fapp_model.months import add_months, month_range

DEFAULT_HORIZON = 12
_SCHEMA = {
    "product": pl.String,
    "period": pl.Date,
    "as_of": pl.Date,
    "demand": pl.Float64,
    "method": pl.String,
}


def forecasts_as_of(actuals: pl.DataFrame, origins: Sequence[date], horizon: int) -> pl.DataFrame:
    """The built-in forecast at each origin, from earlier months alone, for products with any."""
    known = actuals.drop_nulls("demand")
    if known.is_empty() or not origins:
        return pl.DataFrame(schema=_SCHEMA)
    products, first = known["product"].unique().sort(), cast(date, known["period"].min())
    months = month_range(first, add_months(max(*origins, first), horizon))
    cells = np.full((len(products), len(months)), np.nan)
    known = known.filter(pl.col("period") <= months[-1])
    product_at = products.search_sorted(known["product"]).to_numpy()
    month_at = pl.Series(months).search_sorted(known["period"]).to_numpy()
    cells[product_at, month_at] = known["demand"].to_numpy()
    parts, calendar = [], np.array(months, "datetime64[D]")
    for origin in (months.index(month) for month in origins if month > first):
        history = cells[:, :origin]
        own = np.flatnonzero(~np.isnan(history).all(axis=1))
        # Months since the last actuals are forecast too, and skipped.
        end = np.flatnonzero(~np.isnan(history).all(axis=0))[-1] + 1
        values, method = forecast(_filled(history[own, :end]), origin - end + horizon)
        parts.append((
            own.repeat(horizon), np.tile(calendar[origin : origin + horizon], len(own)),
            calendar[[origin]].repeat(len(own) * horizon), values[:, -horizon:].ravel(),
            method.repeat(horizon),
        ))  # fmt: skip
    if not parts:
        return pl.DataFrame(schema=_SCHEMA)
    number, *columns = map(np.concatenate, zip(*parts, strict=True))
    return pl.DataFrame(dict(zip(_SCHEMA, [products.gather(number), *columns], strict=True)))


def _filled(history: Array) -> Array:
    """The history with gaps filled forward, and NaN for the zeros before a recent launch."""
    months = np.arange(history.shape[1])
    last_known = np.maximum.accumulate(np.where(np.isnan(history), 0, months), axis=1)
    filled = np.take_along_axis(history, last_known, axis=1)
    unsold = ~(np.nan_to_num(filled).cumsum(axis=1) > 0)
    since, sold = (~unsold).sum(axis=1), (filled > 0).sum(axis=1)
    is_launch = (sold >= 2) & (sold >= 0.9 * since)
    return np.where(unsold & is_launch[:, None], np.nan, filled)


def past_origins(actuals: pl.DataFrame, before: date, least: int = LEAST_HISTORY) -> list[date]:
    """The months before `before` that had at least this much history."""
    first = actuals.drop_nulls("demand")["period"].min()
    if first is None:
        return []
    return month_range(add_months(cast(date, first), least), add_months(before, -1))


def accuracy(earlier: pl.DataFrame, actuals: pl.DataFrame) -> pl.DataFrame:
    """For each product, the errors of its last 24 forecasts of the month at hand, added up."""
    misses = earlier.filter(pl.col("period") == pl.col("as_of")).join(
        actuals.select("product", "period", came="demand").drop_nulls(), on=["product", "period"]
    )
    recent = misses.sort("period").group_by("product").tail(24)
    return recent.group_by("product").agg(
        months=pl.len(), came=pl.sum("came"), missed=(pl.col("point") - pl.col("came")).abs().sum(),
        over=(pl.col("point") - pl.col("came")).sum(),
    )  # fmt: skip
