"""Seasonal indices, from whatever months are known. They are worked out on the roots of demand."""

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.demand import tuning
from fapp_model.demand.arrays import ratio, significant, slope


def seasonal_index(history: Array) -> Array:
    """Products by the next twelve months: indices, shrunk towards 1 as far as they may be noise."""
    index = np.ones((len(history), 12))
    has_year = ~np.isnan(history[:, : history.shape[1] - 10]).all(axis=1)
    if has_year.any():
        own = np.pad(
            history[has_year], ((0, 0), (-history.shape[1] % 12, 0)), constant_values=np.nan
        )
        index[has_year] = _index(own.reshape(len(own), -1, 12))
    return index


def _index(by_year: Array) -> Array:
    """The indices, from demand as products by years by months."""
    known, values = ~np.isnan(by_year), np.nan_to_num(by_year)
    line = _without_season(values, known)
    known &= line > 0
    roots = np.sqrt(ratio(values, line))
    weight = known * (tuning.A_YEAR_OLDER ** np.arange(by_year.shape[1]))[::-1, None]
    total = weight.sum(axis=1)
    pattern = ratio((roots * weight).sum(axis=1), total, np.nan)
    # A month that was never seen is like its neighbours.
    beside = np.array([np.roll(pattern, step, axis=1) for step in (1, -1)])
    guess = ratio(np.nansum(beside, axis=0), (~np.isnan(beside)).sum(axis=0), 1)
    pattern = np.where(total > 0, pattern, guess)

    share = ratio((weight**2).sum(axis=1), total**2, 1)  # of one year's noise that is left
    scatter = (weight * (roots - pattern[:, None]) ** 2).sum(axis=(1, 2))
    noise = ratio(scatter, (total * (1 - share)).sum(axis=1)) * share.mean(axis=1)
    # The years' agreement takes over from smoothness between the third and ninth month seen twice.
    seen = (total > 0).sum(axis=1)
    twice = np.clip((known.sum(axis=(1, 2)) - seen - 3) / 6, 0, 1)
    trust = twice * _trust(pattern, noise) + (1 - twice) * _trust_once(pattern)
    # Sporadic sales fall into the same months by chance, so they need a plainer pattern.
    is_gappy = (by_year == 0).sum(axis=(1, 2)) > tuning.OFTEN_NONE * known.sum(axis=(1, 2))
    trust *= trust >= np.where(is_gappy, tuning.LEAST_TRUST_IF_GAPPY, tuning.LEAST_TRUST)
    trust *= (seen >= 10) & _comes_round(by_year.reshape(len(by_year), -1))
    centre = pattern.mean(axis=1, keepdims=True)
    index = (centre + trust[:, None] * (pattern - centre)) ** 2
    index *= index > tuning.OFF_SEASON * centre**2
    return ratio(index, index.mean(axis=1, keepdims=True), 1).round(9)


def _without_season(values: Array, known: Mask) -> Array:
    """Each year's mean and growth as a line, since growth is no season. 0 if too little is seen."""
    rough = ratio(values.sum(axis=1), known.sum(axis=1))[:, None]
    months = known.any(axis=1).sum(axis=1, keepdims=True)
    share = ratio((known * rough).sum(axis=2), rough.sum(axis=2))  # of a year's demand, if partial
    mean = np.where(share > 0.25, ratio(values.sum(axis=2), share * months), np.nan)
    steps = np.diff(mean, axis=1, prepend=np.nan, append=np.nan)
    sides = np.array([steps[:, 1:], steps[:, :-1]])
    count = (~np.isnan(sides)).sum(axis=0)
    growth = ratio(np.nansum(sides, axis=0), count) / 12
    # One year shows growth only by a straight line that ends away from where it began.
    alone = ~count.any(axis=1)
    year = values[alone, -1]
    line = significant(*slope(year, known[alone, -1].astype(float)), tuning.SURE)[:, 0]
    net = (year[:, -1] - year[:, 0]) / 11
    growth[alone, -1] = np.clip(line, np.minimum(net, 0), np.maximum(net, 0))
    level = np.nan_to_num(mean)[..., None]
    # A step between two years is no growth within them: their months would differ more.
    spread = np.sqrt(ratio((known * (values - level) ** 2).sum(axis=2), known.sum(axis=2)))
    most = np.where(known.all(axis=2), spread / np.arange(12).std(), np.inf)
    growth = growth.clip(-most, most)
    sloped = np.maximum(level + growth[..., None] * (np.arange(12) - 5.5), level / 4)
    return np.asarray(sloped * (level > 0))


def _trust(pattern: Array, noise: Array) -> Array:
    return np.asarray(np.clip(1 - noise / np.maximum(pattern.var(axis=1), 1e-12), 0, 1))


def _trust_once(pattern: Array) -> Array:
    """The trust in a pattern that no second year confirms: it must be smooth."""
    bends = np.abs(np.roll(pattern, 1, axis=1) + np.roll(pattern, -1, axis=1) - 2 * pattern)
    trust = _trust(pattern, tuning.ROUGHNESS * np.median(bends, axis=1) ** 2)
    # Where many months are empty, the others must make one stretch of three or more.
    empty = pattern**2 <= tuning.QUIET / 2 * pattern.max(axis=1, keepdims=True) ** 2
    stretches, months = (empty & ~np.roll(empty, 1, axis=1)).sum(axis=1), empty.sum(axis=1)
    is_lumpy = (months > 12 * tuning.OFTEN_NONE) & ((stretches > 1) | (months > 9))
    apart = np.sort((pattern - np.median(pattern, axis=1, keepdims=True)) ** 2, axis=1)
    is_lumpy |= apart[:, -2:].sum(axis=1) > tuning.TWO_MONTHS * apart.sum(axis=1)
    return np.where(is_lumpy | (trust < tuning.LEAST_TRUST_ONCE), 0, trust)


def _comes_round(history: Array) -> Mask:
    """Whether under two years come back to where they began, unlike a launch or a step."""
    roots, rows = np.sqrt(history), np.arange(len(history))
    year, apart = roots[:, -12:], np.abs(roots[:, 12:] - roots[:, :-12])
    twice, span = (~np.isnan(apart)).sum(axis=1), np.fmax.reduce(year, 1) - np.fmin.reduce(year, 1)
    is_alike = (np.nansum(apart, axis=1) <= tuning.DRIFT * span * twice) | (twice >= 12)
    # With no month seen twice, the last must lead on to the first.
    is_known = ~np.isnan(year)
    first, last = year[rows, is_known.argmax(axis=1)], year[rows, -1 - is_known[:, ::-1].argmax(1)]
    second_largest = np.sort(np.nan_to_num(np.abs(np.diff(year))), axis=1)[:, -2]
    leads_on = np.abs(first - last) <= tuning.SEAM * second_largest
    return np.asarray(np.where(twice > 0, is_alike, leads_on))
