"""Turns profit at the mean demand into expected profit, for the hedged variants.

Let e be the amount by which demand exceeds its mean. A unit of planned stock at level y is needed
with probability P(e > y), and then saves a shortage and its own holding cost. A unit of planned
shortage at level y never happens with probability P(e < -y), which saves the same. Both savings
fall with y, so slicing stock and shortage into layers keeps the model linear.
"""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Array, Case, grid
from fapp_model.demand.distribution import density, deviation, mean, probability_below, quantile
from fapp_model.formulation.parameters import Expr, Model, by_product, limit

# The edges of the layers, as shares of the probability on that side of the mean. Shortage usually
# costs far more than stock, so the upper tail is sliced finely.
_ABOVE = np.array([1, 0.8, 0.6, 0.42, 0.27, 0.15, 0.06, 0.015, 0])
_BELOW = np.array([1, 0.8, 0.58, 0.35, 0.13, 0])

# The share of the error so far that is still uncorrected a month later, since plans are redone.
# Chosen on the tuning half of benchmarks/m3.py.
UNCORRECTED = 0.35


def add(m: Model, case: Case) -> Expr:
    """Add the layers, and return what they add to expected profit."""
    error = _open_error(case)
    below = probability_below(error, np.zeros(error.shape[1:]))[..., None]
    at_stake, salvage = _stakes(case)
    gain = 0
    for name, tail, sign in (("cover", (1 - below) * _ABOVE, 1), ("relief", below * _BELOW, -1)):
        edges = quantile(error[..., None], 1 - tail if sign > 0 else tail)
        value = at_stake[..., None] * (tail[..., 1:] + tail[..., :-1]) / 2
        layers = range(value.shape[-1])
        by_product(m, f"{name}_width", np.abs(np.diff(edges)), m.months, layers)
        by_product(m, f"{name}_value", value + salvage[..., None] * (sign > 0), m.months, layers)
        width, worth = (m.given.component(f"{name}_{part}") for part in ("width", "value"))
        filled = pyo.Var(m.products, m.months, layers, bounds=lambda _, *at, w=width: (0, w[at]))
        m.add_component(name, filled)
        gain += sum(worth[at] * filled[at] for at in filled)
    limit(m, stock_layers, m.products, m.months)
    limit(m, shortage_layers, m.products, m.months)
    return gain


def stock_layers(m: Model, i: int, t: int) -> Expr:
    """sum of cover <= I"""
    return sum(m.cover[i, t, k] for k in range(len(_ABOVE) - 1)) <= m.stock[i, t]


def shortage_layers(m: Model, i: int, t: int) -> Expr:
    """sum of relief <= B + mean demand - d"""
    short = m.backlog[i, t] + m.given.most_demand[i, t] - m.effective_demand[i, t]
    return sum(m.relief[i, t, k] for k in range(len(_BELOW) - 1)) <= short


def _stakes(case: Case) -> tuple[Array, Array]:
    """The cost of a unit short plus a unit over, and the credit for stock left at the end."""
    price, material, holding = (
        grid(case, case.products[name]) for name in ("price", "material_cost", "holding_cost")
    )
    late = grid(case, case.products["backorder_cost"], np.nan)
    last = np.arange(len(case.months)) == len(case.months) - 1
    lost = np.isnan(late) | last
    return np.maximum(holding + np.nan_to_num(late) + lost * (price - material), 0), material * last


def _open_error(case: Case) -> Array:
    """The error that each month's stock must absorb, as a trapezoid about zero.

    It has the shape of the months' trapezoids added up, narrowed to the variance that their sum
    has when errors are correlated by `error_persistence`.
    """
    trapezoids = density(case)
    shape, spread = trapezoids - mean(trapezoids), deviation(trapezoids)
    persistence = case.settings["error_persistence"]
    variance, linked = spread**2, spread.copy()
    for t in range(1, len(case.months)):
        shared = UNCORRECTED * persistence * linked[:, t - 1]
        variance[:, t] += UNCORRECTED**2 * variance[:, t - 1] + 2 * spread[:, t] * shared
        linked[:, t] += shared
        shape[:, :, t] += UNCORRECTED * shape[:, :, t - 1]
    shape -= mean(shape)
    width = deviation(shape)
    return np.asarray(shape * np.sqrt(variance) / np.where(width > 0, width, 1))
