"""Textbook safety stock, for the buffered variants: z x the deviation over the lead time."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.case import Case, corners, grid
from fapp_model.case.derived import default_shortfall_price, shortfall_price, stock_target
from fapp_model.case.routes import total_lead_time
from fapp_model.demand.distribution import deviation, is_learned
from fapp_model.formulation.given import Data, Expr, Model, any_given, if_priced

# Which other variants leave out.
PARTS = ("buffer", "safety_stock", "shared_buffer", "shared_with_target", "shared_with_safety")
_OF_A_LATE_UNIT = 0.15  # the stronger of those tried on the tuning half of benchmarks/m3.py
_AFTER_THE_TARGET = 0.999  # on a tie, the buffer could fill while the target counts as missed


def add(m: Model) -> Expr:
    """Add the buffer, and return the reward for keeping it."""
    m.buffer = pyo.Var(m.products, m.months)  # `safety` gives its bounds
    m.safety_stock = pyo.Constraint(m.products, m.months, rule=safety_stock)
    reward = pyo.quicksum(value * m.buffer[at] for at, value in m.given.buffer_value.items())
    if not any_given(m.given.stock_target):
        return reward
    m.shared_buffer = pyo.Var(m.products, m.months, bounds=if_priced(m.given.stock_target))
    m.shared_with_target = pyo.Constraint(m.products, m.months, rule=shared_with_target)
    m.shared_with_safety = pyo.Constraint(m.products, m.months, rule=shared_with_safety)
    shared = m.given.shared_value.items()
    return reward + pyo.quicksum(value * m.shared_buffer[at] for at, value in shared)


def safety_stock(m: Model, i: str, t: int) -> Expr:
    """The buffer is stock beyond what is kept for the user's own target, in `buffered`.

    buffer[i,t] + stock_target[i,t] - shortfall[i,t] <= I[i,t]
    """
    target = m.given.stock_target[i, t]
    kept = 0 if target is None else target - m.shortfall[i, t]
    return m.buffer[i, t] + kept <= m.stock[i, t]


def shared_with_target(m: Model, i: str, t: int) -> Expr:
    """What is kept for the user's own target is safety stock too, in `buffered`.

    shared_buffer[i,t] <= stock_target[i,t] - shortfall[i,t]
    """
    if (target := m.given.stock_target[i, t]) is None:
        return pyo.Constraint.Skip
    return m.shared_buffer[i, t] + m.shortfall[i, t] <= target


def shared_with_safety(m: Model, i: str, t: int) -> Expr:
    """No more of the target counts as safety stock than `buffered` aims for.

    shared_buffer[i,t] <= textbook_stock[i,t]
    """
    if m.given.stock_target[i, t] is None:
        return pyo.Constraint.Skip
    return m.shared_buffer[i, t] <= m.given.textbook_stock[i, t]


def with_buffer(data: Data, case: Case) -> Data:
    """The data with the rewards for a unit of safety stock.

    A unit is worth making for the buffer, but never worth keeping from a customer. One within the
    user's target is worth as much, of which it has the price of a shortfall already.
    """
    holding, late = (grid(case, case.products[name]) for name in ("holding_cost", "backorder_cost"))
    price, has_target = shortfall_price(case), stock_target(case) > 0
    value = np.max([price, default_shortfall_price(case), holding + _OF_A_LATE_UNIT * late], axis=0)
    grids = {"buffer_value": np.where(has_target, _AFTER_THE_TARGET * value, value)}
    if has_target.any():
        grids |= {"shared_value": value - price, "textbook_stock": _textbook_stock(case)}
    numbers = {name: (("products", "months"), values.ravel()) for name, values in grids.items()}
    return replace(data, numbers=data.numbers | numbers)


def safety(case: Case) -> Array:
    """The safety stock to aim for beyond any target of the user's, as products by months."""
    return np.asarray(np.maximum(_textbook_stock(case) - stock_target(case), 0))


def _textbook_stock(case: Case) -> Array:
    spread, point = deviation(corners(case)), grid(case, case.demand["point"])
    months, lead_time = np.arange(len(case.months)), total_lead_time(case)
    # A month is planned again before it comes, so a learned error is that of the nearest month.
    near = np.minimum(lead_time, months[-1])[:, None]
    then = np.take_along_axis(point, near, axis=1)
    share = np.take_along_axis(spread, near, axis=1) / np.where(then > 0, then, np.nan)
    spread = np.where(is_learned(case) & np.isfinite(share), share * point, spread)
    units = NormalDist().inv_cdf(case.settings["service_level"]) * spread
    return np.asarray(units * np.sqrt(1 + lead_time[:, None]))
