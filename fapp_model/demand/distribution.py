"""A trapezoid read as a probability density. A `shape` is an array whose first axis has four."""

import numpy as np

from fapp_model.arrays import Array


def _parts(shape: Array) -> tuple[Array, Array, Array, Array]:
    """The widths of the rising, flat and falling parts, and the area under height 1."""
    rise, flat, fall = np.diff(shape, axis=0)
    area = rise / 2 + flat + fall / 2
    return rise, flat, fall, np.where(area > 0, area, 1.0)


def mean(shape: Array) -> Array:
    rise, flat, fall, area = _parts(shape)
    # Moments are taken about the lowest corner, so large demand with a small spread stays exact.
    moment = rise**2 / 3 + flat * (rise + flat / 2) + fall / 2 * (rise + flat + fall / 3)
    return np.asarray(shape[0] + moment / area)


def deviation(shape: Array) -> Array:
    rise, flat, fall, area = _parts(shape)
    top = rise + flat
    square = (
        rise**3 / 4 + (top**3 - rise**3) / 3 + fall * (top**2 / 2 + top * fall / 3 + fall**2 / 12)
    )
    return np.asarray(np.sqrt(np.maximum(square / area - (mean(shape) - shape[0]) ** 2, 0)))


def quantile(shape: Array, probability: Array) -> Array:
    pessimistic, _, _, optimistic = shape
    rise, _, fall, area = _parts(shape)
    below = probability * area
    above = area - below
    value = np.where(below < rise / 2, np.sqrt(2 * rise * below), below + rise / 2) + pessimistic
    value = np.where(above < fall / 2, optimistic - np.sqrt(2 * fall * np.abs(above)), value)
    return np.asarray(np.minimum(value, optimistic))


def probability_below(shape: Array, value: Array) -> Array:
    rise, flat, fall, area = _parts(shape)
    pessimistic, low, high, _ = shape
    up = np.clip(value - pessimistic, 0, rise)
    down = np.clip(value - high, 0, fall)
    covered = up**2 / (2 * np.where(rise > 0, rise, 1)) + np.clip(value - low, 0, flat)
    return np.asarray((covered + down - down**2 / (2 * np.where(fall > 0, fall, 1))) / area)


def possibility(shape: Array, value: Array) -> Array:
    """The membership of `value`: 1 on the core, falling linearly to 0 at the outer corners."""
    rise, _, fall, _ = _parts(shape)
    _, low, high, optimistic = shape
    tiny = 1e-9 * np.where(optimistic > 0, optimistic, 1)
    short = np.maximum(low - value - tiny, 0) / np.maximum(rise, tiny)
    over = np.maximum(value - high - tiny, 0) / np.maximum(fall, tiny)
    return np.asarray(np.clip(1 - short - over, 0, 1))
