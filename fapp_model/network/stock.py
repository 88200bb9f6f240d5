"""What follows from the inputs on stock: its floors and targets, its worth, and its shelf life."""

import numpy as np

from fapp_model.arrays import Array, delayed
from fapp_model.network.network import Network
from fapp_model.network.recipes import (
    item_value,
    material_to_make,
    stock_value,
    with_dependent_demand,
    with_parts,
)

# Of a product's margin: what the default shortfall cost adds to holding, over all months but the
# last, and in the last. Together they stay below the margin, so a customer always comes first.
_ON_THE_WAY, _AT_THE_END = 0.35, 0.6


def stock_floor(network: Network) -> Array:
    """Pools by months: `min_stock`, and in the last month `closing_stock` if that is more."""
    floor = network.pools["min_stock"].copy()
    floor[:, -1] = np.maximum(floor[:, -1], network.pools["closing_stock"][:, -1])
    return floor


def stock_target(network: Network) -> Array:
    """Pools by months: the larger of `target_stock` and the demand in `target_cover`."""
    # Past the horizon, demand is taken to stay as in its last month.
    pools, demands = network.pools, network.demands
    target, cover = pools["target_stock"], pools["target_cover"]
    if not cover.any():
        return target
    by_product = with_dependent_demand(network, demands.product.total(demands["point"]))
    demand, months = _drawn_from(network, by_product), np.arange(len(network.months))
    covered = np.zeros_like(target)
    for ahead in range(int(np.ceil(cover.max()))):
        covered += (
            np.clip(cover - ahead, 0, 1) * demand[:, np.minimum(months + ahead + 1, months[-1])]
        )
    return np.maximum(target, covered)


def _drawn_from(network: Network, by_product: Array) -> Array:
    """Pools by months: the demand at their sites. Sites that use a component share its demand."""
    items, demands = network.items, network.demands
    if network.sites == 1:
        return by_product
    own, uses = demands.item.total(demands["point"]), network.inputs.needed
    share = items.product.shares(uses.any(np.ones(len(network.inputs), bool)).astype(float))
    as_parts = (by_product - items.product.total(own))[items.product.index]
    return network.pools.held(own + share[:, None] * as_parts)


def shortfall_price(network: Network) -> Array:
    """Pools by months: the cost of a unit below the stock target, as typed or by default."""
    pools = network.pools
    typed = pools["shortfall_cost"]
    return np.where(pools.is_set("shortfall_cost"), typed, default_shortfall_price(network))


def default_shortfall_price(network: Network) -> Array:
    """Pools by months: a price at which a unit is worth keeping, but not from any customer."""
    # Stock is worth nothing after the last month, so there the default also makes up for material.
    pools, demands, count = network.pools, network.demands, len(network.months)
    product = pools.product.index
    price = demands.product.least(demands["price"])[product]
    late = demands.product.least(demands.get("backorder_cost", np.inf))[product]
    holding = pools.most(network.items["holding_cost"])
    material = material_to_make(network)[product]
    margin = np.maximum(price - material, 0)
    extra = np.minimum(late / 2, _ON_THE_WAY * margin / count)
    extra[:, -1] = (np.minimum(material, price) + _AT_THE_END * margin)[:, -1]
    as_part = holding + material * np.append(np.full(count - 1, _ON_THE_WAY / count), 1)
    is_unsold = network.is_component[product, None] & (price == 0)
    return holding + np.where(is_unsold, as_part, extra)


def parts_value(network: Network) -> Array:
    """By items: the worth of a unit's components, which counts again at each level below it."""
    items = network.items
    worth = (stock_value(network) + items.product.most(items["holding_cost"])).max(axis=1)
    return np.asarray(with_parts(network, worth) - worth)[items.product.index]


def leftover_value(network: Network) -> Array:
    """Items by months: the worth of a unit that demand leaves over. It is 0 once discontinued.

    In the last month it is the cheapest way to have the unit then, so that none is worth making
    early only to be valued at a later, higher cost.
    """
    items, value = network.items, item_value(network)
    until_last = items["holding_cost"][:, -2::-1].cumsum(axis=1)[:, ::-1]
    value[:, -1] = np.hstack([value[:, :-1] + until_last, value[:, -1:]]).min(axis=1)
    return np.asarray(value * (1 - network.products["discontinued"][items.product.index]))


def fresh_opening(network: Network) -> Array:
    """Items by months: the opening stock that may still be kept. NaN if it never expires."""
    items = network.items
    life = items.get("shelf_life", np.nan)
    young = items["opening_stock"] - np.maximum.accumulate(items["aged_stock"], axis=1)
    return np.where(np.arange(len(network.months)) < life - 1, np.maximum(young, 0), life * 0)


def stock_by_age(network: Network) -> Array:
    """Items by ages by months: the opening stock and what is under way, as each comes to hand.

    An age is the number of month's ends that a unit has seen.
    """
    items, months = network.items, np.arange(len(network.months))
    life = np.where(network.ages_on_the_way, items["shelf_life"][:, 0], 0).astype(np.intp)
    units = np.zeros((len(items), life.max() + 1, len(months)))
    rows, stock = np.arange(len(items))[:, None], items["opening_stock"][:, :1]
    good = np.nan_to_num(fresh_opening(network))
    expiring = -np.diff(np.hstack([stock, good, 0 * stock]))  # by the month in which they do
    ages = np.clip(life[:, None] - np.append(months, life.max()), 1, None)
    np.add.at(units[:, :, 0], (rows, np.minimum(ages, life[:, None])), expiring)
    on_arrival = np.minimum(items["arrival_age"].astype(np.intp), life[:, None])
    np.add.at(units, (rows, on_arrival, months), items["under_way"])
    return units


def fresh_stock(network: Network, incoming: Array) -> Array:
    """The most stock that shelf life allows, given what comes in. Infinite if it never expires."""
    life = network.items["shelf_life"][:, 0].astype(np.intp)
    so_far = incoming.cumsum(axis=1)
    most = fresh_opening(network) + so_far - delayed(so_far, life)
    return np.where(np.isnan(most), np.inf, most)
