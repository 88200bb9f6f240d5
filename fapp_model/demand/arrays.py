"""Sums over the months of each series. Arrays are products by months; NaN is a month not known."""

import numpy as np
from numpy.typing import ArrayLike

from fapp_model.arrays import Array

TINY = 1e-300


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Array:
    """`top / bottom` where the bottom is above 0."""
    top, bottom = np.broadcast_arrays(top, bottom)
    found = np.full(top.shape, otherwise, float)
    return np.asarray(np.divide(top, bottom, out=found, where=bottom > 0))


def weighted_mean(values: Array, weights: Array) -> Array:
    """Each row's weighted mean, as a column. It is 0 where nothing has weight."""
    return ratio(np.einsum("pm,pm->p", values, weights), weights.sum(axis=1))[:, None]


def from_first_sale(history: Array) -> Array:
    """The history with NaN before each product's first sale."""
    return np.where(np.logical_or.accumulate(history > 0, axis=1), history, np.nan)


def slope(values: Array, weights: Array) -> tuple[Array, Array]:
    """Each row's slope by weighted least squares, and its squared standard error, as columns."""
    months = np.broadcast_to(np.arange(float(values.shape[1])), values.shape)
    time, mean = months - weighted_mean(months, weights), weighted_mean(values, weights)
    spread, centred = np.maximum(weighted_mean(time**2, weights), 1e-9), values - mean
    found = weighted_mean(time * centred, weights) / spread
    freedom = np.maximum(weights.sum(axis=1, keepdims=True) - 2, 1)
    noise = weighted_mean((centred - found * time) ** 2, weights) / spread / freedom
    return found * (np.abs(found) > 1e-9 * mean), noise


def significant(estimate: Array, noise: Array, errors: float) -> Array:
    """An estimate, shrunk to 0 unless it passes this many standard errors."""
    return np.asarray(estimate * np.clip(1 - errors**2 * ratio(noise, estimate**2), 0, 1))
