"""The orders owed at the start, in layers that keep the prices at which they came."""

from dataclasses import replace

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import (
    DEMAND_KEYS,
    Case,
    grid,
    home_of,
    inputs_of,
    keys_of,
    nothing_owed,
    with_frames,
)
from fapp_model.case.totals import with_totals


def with_owed(case: Case, units: Array, price: Array) -> Case:
    """The case with this opening backlog. Both arrays are layers by demands, oldest first.

    If every order has the first month's price, `opening_backlog` says it all and no layer is kept.
    """
    backlog = pl.Series("opening_backlog", units.sum(axis=0).repeat(len(case.months)), pl.Float64)
    terms = _terms(case).with_columns(backlog, opening_backlog_price=pl.lit(None, pl.Float64))
    case = with_totals(with_frames(case, {home_of(case, "demand"): terms, "owed": nothing_owed()}))
    layer, demand = np.nonzero(units > 0)
    first_price = grid(case, terms["price"])[:, 0]
    if np.allclose(price[layer, demand], first_price[demand], rtol=1e-12, atol=0):
        return case
    rows = pl.DataFrame(keys_of(case, terms, *DEMAND_KEYS))[demand].with_columns(
        layer=np.unique(layer, return_inverse=True)[1],
        units=units[layer, demand],
        price=price[layer, demand],
    )
    return replace(
        case, owed=pl.concat([case.owed, rows], how="diagonal_relaxed").cast(case.owed.schema)
    )


def with_owed_at(case: Case, price: Array) -> Case:
    """The case with this `opening_backlog_price`, or NaN, for each demand that owes orders.

    Orders that are in layers have their prices already.
    """
    if case.owed.height:
        return case
    column = pl.Series(price.repeat(len(case.months))).fill_nan(None)
    kept = pl.when(pl.col("opening_backlog") > 0).then(column)
    return with_frames(
        case, {home_of(case, "demand"): _terms(case).with_columns(opening_backlog_price=kept)}
    )


def owed_of(case: Case) -> tuple[Array, Array]:
    """The units and the price of the opening backlog, each as layers by demands, oldest first.

    The layers add up to `opening_backlog`. If that was lowered, the oldest orders are gone, as they
    ship first. What it has beyond the record is a last layer, at the first month's price. An
    `opening_backlog_price` holds for all layers.
    """
    units, price = _layers(case)
    typed = typed_owed_price(case)
    return units, np.where(np.isnan(typed), price, typed)


def typed_owed_price(case: Case) -> Array:
    """Each demand's `opening_backlog_price`, or NaN."""
    return grid(case, _terms(case)["opening_backlog_price"], np.nan)[:, 0]


def without_layers(case: Case) -> Case:
    """The case with each demand's orders owed at their mean price, as they can be typed."""
    if case.owed.is_empty():
        return case
    units, price = owed_of(case)
    total = units.sum(axis=0)
    mean = (units * price).sum(axis=0) / np.where(total > 0, total, np.nan)
    return with_owed_at(replace(case, owed=nothing_owed()), mean)


def _terms(case: Case) -> pl.DataFrame:
    return inputs_of(case, "demand")


def _layers(case: Case) -> tuple[Array, Array]:
    backlog, first_price = (
        grid(case, _terms(case)[name])[:, 0] for name in ("opening_backlog", "price")
    )
    if case.owed.is_empty():
        return backlog[None].copy(), first_price[None].copy()
    keys = keys_of(case, _terms(case), *DEMAND_KEYS)
    place = {key: n for n, key in enumerate(zip(*keys.values(), strict=True))}
    layer, demand = (
        case.owed["layer"].to_numpy(),
        [place[key] for key in case.owed[list(keys)].rows()],
    )
    units = np.zeros((layer.max() + 1, len(backlog)))
    price = units + first_price
    units[layer, demand], price[layer, demand] = case.owed["units"], case.owed["price"]

    added = backlog - units.sum(axis=0)
    added[np.abs(added) <= 1e-12 * backlog] = 0
    older = units.cumsum(axis=0) - units
    units -= np.clip(-added - older, 0, units)
    if (added > 0).any():
        return np.vstack([units, np.maximum(added, 0)]), np.vstack([price, first_price])
    return units, price
