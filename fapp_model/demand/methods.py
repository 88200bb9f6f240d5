"""The built-in forecast of each series, from its own history. Arrays are products by months."""

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array

METHODS = {
    "new": "the smoothed mean of its first few months",
    "intermittent": "a slowly smoothed mean, as many months have no demand",
    "level": "a smoothed level",
    "trend": "a smoothed level and a damped trend",
    "seasonal": "a smoothed level, times an index for each month",
    "seasonal trend": "a smoothed level and a damped trend, times an index for each month",
}
LEAST_HISTORY = 6
# Chosen on the tuning half of benchmarks/m3.py, and on the monthly series of M1 and Tourism.
# Each rate of smoothing, and its odds before any miss.
_SMOOTHINGS = {0.05: 1, 0.12: 3, 0.25: 3, 0.5: 1, 0.85: 0.5}
_EVIDENCE, _A_MONTH_OLDER = 0.7, 0.98  # what a month's miss counts for
_SLOW, _DAMPING = 0.1, 0.95
_TREND_MONTHS, _SURE = 60, 4  # a slope counts as far as it passes this many standard errors
_OFTEN_NONE = 0.25


def forecast(history: Array, horizon: int) -> tuple[Array, NDArray[np.str_]]:
    """The forecast of `horizon` months, and each product's method."""
    # In `history`, NaN stands before a product's first month.
    length, known = history.shape[1], ~np.isnan(history)
    count, index = known.sum(axis=1), _seasonal_index(history)
    # Months that are empty every year are a season, and no sign of rare demand.
    in_season = known & (index[:, (np.arange(length) - length) % 12] > 0.2)
    empty = ((history == 0) & in_season)[:, -24:].sum(axis=1)
    is_rare = (empty > _OFTEN_NONE * in_season[:, -24:].sum(axis=1)) & (count >= LEAST_HISTORY)
    index[is_rare] = 1
    past_index, age = index[:, (np.arange(length) - length) % 12], np.arange(length)[::-1]
    adjusted, trust = np.nan_to_num(history) / past_index, known * np.minimum(past_index / 0.5, 1)

    slope = _slope(adjusted[:, -_TREND_MONTHS:], trust[:, -_TREND_MONTHS:])
    slope *= ~is_rare & (count >= LEAST_HISTORY)
    today = adjusted + slope[:, None] * np.minimum(age, _TREND_MONTHS)
    level = np.where(
        is_rare[:, None], _mean(today, trust * (1 - _SLOW) ** age), _level(today, trust)
    )
    ahead = level + slope[:, None] * (_DAMPING ** np.arange(1, horizon + 1)).cumsum()
    is_seasonal, has_trend = np.ptp(index, axis=1) > 0, slope != 0
    method = np.select(
        [count < LEAST_HISTORY, is_rare, is_seasonal & has_trend, is_seasonal, has_trend],
        ["new", "intermittent", "seasonal trend", "seasonal", "trend"],
        "level",
    )
    return np.maximum(ahead, 0) * index[:, np.arange(horizon) % 12], method


def _level(values: Array, weights: Array) -> Array:
    """The level: a mean of exponential smoothings, each weighted by its one-month accuracy."""
    rates, odds = (np.array(list(part))[:, None] for part in (_SMOOTHINGS, _SMOOTHINGS.values()))
    total, weight, level, missed = np.zeros((4, len(rates), len(values)))  # rates by products
    seen, judged = np.zeros((2, len(values)))
    for value, trust in zip(values.T, weights.T, strict=True):
        counts = trust * (seen >= 3)
        missed = _A_MONTH_OLDER * missed + counts * np.abs(value - level)
        judged, seen = _A_MONTH_OLDER * judged + counts, seen + (trust > 0)
        total, weight = (1 - rates) * total + trust * value, (1 - rates) * weight + trust
        level = total / np.maximum(weight, 1e-300)
    missed += 1e-9 * np.abs(level).max(axis=0) + 1e-300
    return _mean(level.T, (odds * (missed.min(axis=0) / missed) ** (_EVIDENCE * judged)).T)


def _mean(values: Array, weights: Array) -> Array:
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray((values * weights).sum(axis=1, keepdims=True) / total)


def _slope(values: Array, weights: Array) -> Array:
    """Each row's trend by weighted least squares, shrunk to 0 unless it is significant."""
    time = np.arange(values.shape[1]) - _mean(np.arange(values.shape[1]) + 0 * values, weights)
    spread, centred = np.maximum(_mean(time**2, weights), 1e-9), values - _mean(values, weights)
    slope = _mean(time * centred, weights) / spread
    freedom = np.maximum(weights.sum(axis=1, keepdims=True) - 2, 1)
    noise = _mean((centred - slope * time) ** 2, weights) / spread / freedom
    kept = np.clip(1 - _SURE**2 * noise / np.maximum(slope**2, 1e-300), 0, 1)
    return np.asarray(slope * kept * (np.abs(slope) > 1e-9 * _mean(values, weights)))[:, 0]


def _seasonal_index(history: Array) -> Array:
    """Seasonal indices of the next twelve months, shrunk towards 1 where the years disagree."""
    index, years = np.ones((len(history), 12)), (~np.isnan(history)).sum(axis=1) // 12
    for count in np.unique(years[years > 0]):
        own = history[years == count, -12 * count :]
        by_year = own.reshape(len(own), count, 12)
        mean = by_year.mean(axis=2, keepdims=True)
        # Growth within a year is no season. With one year, only a straight line tells them apart.
        if count > 1:
            growth = np.gradient(mean, axis=1) / 12
        else:
            growth = _slope(own, np.ones_like(own))[:, None, None]
        line = np.maximum(mean + growth * (np.arange(12) - 5.5), mean / 4)
        ratios = np.divide(by_year, line, out=np.ones_like(by_year), where=mean > 0)
        pattern = ratios.mean(axis=1)
        trust = np.where((own == 0).mean(axis=1) > _OFTEN_NONE, 0, 0.7)
        if count > 1:
            noise = ratios.var(axis=1, ddof=1).mean(axis=1) / count
            trust = np.clip(1 - noise / np.maximum(pattern.var(axis=1), 1e-12), 0, 1)
        index[years == count] = np.maximum(1 + trust[:, None] * (pattern - 1), 0.01).round(9)
    return index
