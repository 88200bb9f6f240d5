"""The demand that each variant may commit to."""

import numpy as np

from fapp_model.case.case import Array, Case, corners, grid
from fapp_model.case.variants import treatment
from fapp_model.demand.distribution import density, mean


def demand_bounds(case: Case, variant: str) -> tuple[Array, Array]:
    """The least and the most effective demand, as products by months."""
    pessimistic, low, high, _ = corners(case)
    match treatment(variant):
        case "point":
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
