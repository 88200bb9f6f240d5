"""Months that stand out once: a one-off order, a launch's pipeline fill, a month out of stock."""

import numpy as np

from fapp_model.arrays import Array, Index, Mask
from fapp_model.demand import tuning
from fapp_model.demand.arrays import ratio

_FILL_MONTHS = 2


def unusual_months(history: Array) -> Mask:
    """Products by months: far from both neighbours, and with nothing like it a year away."""
    roots = np.pad(np.sqrt(history), ((0, 0), (13, 13)), constant_values=np.nan)
    own, before, after = roots[:, 13:-13], roots[:, 12:-14], roots[:, 14:-12]
    high, low = np.fmax(before, after), np.fmin(before, after)
    # An order may be shipped over two months, but the last two may as well be a new level.
    for pair in (np.maximum(before, roots[:, 15:-11]), np.maximum(roots[:, 11:-15], after)):
        high = np.fmin(high, pair)
    # The first months may fill the pipeline together, so they are held against the year's others.
    rows, first = np.arange(len(own))[:, None], np.isnan(own).argmin(axis=1)[:, None]
    rest = np.fmax.reduce(roots[rows, first + 13 + np.arange(_FILL_MONTHS, 12)], axis=1)
    high[rows, np.minimum(first + np.arange(_FILL_MONTHS), own.shape[1] - 1)] = rest[:, None]

    is_peak = (own > tuning.STANDS_OUT * high) & (high > 0)
    # The trough of a season has neighbours that differ as much as it does.
    is_dip = (own * tuning.STANDS_OUT < low) & (low - own > 2 * (np.fmax(before, after) - low))
    count = (~np.isnan(own)).sum(axis=1)
    is_regular = (own == 0).sum(axis=1) <= tuning.OFTEN_NONE * count
    row, month = np.nonzero(
        (is_peak | is_dip) & (is_regular & (count >= tuning.LEAST_TO_JUDGE))[:, None]
    )

    def lift(at: Index) -> Array:
        value, around = roots[row, at], (roots[row, at - 1], roots[row, at + 1])
        middle = (np.fmax(*around) + np.fmin(*around)) / 2
        return ratio(value - middle, value + middle)

    apart = np.maximum(own[row, month] - high[row, month], low[row, month] - own[row, month])
    products, product_at = np.unique(row, return_inverse=True)
    is_unusual = apart > tuning.STANDS_OUT_STEPS * _usual_step(own[products])[product_at]
    now = lift(month + 13)
    for other in (month + 1, month + 25):
        is_unusual &= lift(other) * now <= tuning.RECURS * now**2
    found = np.zeros(history.shape, bool)
    found[row[is_unusual], month[is_unusual]] = True
    return found


def _usual_step(roots: Array) -> Array:
    """By products: the usual change in a month, less the season's part once two years show it."""
    steps = np.diff(roots, axis=1)
    yearly = (steps[:, 12:] - steps[:, :-12]) / 2**0.5
    if yearly.shape[1] < 11:
        return _typical(steps)
    has_years = (~np.isnan(yearly)).sum(axis=1) >= 11
    return np.where(has_years, np.minimum(_typical(steps), _typical(yearly)), _typical(steps))


def _typical(steps: Array) -> Array:
    """The size that 60% of each row's known steps are within; `nanquantile` is far slower."""
    at = 0.6 * np.maximum((~np.isnan(steps)).sum(axis=1) - 1, 0)
    return np.asarray(np.sort(np.abs(steps), axis=1)[np.arange(len(steps)), at.astype(np.intp)])
