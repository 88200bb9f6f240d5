"""A simple seasonal forecast, for backtests of plants that kept no forecasts."""

import numpy as np
import polars as pl

from fapp_model.case.case import Array
from fapp_model.months import add_months, month_range

LEAST_HISTORY = 6
_SMOOTHING = 0.2  # has the least error on the tuning half of benchmarks/m3.py


def baseline_forecasts(actuals: pl.DataFrame, horizon: int) -> pl.DataFrame:
    """A forecast as of every month that has enough history, each from earlier months alone."""
    known = actuals.drop_nulls("demand")
    products = known["product"].unique().sort()
    first, last = known["period"].sort().gather([0, -1])
    months = pl.Series("period", month_range(first, last))
    cells = products.to_frame().join(months.to_frame(), how="cross", maintain_order="left_right")
    filled = cells.join(known, on=cells.columns, how="left", maintain_order="left")
    demand = filled.select(pl.col("demand").forward_fill().over("product").fill_null(0))
    history = demand.to_series().to_numpy().reshape(len(products), -1)
    vintages = [
        pl.DataFrame(
            schema={"product": pl.String, "period": pl.Date, "as_of": pl.Date, "demand": pl.Float64}
        )
    ]
    for origin in range(LEAST_HISTORY, len(months)):
        ahead = pl.Series("period", [add_months(first, origin + n) for n in range(horizon)])
        keys = products.to_frame().join(ahead.to_frame(), how="cross", maintain_order="left_right")
        values = _forecast(history[:, :origin], horizon).ravel()
        vintages.append(keys.with_columns(as_of=pl.lit(months[origin]), demand=values))
    return pl.concat(vintages)


def _forecast(history: Array, horizon: int) -> Array:
    """An exponentially smoothed level, times an index for each calendar month."""
    length, index = history.shape[1], _seasonal_index(history)
    adjusted = history / index[:, (np.arange(length) - length) % 12]
    weights = (1 - _SMOOTHING) ** np.arange(length)[::-1]
    level = adjusted @ weights / weights.sum()
    return np.asarray(level[:, None] * index[:, np.arange(horizon) % 12])


def _seasonal_index(history: Array) -> Array:
    """For the next twelve months, shrunk towards 1 as far as the years disagree."""
    years = history.shape[1] // 12
    if not years:
        return np.ones((len(history), 12))
    by_year = history[:, -12 * years :].reshape(len(history), years, 12)
    mean = by_year.mean(axis=2, keepdims=True)
    ratios = np.divide(by_year, mean, out=np.ones_like(by_year), where=mean > 0)
    pattern = ratios.mean(axis=1)
    trust = np.full(len(history), 0.7)
    if years > 1:
        noise = ratios.var(axis=1, ddof=1).mean(axis=1) / years
        trust = np.clip(1 - noise / np.maximum(pattern.var(axis=1), 1e-12), 0, 1)
    return np.asarray(np.maximum(1 + trust[:, None] * (pattern - 1), 0.05))
