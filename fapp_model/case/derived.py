"""Inputs that follow from others, for the model and the audit alike."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.arrays import Array, Index, added_up, delayed
from fapp_model.case.case import Case, grid, names, positions
from fapp_model.case.owed import owed_of
from fapp_model.case.routes import stock_value, with_dependent_demand, with_parts

# Of a product's margin: what the default shortfall cost adds to holding, over all months but the
# last, and in the last. Together they stay below the margin, so a customer always comes first.
_ON_THE_WAY, _AT_THE_END = 0.35, 0.6


def is_open(case: Case) -> NDArray[np.bool_]:
    """Resources by months: whether open. A capacity of 0 shuts it, unless 0 in every month."""
    capacity = grid(case, case.resources["capacity"], np.inf)
    return np.asarray((capacity > 0) | ~capacity.any(axis=1, keepdims=True))


def owes_at_old_prices(case: Case) -> NDArray[np.bool_]:
    """For each product, whether orders owed at the start have a price other than the first."""
    units, price = owed_of(case)
    first_price = grid(case, case.products["price"])[:, 0]
    return np.asarray(((units > 0) & (price != first_price)).any(axis=0))


def is_repriced(case: Case) -> NDArray[np.bool_]:
    """For each product, whether an order may be shipped in a month that has another price."""
    price = grid(case, case.products["price"])
    can_wait = np.isfinite(grid(case, case.products["backorder_cost"], np.inf))
    changes = (price != price[:, :1]).any(axis=1) & can_wait.any(axis=1)
    return np.asarray(changes | owes_at_old_prices(case))


def stock_target(case: Case) -> Array:
    """Products by months: the larger of `target_stock` and the demand in `target_cover`."""
    # Past the horizon, demand is taken to stay as in its last month.
    target, cover = (grid(case, case.products[n]) for n in ("target_stock", "target_cover"))
    demand, months = grid(case, case.demand["point"]), np.arange(len(case.months))
    demand = with_dependent_demand(case, demand) if cover.any() else demand
    covered = np.zeros_like(target)
    for ahead in range(int(np.ceil(cover.max()))):
        covered += (
            np.clip(cover - ahead, 0, 1) * demand[:, np.minimum(months + ahead + 1, months[-1])]
        )
    return np.maximum(target, covered)


def shortfall_price(case: Case) -> Array:
    """Products by months: the cost of a unit below the stock target, as typed or by default."""
    typed = grid(case, case.products["shortfall_cost"], np.nan)
    return np.where(np.isnan(typed), default_shortfall_price(case), typed)


def default_shortfall_price(case: Case) -> Array:
    """Products by months: a price at which a unit is worth keeping, but not from a customer."""
    # Stock is worth nothing after the last month, so there the default also makes up for material.
    price, holding = (grid(case, case.products[name]) for name in ("price", "holding_cost"))
    material = stock_value(case)
    margin, late = (
        np.maximum(price - material, 0),
        grid(case, case.products["backorder_cost"], np.inf),
    )
    extra = np.minimum(late / 2, _ON_THE_WAY * margin / len(case.months))
    extra[:, -1] = (np.minimum(material, price) + _AT_THE_END * margin)[:, -1]
    if is_part := set(case.recipes["material"]) & set(names(case, "product")):
        unsold = case.products["product"].is_in(is_part) & (case.products["price"] == 0)
        as_part = holding + material * np.append(
            np.full(len(case.months) - 1, _ON_THE_WAY / len(case.months)), 1
        )
        extra = np.where(grid(case, unsold.cast(pl.Float64)), as_part, extra)
    return holding + extra


def parts_value(case: Case) -> Array:
    """For each product, the worth of its components, which counts again at each level below it."""
    worth = (stock_value(case) + grid(case, case.products["holding_cost"])).max(axis=1)
    return np.asarray(with_parts(case, worth) - worth)


def leftover_value(case: Case) -> Array:
    """Products by months: the worth of a unit that demand leaves over. It is 0 once discontinued.

    In the last month it is the cheapest way to have the unit then, so that none is worth making
    early only to be valued at a later, higher cost.
    """
    value, holding = stock_value(case).copy(), grid(case, case.products["holding_cost"])
    until_last = holding[:, -2::-1].cumsum(axis=1)[:, ::-1]
    value[:, -1] = np.hstack([value[:, :-1] + until_last, value[:, -1:]]).min(axis=1)
    return np.asarray(value * (1 - grid(case, case.products["discontinued"])))


def pinned_production(case: Case) -> Array:
    """Products by months: decided production, or else frozen. NaN where the plan is free."""
    decided, frozen = (
        grid(case, case.products[f"{n}_production"], np.nan) for n in ("decided", "frozen")
    )
    return np.where(np.isnan(decided), frozen, decided)


def fresh_opening(case: Case) -> Array:
    """Products by months: the opening stock that may still be kept. NaN if it never expires."""
    life = grid(case, case.products["shelf_life"], np.nan)
    aged = np.maximum.accumulate(grid(case, case.products["aged_stock"]), axis=1)
    young = grid(case, case.products["opening_stock"]) - aged
    return np.where(np.arange(len(case.months)) < life - 1, np.maximum(young, 0), life * 0)


def fresh_stock(case: Case, incoming: Array) -> Array:
    """The most stock that shelf life allows, given what comes in. Infinite if it never expires."""
    life = grid(case, case.products["shelf_life"])[:, 0].astype(np.intp)
    so_far = incoming.cumsum(axis=1)
    most = fresh_opening(case) + so_far - delayed(so_far, life)
    return np.where(np.isnan(most), np.inf, most)


def joining(case: Case) -> Array:
    """By month: the workers who join whatever the plan hires, those in training included."""
    return (grid(case, case.periods["joining"]) + grid(case, case.periods["in_training"])).ravel()


def trainee_wage(case: Case) -> Array:
    own, usual = (case.periods[name].to_numpy() for name in ("trainee_wage", "wage"))
    return np.where(np.isnan(own), usual, own)


def counts_heads(case: Case) -> tuple[bool, bool]:
    """Whether the workforce is a whole number, and whether hires and layoffs must be made so."""
    whole, leaves = case.settings["whole_workers"], bool(case.periods["attrition"].max())
    return whole and not leaves, whole and (leaves or case.settings["training_months"] > 0)


def adds_to(case: Case) -> Index:
    """For each investment option, the position of its resource."""
    return positions(case, "resource", case.investments["resource"].to_list()[:: len(case.months)])


def by_resource(case: Case, by_option: Array) -> Array:
    """Adds up an array of investment options by months into resources by months."""
    return added_up(adds_to(case), by_option, len(names(case, "resource")))


def in_use(case: Case, ordered: Array) -> Array:
    """Options by months: of an amount that comes with each order, all that has arrived."""
    months = np.arange(len(case.months))
    arrives = months + grid(case, case.investments["lead_time"])
    return np.asarray((ordered[:, :, None] * (arrives[:, :, None] <= months)).sum(axis=1))
