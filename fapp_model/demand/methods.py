"""The built-in forecast of each series, from its own history. Arrays are products by months."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.demand import tuning
from fapp_model.demand.arrays import TINY, from_first_sale, ratio, significant, slope, weighted_mean
from fapp_model.demand.life import Life, read_life
from fapp_model.demand.season import seasonal_index
from fapp_model.demand.unusual import unusual_months

METHODS = {
    "new": "the smoothed mean of its first few months",
    "intermittent": "a slowly smoothed mean, as many months have no demand",
    "level": "a smoothed level",
    "trend": "a smoothed level and a damped trend",
    "seasonal": "a smoothed level, times an index for each month",
    "seasonal trend": "a smoothed level and a damped trend, times an index for each month",
}
LEAST_HISTORY = 6


@dataclass(frozen=True)
class Fit:
    """What each product's forecast rests on. `level`, `rise` and `fall` are columns."""

    life: Life
    unusual: Mask
    stage: Array  # its history, with NaN before its present stage and in the months left out
    index: Array  # of the next twelve months
    is_sporadic: Mask
    level: Array
    rise: Array  # in units a month
    fall: Array  # as a share a month, so that it never reaches 0

    def ahead(self, horizon: int) -> Array:
        """The mean demand of the next months."""
        steps = (tuning.DAMPING ** np.arange(1, horizon + 1)).cumsum()
        line = self.level * np.exp(-self.fall * steps) + self.rise * steps
        return np.asarray(line * self.index[:, np.arange(horizon) % 12] * self.life.alive[:, None])

    @property
    def months(self) -> Array:
        """The number of months that the level rests on."""
        return np.asarray((~np.isnan(self.stage)).sum(axis=1), float)

    @property
    def in_season(self) -> Mask:
        """The months of `stage` that are known and in season."""
        return _in_season(self.stage, self.index)

    @property
    def method(self) -> NDArray[np.str_]:
        is_seasonal, has_trend = np.ptp(self.index, axis=1) > 0, (self.rise + self.fall)[:, 0] > 0
        is_new = (self.months < LEAST_HISTORY) & ~is_seasonal
        return np.select(
            [is_new, self.is_sporadic, is_seasonal & has_trend, is_seasonal, has_trend],
            ["new", "intermittent", "seasonal trend", "seasonal", "trend"],
            "level",
        )


def forecast(history: Array, horizon: int) -> tuple[Array, NDArray[np.str_]]:
    """The forecast of `horizon` months, and each product's method."""
    found = fit(history)
    return found.ahead(horizon), found.method


def fit(history: Array) -> Fit:
    """Each product's life, season, trend and level. NaN stands before a product's first month.

    The result's arrays of months end where `history` does, but may be shorter or longer.
    """
    history = from_first_sale(np.maximum(history[:, -tuning.LONGEST_HISTORY :], 0))
    if history.shape[1] < 24:
        history = np.pad(history, ((0, 0), (24 - history.shape[1], 0)), constant_values=np.nan)
    life = read_life(history)
    is_earlier = np.arange(history.shape[1]) < life.start[:, None]
    # A product that comes back brings its season with it, but not its level.
    history[life.pauses | is_earlier & ~life.is_relaunched[:, None]] = np.nan
    unusual = unusual_months(history)
    history[unusual] = np.nan
    history[life.off_before_launch] = 0
    index, stage = seasonal_index(history), np.where(is_earlier, np.nan, history)

    # Months that are empty every year are a season, and no sign of rare demand.
    months, in_season = (~np.isnan(stage)).sum(axis=1), _in_season(stage[:, -24:], index)
    empty = ((stage[:, -24:] == 0) & in_season).sum(axis=1)
    is_sporadic = (empty > tuning.OFTEN_NONE * in_season.sum(axis=1)) & (months >= LEAST_HISTORY)
    index[is_sporadic] = 1

    recent = stage[:, -tuning.RECENT_MONTHS :]
    past_index = _of_past_months(index, recent)
    # A month out of season says little of the level.
    adjusted = np.nan_to_num(recent) / np.maximum(past_index, 0.01)
    trust = ~np.isnan(recent) * np.minimum(past_index / 0.5, 1)
    rise, fall = _trend(adjusted, trust * ~is_sporadic[:, None], months[:, None])
    age = np.arange(recent.shape[1])[::-1]
    level = _level(adjusted * np.exp(-fall * age) + rise * age, trust, is_sporadic)
    return Fit(life, unusual, stage, index, is_sporadic, level, rise, fall)


def _of_past_months(index: Array, history: Array) -> Array:
    return index[:, np.arange(-history.shape[1], 0) % 12]


def _in_season(history: Array, index: Array) -> Mask:
    return ~np.isnan(history) & (_of_past_months(index, history) > tuning.IN_SEASON)


def _trend(values: Array, weights: Array, months: NDArray[np.intp]) -> tuple[Array, Array]:
    """The monthly rise and fall, of which one at most is above 0."""
    found, noise = slope(values, weights)
    sure = significant(found, noise, tuning.SURE)
    # A launch is expected to rise, but not for long.
    ramp = tuning.RAMP_SHARE * significant(found, noise, tuning.SURE_OF_RAMP)
    # A step is no trend: the last months must leave room for one.
    late, doubt = slope(values[:, -tuning.LATELY :], weights[:, -tuning.LATELY :])
    room = tuning.ROOM * np.sqrt(doubt)
    is_known = weights[:, -tuning.LATELY :].sum(axis=1, keepdims=True) > tuning.LATELY - 2
    trend = np.where(months < 12, ramp, sure)
    rise = np.where(is_known, np.minimum(trend, late + room), trend).clip(0) * (months > 3)
    fall = np.clip(ratio(-sure, weighted_mean(values, weights)), 0, tuning.STEEPEST_FALL)
    return rise, fall * (months >= LEAST_HISTORY)


def _level(values: Array, weights: Array, is_sporadic: Mask) -> Array:
    """The level: a mean of exponential smoothings, each weighted by its one-month accuracy."""
    kept = 1 - np.array(tuning.RATES)[:, None]
    total, weight, level, missed = np.zeros((4, len(kept), len(values)))  # rates by products
    counts = weights * ((weights > 0).cumsum(axis=1) > 3)
    for value, trust, count in zip(*(a.T.copy() for a in (values, weights, counts)), strict=True):
        # Sporadic sales are judged by squares: absolute misses would favour a forecast of 0.
        miss = np.abs(value - level)
        np.multiply(miss, miss, out=miss, where=is_sporadic)
        missed = tuning.A_MONTH_OLDER * missed + count * miss
        total, weight = kept * total + trust * value, kept * weight + trust
        level = total / (weight + TINY)
    missed = np.where(is_sporadic, np.sqrt(missed), missed) + 1e-9 * level.max(axis=0) + TINY
    judged = counts @ tuning.A_MONTH_OLDER ** np.arange(values.shape[1])[::-1]
    evidence = (missed.min(axis=0) / missed) ** (tuning.EVIDENCE * judged)
    odds = np.where(is_sporadic[:, None], tuning.SPORADIC_ODDS, tuning.ODDS)
    return weighted_mean(level.T, odds * evidence.T)
