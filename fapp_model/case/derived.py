"""Inputs that follow from others, for the model and the audit alike."""

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array, Case, grid

# Of a product's margin: what the default shortfall cost adds to holding, over all months but the
# last, and in the last. Together they stay below the margin, so a customer always comes first.
_ON_THE_WAY, _AT_THE_END = 0.35, 0.6


def is_open(case: Case) -> NDArray[np.bool_]:
    """Resources by months. A capacity of 0 is a shutdown, unless it is 0 in every month."""
    capacity = grid(case, case.resources["capacity"], np.inf)
    return np.asarray((capacity > 0) | ~capacity.any(axis=1, keepdims=True))


def is_repriced(case: Case) -> NDArray[np.bool_]:
    """The products whose orders can wait while their price changes."""
    price = grid(case, case.products["price"])
    can_wait = np.isfinite(grid(case, case.products["backorder_cost"], np.inf))
    return np.asarray((price != price[:, :1]).any(axis=1) & can_wait.any(axis=1))


def stock_target(case: Case) -> Array:
    """Products by months. Past the horizon, demand is taken to stay as in its last month."""
    target, cover = (grid(case, case.products[n]) for n in ("target_stock", "target_cover"))
    demand, months = grid(case, case.demand["point"]), np.arange(len(case.months))
    covered = np.zeros_like(target)
    for ahead in range(int(np.ceil(cover.max()))):
        covered += (
            np.clip(cover - ahead, 0, 1) * demand[:, np.minimum(months + ahead + 1, months[-1])]
        )
    return np.maximum(target, covered)


def shortfall_price(case: Case) -> Array:
    """Stock is worth nothing after the last month, so there this also makes up for material."""
    price, material, holding = (
        grid(case, case.products[name]) for name in ("price", "material_cost", "holding_cost")
    )
    margin, late = (
        np.maximum(price - material, 0),
        grid(case, case.products["backorder_cost"], np.inf),
    )
    extra = np.minimum(late / 2, _ON_THE_WAY * margin / len(case.months))
    extra[:, -1] = (np.minimum(material, price) + _AT_THE_END * margin)[:, -1]
    typed = grid(case, case.products["shortfall_cost"], np.nan)
    return np.where(np.isnan(typed), holding + extra, typed)


def pinned_production(case: Case) -> Array:
    """NaN where the plan is free."""
    return grid(
        case,
        case.products["decided_production"].fill_null(case.products["frozen_production"]),
        np.nan,
    )
