"""What follows from the demands: their distribution, their prices, and each variant's range."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Mask, delayed, with_grids
from fapp_model.case.field_types import CORNERS
from fapp_model.case.variants import treatment
from fapp_model.demand.distribution import mean
from fapp_model.network.lots import pinned_production
from fapp_model.network.network import Network
from fapp_model.network.stock import stock_floor


def corners(network: Network) -> Array:
    """The trapezoids, as four corners by demands by months."""
    return np.stack([network.demands[corner] for corner in CORNERS])


def together(groups: Grouping, trapezoids: Array) -> Array:
    """The trapezoids of demands that err together, added up corner by corner."""
    return np.stack([groups.total(corner) for corner in trapezoids])


def density(network: Network) -> Array:
    """The trapezoids, scaled to the mean that `mean_ratio` gives their product, where it is set."""
    demands = network.demands
    point, trapezoids, product = demands.forecast[0], demands.forecast[1:], demands.product
    own = mean(together(product, trapezoids))
    wanted = network.products["mean_ratio"] * product.total(point)
    scale = np.divide(wanted, own, np.ones_like(own), where=wanted * own > 0)
    return np.asarray(np.maximum(trapezoids * scale[product.index], demands["orders"]))


def mean_demand(network: Network) -> Array:
    trapezoids, product = density(network), network.demands.product
    return shared_out(product, trapezoids, mean(together(product, trapezoids)))


def shared_out(product: Grouping, trapezoids: Array, totals: Array) -> Array:
    """Each demand's part of its product's total, as all of them err together.

    Where the total lies some way between two corners, each part lies as far between its own.
    """
    if len(product.index) == product.count:
        return totals
    whole, parts = together(product, trapezoids), trapezoids[0]
    for n, rise in enumerate(np.diff(whole, axis=0)):
        way = np.clip((totals - whole[n]) / np.where(rise > 0, rise, np.inf), 0, 1)
        parts = parts + way[product.index] * (trapezoids[n + 1] - trapezoids[n])
    return np.asarray(parts)


def spread_by_item(network: Network) -> Array:
    """Items by months: the distance between the outer corners, which adds up to the product's."""
    pessimistic, _, _, optimistic = density(network)
    return network.demands.item.total(optimistic - pessimistic)


def is_learned(network: Network) -> Mask:
    """Products by months: whether the spread was learned from earlier forecast errors."""
    return network.demands.product.any(network.demands["is_learned"] > 0)


def forecast(network: Network) -> Array:
    """Products by months: the point forecast."""
    return network.demands.product.total(network.demands["point"])


def trapezoids_of(network: Network) -> pl.DataFrame:
    """The point forecast and the corners of each product and month, over all its demands."""
    demands = network.demands
    totals = {name: demands.product.total(demands[name]) for name in ("point", *CORNERS)}
    return with_grids(network.products.inputs[["product", "period"]], **totals)


def mean_price(network: Network) -> Array:
    """Products by months: the price of their demands, weighted by the forecast."""
    demands = network.demands
    return demands.product.total(demands["price"] * demands.product.shares(demands["point"]))


def with_opening_backlog(network: Network, demand: Array) -> Array:
    """Demands by months: the orders, of which the first month's include those owed at the start."""
    orders = demand.copy()
    orders[:, 0] += network.demands["opening_backlog"][:, 0]
    return orders


def owes_at_old_prices(network: Network) -> Mask:
    """By demands: whether orders owed at the start have a price other than the first month's."""
    demands = network.demands
    is_other = demands.owed_price != demands["price"][:, 0]
    return np.asarray(((demands.owed > 0) & is_other).any(axis=0))


def is_owing(network: Network) -> Mask:
    """By demands: whether it matters which of the orders owed at the start are lost."""
    return owes_at_old_prices(network) | network.demands.is_firm | network.demands.may_lapse


def is_tracked(network: Network) -> Mask:
    """By demands: whether it matters which orders are lost, as for firm ones, or by price."""
    price = network.demands["price"]
    changes = (price != price[:, :1]).any(axis=1) & network.demands.can_wait.any(axis=1)
    return np.asarray(changes | is_owing(network))


def demand_bounds(network: Network, variant: str) -> tuple[Array, Array]:
    """The least and the most effective demand, as demands by months."""
    least, most = _asked(network, variant)
    least = least - unserved(network, variant)
    owed = network.demands["opening_backlog"][:, :1]
    least[:, :1] = with_refusals(network, variant, least[:, :1], owed)
    return least, most


def with_refusals(network: Network, variant: str, least: Array, owed: Array) -> Array:
    """The first month's `least` demand, less the orders that a plant which is behind may refuse.

    The cost of waiting orders comes out of the budget, so they could halt the output that serves
    them. A hedged plan may refuse as many new ones as it owes. Arrays are demands by draws.
    """
    if treatment(variant) != "hedged" or not network.has_spread:
        return least
    firm = np.minimum(least, network.demands["orders"][:, :1])
    return np.maximum(least - owed * eats_budget(network)[:, None], firm)


def eats_budget(network: Network) -> Mask:
    """By demands: whether orders that wait in the first month take from a budget."""
    costs = network.demands["backorder_cost"][:, 0] > 0
    return np.asarray(costs & network.periods.is_set("budget")[0, 0])


def unserved(network: Network, variant: str) -> Array:
    """Demand that first months with frozen or decided output cannot meet, and that cannot wait."""
    items, demands, processes = network.items, network.demands, network.processes
    pinned = pinned_production(network)
    short = np.zeros_like(pinned)  # this and all that follows is by products
    if np.isnan(pinned[:, 0]).all():
        return short[demands.product.index]
    asked, _ = _asked(network, variant)
    due = (asked - demands["orders"]) * ~(demands.can_wait | demands.may_decline)
    taken = np.where(demands.may_decline, demands["orders"], asked)
    least, pressing = demands.product.total(taken), demands.product.total(due)
    floor = network.pools.product.most(stock_floor(network))
    net = items.product.total(items["opening_stock"][:, 0])
    net -= demands.product.total(demands["opening_backlog"][:, 0])
    soonest = processes.product.least(np.where(processes.is_usable, processes.lead_time, np.inf))
    good = pinned * processes.product.most(processes.yields * processes.is_usable[:, None])
    incoming = delayed(good, soonest.astype(np.intp)) + items.product.total(items.receipts)
    incoming[np.isnan(pinned[:, 0])] = np.nan
    for t in range(len(network.months)):
        net = net + incoming[:, t] - least[:, t]  # at best; NaN from the first free month on
        short[:, t] = np.clip(np.nan_to_num(floor[:, t] - net), 0, pressing[:, t])
        net += short[:, t]
    return np.asarray(short[demands.product.index] * demands.product.shares(due))


def _asked(network: Network, variant: str) -> tuple[Array, Array]:
    pessimistic, low, high, _ = corners(network)
    match treatment(variant):
        case "point" | "buffered":
            point = network.demands["point"]
            return point, point
        case "crisp":
            return low, high
        case "fuzzy":
            # What the paper's rows (24)-(27) leave once the target demand is eliminated.
            return pessimistic + network.settings["alpha_cut"] * (low - pessimistic), high
        case _:
            # Where no order waits or is declined, only selling less can plan a shortage.
            demands, expected = network.demands, mean_demand(network)
            least = np.maximum(density(network)[0], demands["min_fill"] * expected)
            return np.where(demands.can_wait | demands.may_decline, expected, least), expected
