"""What becomes of demand under a plan."""

import numpy as np
from numpy.typing import NDArray

from fapp_model.case.case import Array, Case, corners, grid
from fapp_model.case.variants import treatment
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


def demand_outcome(case: Case, demand: Array, backlog: Array) -> dict[str, Array]:
    """Splits each month's point forecast, serving the oldest orders first.

    forecast = on_time + late + lost + turned_away - above_forecast
    """
    forecast = grid(case, case.demand["point"])
    waiting = np.minimum(backlog, demand)
    later = demand.sum(axis=1, keepdims=True) - demand.cumsum(axis=1)
    lost = np.clip(backlog[:, -1:] - later, 0, waiting)
    return {
        "on_time": demand - waiting,
        "late": waiting - lost,
        "lost": lost,
        "turned_away": np.maximum(forecast - demand, 0),
        "above_forecast": np.maximum(demand - forecast, 0),
    }


def serve(
    stock: Array, backlog: Array, made: Array, demand: Array, can_wait: NDArray[np.bool_]
) -> tuple[Array, Array, Array]:
    """One month: the units shipped, and the stock and backlog at its end."""
    supply, owed = stock + made, backlog + demand
    shipped = np.minimum(supply, owed)
    return shipped, supply - shipped, (owed - shipped) * can_wait
