"""The ranges of a built-in or blended forecast, each from its own product's history and misses.

A month sells nothing with some probability. Otherwise the root of its demand has a logistic
distribution, so that misses grow with the root of the forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Index
from fapp_model.demand import tuning
from fapp_model.demand.arrays import ratio, weighted_mean
from fapp_model.demand.methods import Fit


@dataclass(frozen=True)
class Points:
    """Point forecasts, one entry each."""

    product: Index  # a row of the fit
    month: Index  # 0 is the month after the fit's last
    lead: Index
    value: Array


def quantiles(fit: Fit, points: Points, earlier: Points, probabilities: Sequence[float]) -> Array:
    """Demand at each probability, as probabilities by points."""
    sold = (fit.stage > 0).sum(axis=1)
    is_whole = np.asarray(~(fit.stage % 1 > 0).any(axis=1))
    recency = (1 - tuning.SALES_RATE) ** np.arange(fit.stage.shape[1])[::-1]
    empty = weighted_mean((fit.stage == 0).astype(float), fit.in_season * recency)
    sells = np.maximum(1 - empty[:, 0], 0.01)
    own, judged = _mean_miss(fit, earlier, sells, points.lead.max(initial=0) + 1)

    # Until it has sold for a year, what may befall any launch counts beside a product's own misses.
    doubt = tuning.YOUNG_MONTHS * np.clip(1 - sold / 12, 0, 1) ** 2
    young = ratio(doubt, doubt + judged, 1)
    # A few whole units a month will sometimes be none.
    sells = np.minimum(sells, 1 - young * is_whole * np.minimum(np.exp(-fit.level[:, 0]), 0.99))

    at = points.product  # from here on, arrays are by points
    chance = (sells * fit.life.alive)[at]
    mean = points.value / chance  # of a month that sells
    growth = 1 + tuning.TYPICAL_GROWTH * points.lead
    typical = np.sqrt(tuning.TYPICAL_MISS**2 * growth * mean + tuning.COUNT_MISS**2 * is_whole[at])
    # A geometric mean, so that a product which is never missed keeps a range of no width.
    trust = (judged / (judged + tuning.TYPICAL_MONTHS))[at]
    size = own[at, points.lead] ** trust * typical ** (1 - trust)
    size *= 1 + tuning.FEW_MONTHS / np.maximum(fit.months[at], 3)
    size += young[at] * (tuning.YOUNG_MISS * typical - size)

    median = ratio(mean, np.sqrt(mean + tuning.SKEW * size**2))
    above = (1 - np.array(probabilities)[:, None]) / chance  # given that the month sells
    score = np.log(np.maximum(1 / above - 1, 1e-9))
    found = np.maximum(median + tuning.SCALE * size * score, 0) ** 2 * (above < 1) * (mean > 0)
    # The outer corners hold the point, however rare a sale is.
    found[0], found[-1] = np.minimum(found[0], points.value), np.maximum(found[-1], points.value)
    return np.asarray(found)


def _mean_miss(fit: Fit, earlier: Points, sells: Array, leads: int) -> tuple[Array, Array]:
    """The recent miss in months that sold, by products and leads; and the months that it rests on.

    Only forecasts that knew of the present stage count, and no month that the fit left out.
    """
    width = fit.stage.shape[1]
    month = width + earlier.month  # as a column of the fit
    came = fit.stage[earlier.product, month.clip(0)]
    age = month - earlier.lead - fit.life.noticed[earlier.product]
    counts = (age > 0) & (came > 0) & (earlier.value > 0)
    product, lead = earlier.product[counts], earlier.lead[counts]
    miss = np.abs(np.sqrt(came[counts]) - np.sqrt(earlier.value[counts] / sells[product]))
    weight = np.minimum(age[counts] / tuning.MATURE, 1) ** 2
    weight *= (tuning.MISS_OLDER ** np.arange(width, 0, -1))[month[counts]]
    seen = lead.max(initial=0) + 1

    def by_lead(values: Array | None) -> Array:
        sums = np.bincount(product * seen + lead, values, len(sells) * seen)
        return np.asarray(sums.reshape(-1, seen), float)

    near = tuning.LEAD_APART ** np.abs(np.arange(seen)[:, None] - np.arange(leads))
    size = ratio(by_lead(weight * miss) @ near, by_lead(weight) @ near)
    return size, by_lead(None).max(axis=1)
