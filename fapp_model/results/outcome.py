"""What becomes of demand under a plan."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.variants import treatment
from fapp_model.demand.distribution import possibility
from fapp_model.network.demand import is_tracked, unserved, with_opening_backlog
from fapp_model.network.network import Network


@dataclass(frozen=True, eq=False)
class Orders:
    """The orders that a plan meets and does not ship, as demands by the months in which they come.

    The first month's `lost` covers the opening backlog too, and so includes `lapsed`.
    """

    demand: Array
    declined: Array
    lapsed: Array
    lost: Array  # taken, and never shipped

    @property
    def accepted(self) -> Array:
        return self.demand - self.declined


def target_demand(trapezoids: Array, variant: str, demand: Array) -> dict[str, Array]:
    """The demand aimed at, and how possible it is: the paper's (21), solved for D'."""
    pessimistic, low, _, _ = trapezoids
    target = demand
    if treatment(variant) == "fuzzy":
        below = pessimistic + (low - pessimistic) * demand / np.where(low > 0, low, 1)
        target = np.where(demand < low, below, demand)
    return {"target_demand": target, "possibility": possibility(trapezoids, target)}


def newest_lost(orders: Array, backlog: Array) -> Array:
    """The orders that are still owed at the end, if the oldest are served first."""
    later = orders.sum(axis=1, keepdims=True) - orders.cumsum(axis=1)
    return np.asarray(np.clip(backlog[:, -1:] - later, 0, orders))


def sales(network: Network, orders: Orders) -> tuple[Array, Array]:
    """The orders that are shipped sooner or later, and their prices, oldest first.

    Both are demands by the layers of the opening backlog and then the months. The first month's
    `lost` covers those layers too: it takes the cheapest orders that are not firm.
    """
    demands, accepted, lost = network.demands, orders.accepted, orders.lost
    price = np.hstack([demands.owed_price.T, demands["price"]])
    newest = len(demands.owed)  # the column of the first month's own orders
    owed = _less_cheapest(demands.owed.T, price[:, :newest], orders.lapsed[:, :1])
    not_firm = np.maximum(owed.sum(axis=1, keepdims=True) - demands["overdue"][:, :1], 0)
    overdue = _less_cheapest(owed, price[:, :newest], not_firm) * demands.is_firm[:, None]
    firm = np.hstack([overdue, np.minimum(demands["orders"], accepted)[:, :1]])
    loose, gone = np.hstack([owed, accepted[:, :1]]) - firm, (lost - orders.lapsed)[:, :1]
    broken = np.maximum(gone - loose.sum(axis=1, keepdims=True), 0)  # for the audit to find
    early = price[:, : newest + 1]
    first = _less_cheapest(firm, early, broken) + _less_cheapest(loose, early, gone)
    return np.hstack([first, (accepted - lost)[:, 1:]]), price


def _less_cheapest(units: Array, price: Array, gone: Array) -> Array:
    """Layers of orders without so many of the cheapest, and among equals the newest."""
    turn = units.shape[1] - 1 - np.argsort(price[:, ::-1], axis=1, kind="stable")
    queue, kept = np.take_along_axis(units, turn, axis=1), np.empty(units.shape)
    np.put_along_axis(kept, turn, np.clip(queue.cumsum(axis=1) - gone, 0, queue), axis=1)
    return kept


def demand_outcome(
    network: Network, variant: str, orders: Orders, backlog: Array
) -> dict[str, Array]:
    """Splits each month's point forecast, and in the first month the orders owed at the start.

    forecast + owed = on_time + late + lost + turned_away - above_forecast
    """
    forecast, demand, lost = network.demands["point"], orders.demand, orders.lost
    waiting = np.maximum(backlog - (lost - orders.lapsed).cumsum(axis=1), 0)
    sold, _ = sales(network, orders)
    on_time = np.maximum(sold[:, -len(network.months) :] - waiting, 0)
    below = np.maximum(forecast - demand, 0)
    forced = np.minimum(unserved(network, variant), below)  # no choice of the plan's
    return {
        "on_time": on_time,
        "late": np.maximum(with_opening_backlog(network, orders.accepted) - lost - on_time, 0),
        "lost": lost + forced + orders.declined,
        "turned_away": below - forced,
        "above_forecast": np.maximum(demand - forecast, 0),
    }


def billed(price: Array, orders: Array, shipped: Array) -> Array:
    """Revenue, demands by months: shipments at the prices of their orders, oldest first."""
    start = np.zeros((len(price), 1))
    units, money = (np.hstack([start, v.cumsum(axis=1)]) for v in (orders, orders * price))
    so_far = [np.interp(*row) for row in zip(shipped.cumsum(axis=1), units, money, strict=True)]
    return np.diff(np.reshape(so_far, shipped.shape), prepend=0)


def revenue_of(network: Network, orders: Orders, shipped: Array) -> Array:
    """Demands by months: what the shipments earn."""
    revenue, tracked = network.demands["price"] * shipped, is_tracked(network)
    if tracked.any():
        sold, price = sales(network, orders)
        revenue[tracked] = billed(price[tracked], sold[tracked], shipped[tracked])
    return revenue
