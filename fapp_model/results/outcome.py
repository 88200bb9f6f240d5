"""What becomes of demand under a plan."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case, corners, grid
from fapp_model.case.owed import owed_of
from fapp_model.case.variants import treatment
from fapp_model.demand.bounds import unserved
from fapp_model.demand.distribution import possibility


def target_demand(case: Case, variant: str, demand: Array) -> dict[str, Array]:
    """The demand aimed at, and how possible it is: the paper's (21), solved for D'."""
    trapezoids = corners(case)
    pessimistic, low, _, _ = trapezoids
    target = demand
    if treatment(variant) == "fuzzy":
        below = pessimistic + (low - pessimistic) * demand / np.where(low > 0, low, 1)
        target = np.where(demand < low, below, demand)
    return {"target_demand": target, "possibility": possibility(trapezoids, target)}


def orders_of(case: Case, demand: Array) -> Array:
    """Products by months: demand, with the opening backlog added to the first month."""
    orders = demand.copy()
    orders[:, 0] += grid(case, case.products["opening_backlog"])[:, 0]
    return orders


def newest_lost(orders: Array, backlog: Array) -> Array:
    """The orders that are still owed at the end, if the oldest are served first."""
    later = orders.sum(axis=1, keepdims=True) - orders.cumsum(axis=1)
    return np.asarray(np.clip(backlog[:, -1:] - later, 0, orders))


def sales(case: Case, demand: Array, lost: Array) -> tuple[Array, Array]:
    """The orders that are shipped sooner or later, and their prices, oldest first.

    Both are products by the layers of the opening backlog and then the months. The first month's
    `lost` covers those layers too: it takes the cheapest orders, and among equals the newest.
    """
    owed, owed_price = owed_of(case)
    orders = np.hstack([owed.T, demand])
    price = np.hstack([owed_price.T, grid(case, case.products["price"])])
    newest = len(owed)  # the column of the first month's own orders
    turn = newest - np.argsort(price[:, newest::-1], axis=1, kind="stable")
    queue = np.take_along_axis(orders, turn, axis=1)
    kept = np.clip(queue.cumsum(axis=1) - lost[:, :1], 0, queue)
    np.put_along_axis(orders, turn, kept, axis=1)
    orders[:, newest + 1 :] -= lost[:, 1:]
    return orders, price


def demand_outcome(
    case: Case, variant: str, demand: Array, backlog: Array, lost: Array
) -> dict[str, Array]:
    """Splits each month's point forecast, and in the first month the orders owed at the start.

    forecast + owed = on_time + late + lost + turned_away - above_forecast
    """
    forecast = grid(case, case.demand["point"])
    waiting = np.maximum(backlog - lost.cumsum(axis=1), 0)
    sold, _ = sales(case, demand, lost)
    on_time = np.maximum(sold[:, -len(case.months) :] - waiting, 0)
    below = np.maximum(forecast - demand, 0)
    forced = np.minimum(unserved(case, variant), below)  # no choice of the plan's
    return {
        "on_time": on_time,
        "late": np.maximum(orders_of(case, demand) - lost - on_time, 0),
        "lost": lost + forced,
        "turned_away": below - forced,
        "above_forecast": np.maximum(demand - forecast, 0),
    }


def billed(price: Array, orders: Array, shipped: Array) -> Array:
    """Revenue, products by months: shipments at the prices of their orders, oldest first."""
    start = np.zeros((len(price), 1))
    units, money = (np.hstack([start, v.cumsum(axis=1)]) for v in (orders, orders * price))
    so_far = [np.interp(*row) for row in zip(shipped.cumsum(axis=1), units, money, strict=True)]
    return np.diff(np.reshape(so_far, shipped.shape), prepend=0)
