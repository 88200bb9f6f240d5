"""The demand that each variant may commit to."""

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, delayed
from fapp_model.case.case import Case, corners, grid, has_spread
from fapp_model.case.derived import pinned_production
from fapp_model.case.routes import receipts, ways_of
from fapp_model.case.variants import treatment
from fapp_model.demand.distribution import density, mean


def demand_bounds(case: Case, variant: str) -> tuple[Array, Array]:
    """The least and the most effective demand, as products by months."""
    least, most = _asked(case, variant)
    least = least - unserved(case, variant)
    owed = grid(case, case.products["opening_backlog"])[:, :1]
    least[:, :1] = with_refusals(case, variant, least[:, :1], owed)
    return least, most


def with_refusals(case: Case, variant: str, least: Array, owed: Array) -> Array:
    """The first month's `least` demand, less the orders that a plant which is behind may refuse.

    The cost of waiting orders comes out of the budget, so they could halt the output that serves
    them. A hedged plan may refuse as many new ones as it owes. Arrays are products by draws.
    """
    if treatment(variant) != "hedged" or not has_spread(case):
        return least
    return np.maximum(least - owed * eats_budget(case)[:, None], 0)


def eats_budget(case: Case) -> NDArray[np.bool_]:
    """For each product, whether orders that wait in the first month take from a budget."""
    costs = grid(case, case.products["backorder_cost"])[:, 0] > 0
    return np.asarray(costs & (case.periods["budget"][0] is not None))


def unserved(case: Case, variant: str) -> Array:
    """Demand that first months with frozen or decided output cannot meet, and that cannot wait."""
    pinned, products = pinned_production(case), case.products
    short = np.zeros_like(pinned)
    if np.isnan(pinned[:, 0]).all():
        return short
    least, _ = _asked(case, variant)
    floor = grid(case, products["min_stock"]).copy()
    floor[:, -1] = np.maximum(floor[:, -1], grid(case, products["closing_stock"])[:, -1])
    can_wait = np.isfinite(grid(case, products["backorder_cost"], np.inf))
    net = (grid(case, products["opening_stock"]) - grid(case, products["opening_backlog"]))[:, 0]
    ways = ways_of(case)
    soonest = ways.least(ways.lead_time.astype(float)).astype(np.intp)
    incoming = delayed(pinned, soonest) + receipts(case)  # at best
    incoming[np.isnan(pinned[:, 0])] = np.nan
    for t in range(len(case.months)):
        net = net + incoming[:, t] - least[:, t]  # NaN from the first free month on
        short[:, t] = np.clip(np.nan_to_num(floor[:, t] - net), 0, least[:, t]) * ~can_wait[:, t]
        net += short[:, t]
    return short


def _asked(case: Case, variant: str) -> tuple[Array, Array]:
    pessimistic, low, high, _ = corners(case)
    match treatment(variant):
        case "point" | "buffered":
            point = grid(case, case.demand["point"])
            return point, point
        case "crisp":
            return low, high
        case "fuzzy":
            # What the paper's rows (24)-(27) leave once the target demand is eliminated.
            return pessimistic + case.settings["alpha_cut"] * (low - pessimistic), high
        case _:
            # Without backorders, selling less than the mean is the only way to plan a shortage.
            expected = mean(trapezoids := density(case))
            can_wait = np.isfinite(grid(case, case.products["backorder_cost"], np.inf))
            return np.where(can_wait, expected, trapezoids[0]), expected
