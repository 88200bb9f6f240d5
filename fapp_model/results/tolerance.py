"""Comparisons within the audit's numerical tolerance."""

import numpy as np

from fapp_model.arrays import Array

_TOLERANCE = 1e-6

Check = tuple[str, bool]


def at_most(left: Array | float, right: Array | float, size: Array | float) -> bool:
    """Whether left <= right everywhere, within a relative tolerance. NaN is no limit."""
    # Near zero, the usual `size` of such numbers says what is small.
    slack = _TOLERANCE * (size / 10 + np.minimum(np.abs(left), np.abs(right)))
    return not np.count_nonzero(left > right + slack)


def equal(left: Array | float, right: Array | float, size: Array | float) -> bool:
    return at_most(left, right, size) and at_most(right, left, size)


def is_whole(values: Array) -> bool:
    return at_most(np.abs(values - values.round()), 0, 10)


def before(values: Array, opening: Array | float) -> Array:
    """Each month's previous value: `values` shifted by a month, with `opening` first."""
    return np.column_stack([opening, values[:, :-1]])
