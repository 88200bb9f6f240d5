"""What becomes of demand under a plan."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.variants import treatment
from fapp_model.demand.distribution import possibility
from fapp_model.network.demand import unserved, with_opening_backlog
from fapp_model.network.network import Network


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


def sales(network: Network, demand: Array, lost: Array) -> tuple[Array, Array]:
    """The orders that are shipped sooner or later, and their prices, oldest first.

    Both are demands by the layers of the opening backlog and then the months. The first month's
    `lost` covers those layers too: it takes the cheapest orders, and among equals the newest.
    """
    owed, owed_price = network.demands.owed, network.demands.owed_price
    orders = np.hstack([owed.T, demand])
    price = np.hstack([owed_price.T, network.demands["price"]])
    newest = len(owed)  # the column of the first month's own orders
    turn = newest - np.argsort(price[:, newest::-1], axis=1, kind="stable")
    queue = np.take_along_axis(orders, turn, axis=1)
    kept = np.clip(queue.cumsum(axis=1) - lost[:, :1], 0, queue)
    np.put_along_axis(orders, turn, kept, axis=1)
    orders[:, newest + 1 :] -= lost[:, 1:]
    return orders, price


def demand_outcome(
    network: Network, variant: str, demand: Array, backlog: Array, lost: Array
) -> dict[str, Array]:
    """Splits each month's point forecast, and in the first month the orders owed at the start.

    forecast + owed = on_time + late + lost + turned_away - above_forecast
    """
    forecast = network.demands["point"]
    waiting = np.maximum(backlog - lost.cumsum(axis=1), 0)
    sold, _ = sales(network, demand, lost)
    on_time = np.maximum(sold[:, -len(network.months) :] - waiting, 0)
    below = np.maximum(forecast - demand, 0)
    forced = np.minimum(unserved(network, variant), below)  # no choice of the plan's
    return {
        "on_time": on_time,
        "late": np.maximum(with_opening_backlog(network, demand) - lost - on_time, 0),
        "lost": lost + forced,
        "turned_away": below - forced,
        "above_forecast": np.maximum(demand - forecast, 0),
    }


def billed(price: Array, orders: Array, shipped: Array) -> Array:
    """Revenue, demands by months: shipments at the prices of their orders, oldest first."""
    start = np.zeros((len(price), 1))
    units, money = (np.hstack([start, v.cumsum(axis=1)]) for v in (orders, orders * price))
    so_far = [np.interp(*row) for row in zip(shipped.cumsum(axis=1), units, money, strict=True)]
    return np.diff(np.reshape(so_far, shipped.shape), prepend=0)
