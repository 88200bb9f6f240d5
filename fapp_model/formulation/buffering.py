"""Textbook safety stock, for the buffered variants: z x the deviation over the lead time."""

from statistics import NormalDist

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.demand.distribution import deviation
from fapp_model.formulation.data import Data
from fapp_model.formulation.given import Expr, Model, any_given, if_priced
from fapp_model.formulation.stock import held
from fapp_model.network.demand import corners, forecast, is_learned, spread_by_item, together
from fapp_model.network.network import Network
from fapp_model.network.recipes import total_lead_time
from fapp_model.network.stock import default_shortfall_price, shortfall_price, stock_target

# Which other variants leave out.
PARTS = ("buffer", "safety_stock", "shared_buffer", "shared_with_target", "shared_with_safety")
_OF_A_LATE_UNIT = 0.15  # the stronger of those tried on the tuning half of benchmarks/m3.py
_AFTER_THE_TARGET = 0.999  # on a tie, the buffer could fill while the target counts as missed


def add(m: Model) -> Expr:
    """Add the buffer, and return the reward for keeping it."""
    m.buffer = pyo.Var(m.stock_items, m.months)  # `safety` gives its bounds
    m.safety_stock = pyo.Constraint(m.pools, m.months, rule=safety_stock)
    reward = pyo.quicksum(value * m.buffer[at] for at, value in m.given.buffer_value.items())
    if not any_given(m.given.stock_target):
        return reward
    m.shared_buffer = pyo.Var(m.pools, m.months, bounds=if_priced(m.given.stock_target))
    m.shared_with_target = pyo.Constraint(m.pools, m.months, rule=shared_with_target)
    m.shared_with_safety = pyo.Constraint(m.pools, m.months, rule=shared_with_safety)
    shared = m.given.shared_value.items()
    return reward + pyo.quicksum(value * m.shared_buffer[at] for at, value in shared)


def safety_stock(m: Model, z: str, t: int) -> Expr:
    """The buffer is stock beyond what is kept for the user's own target, in `buffered`.

    Σ_i buffer[i,t] + stock_target[z,t] - shortfall[z,t] <= held[z,t]
    """
    target = m.given.stock_target[z, t]
    kept = 0 if target is None else target - m.shortfall[z, t]
    return sum(m.buffer[i, t] for i in m.given.pooled_in[z]) + kept <= held(m, z, t)


def shared_with_target(m: Model, z: str, t: int) -> Expr:
    """What is kept for the user's own target is safety stock too, in `buffered`.

    shared_buffer[z,t] <= stock_target[z,t] - shortfall[z,t]
    """
    if (target := m.given.stock_target[z, t]) is None:
        return pyo.Constraint.Skip
    return m.shared_buffer[z, t] + m.shortfall[z, t] <= target


def shared_with_safety(m: Model, z: str, t: int) -> Expr:
    """No more of the target counts as safety stock than `buffered` aims for.

    shared_buffer[z,t] <= textbook_stock[z,t]
    """
    if m.given.stock_target[z, t] is None:
        return pyo.Constraint.Skip
    return m.shared_buffer[z, t] <= m.given.textbook_stock[z, t]


def with_buffer(data: Data, network: Network) -> Data:
    """The data with the rewards for a unit of safety stock.

    A unit is worth making for the buffer, but never worth keeping from a customer. One within the
    user's target is worth as much, of which it has the price of a shortfall already.
    """
    pools, demands = network.pools, network.demands
    late = demands.product.least(demands["backorder_cost"])[network.items.product.index]
    worth_making = network.items["holding_cost"] + _OF_A_LATE_UNIT * late
    price, has_target = shortfall_price(network), stock_target(network) > 0
    value = np.max([price, default_shortfall_price(network), pools.most(worth_making)], axis=0)
    reward = pools.most_by_item(value) * np.where(
        pools.most_by_item(has_target.astype(float)), _AFTER_THE_TARGET, 1
    )
    data = data.plus("items", "months", buffer_value=reward)
    if not has_target.any():
        return data
    textbook = pools.held(_textbook_stock(network))
    return data.plus("pools", "months", shared_value=value - price, textbook_stock=textbook)


def safety(network: Network) -> Array:
    """The safety stock to aim for beyond any target of the user's, as items by months."""
    pools, textbook = network.pools, _textbook_stock(network)
    shares = pools.pool.shares(textbook[pools.item.index])  # of each item in its pools' targets
    target = pools.item.most(shares * stock_target(network)[pools.pool.index])
    return np.asarray(np.maximum(textbook - target, 0))


def _textbook_stock(network: Network) -> Array:
    product, lead_time = network.items.product, total_lead_time(network)
    spread = deviation(together(network.demands.product, corners(network)))[product.index]
    point = forecast(network)[product.index]
    # A month is planned again before it comes, so a learned error is that of the nearest month.
    near = np.minimum(lead_time, len(network.months) - 1)[:, None]
    then = np.take_along_axis(point, near, axis=1)
    share = np.take_along_axis(spread, near, axis=1) / np.where(then > 0, then, np.nan)
    learned = is_learned(network)[network.items.product.index]
    spread = np.where(learned & np.isfinite(share), share * point, spread)
    units = NormalDist().inv_cdf(network.settings["service_level"]) * spread
    return np.asarray(
        product.shares(spread_by_item(network)) * units * np.sqrt(1 + lead_time[:, None])
    )
