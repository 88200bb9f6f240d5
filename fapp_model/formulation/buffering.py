"""Textbook safety stock, for the buffered variants: z x the deviation over the lead time."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Array, Case, corners, grid
from fapp_model.case.derived import shortfall_price, stock_target
from fapp_model.case.routes import total_lead_time
from fapp_model.demand.distribution import deviation, is_learned
from fapp_model.formulation.given import Data, Expr, Model

PARTS = ("buffer", "safety_stock")  # which other variants leave out
_OF_A_LATE_UNIT = 0.15  # the stronger of those tried on the tuning half of benchmarks/m3.py


def add(m: Model) -> Expr:
    """Add the buffer, and return the reward for keeping it."""
    m.buffer = pyo.Var(m.products, m.months)  # `safety` gives its bounds
    m.safety_stock = pyo.Constraint(m.products, m.months, rule=safety_stock)
    return pyo.quicksum(value * m.buffer[at] for at, value in m.given.buffer_value.items())


def safety_stock(m: Model, i: str, t: int) -> Expr:
    """The buffer is stock beyond what is kept for the user's own target, in `buffered`.

    buffer[i,t] + stock_target[i,t] - shortfall[i,t] <= I[i,t]
    """
    target = m.given.stock_target[i, t]
    kept = 0 if target is None else target - m.shortfall[i, t]
    return m.buffer[i, t] + kept <= m.stock[i, t]


def with_buffer(data: Data, case: Case) -> Data:
    """The data with `buffer_value`, the reward for a unit in the buffer.

    A unit is worth making for the buffer, but never worth keeping from a customer.
    """
    holding, late = (grid(case, case.products[name]) for name in ("holding_cost", "backorder_cost"))
    value = np.maximum(shortfall_price(case), holding + _OF_A_LATE_UNIT * late)
    return replace(
        data, numbers=data.numbers | {"buffer_value": (("products", "months"), value.ravel())}
    )


def safety(case: Case) -> Array:
    """The safety stock to aim for beyond any target of the user's, as products by months."""
    spread, point = deviation(corners(case)), grid(case, case.demand["point"])
    months, lead_time = np.arange(len(case.months)), total_lead_time(case)
    # A month is planned again before it comes, so a learned error is that of the nearest month.
    near = np.minimum(lead_time, months[-1])[:, None]
    then = np.take_along_axis(point, near, axis=1)
    share = np.take_along_axis(spread, near, axis=1) / np.where(then > 0, then, np.nan)
    spread = np.where(is_learned(case) & np.isfinite(share), share * point, spread)
    units = NormalDist().inv_cdf(case.settings["service_level"]) * spread
    return np.asarray(np.maximum(units * np.sqrt(1 + lead_time[:, None]) - stock_target(case), 0))
