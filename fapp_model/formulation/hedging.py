"""The hedged variants' layers, which turn profit at the mean demand into expected profit.

Let e be the amount by which demand exceeds its mean. A unit of planned stock at level y is needed
with probability P(e > y), and then saves a shortage and its own holding cost. A unit of planned
shortage at level y never happens with probability P(e < -y), which saves the same. Both savings
fall with y, so slicing stock and shortage into layers keeps the model linear.
"""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array, ever, rationed
from fapp_model.demand.distribution import deviation, mean, probability_below, quantile
from fapp_model.formulation.data import Data
from fapp_model.formulation.given import Expr, Model, users
from fapp_model.formulation.stock import accepted
from fapp_model.network.demand import (
    density,
    eats_budget,
    is_learned,
    mean_demand,
    spread_by_item,
    together,
)
from fapp_model.network.network import Network
from fapp_model.network.recipes import item_value, total_lead_time
from fapp_model.network.stock import leftover_value

_REWARDED = ("cover", "relief", "spare_money")
PARTS = (  # which other variants leave out
    *_REWARDED, "refused", "stock_layers", "shortage_layers", "refusals", "all_accepted",
    "all_stock", "accepted_total", "stock_total",
)  # fmt: skip

# The edges of the layers, as shares of the probability on that side of the mean. Shortage usually
# costs far more than stock, so the upper tail is sliced finely.
_ABOVE = np.array([1, 0.8, 0.6, 0.42, 0.27, 0.15, 0.06, 0.015, 0])
_BELOW = np.array([1, 0.8, 0.58, 0.35, 0.13, 0])

# The share of the error so far that is still uncorrected a month later, since plans are redone.
# A learned range grows with the lead time, so it holds some of that already. Both were chosen on
# the tuning half of benchmarks/m3.py.
UNCORRECTED, UNCORRECTED_IF_LEARNED = 0.35, 0.15

# Money is kept spare for up to one standard deviation of the error. This is the mean probability,
# under a normal curve, that a unit of it is needed.
_NEEDED = 0.316
_MORE_THAN_WAITING = 1.001


def add(m: Model) -> Expr:
    """Add the layers, and return what they add to expected profit."""
    given = m.given
    m.above = pyo.Set(initialize=given.above)
    m.below = pyo.Set(initialize=given.below)
    m.cover = pyo.Var(m.stock_items, m.months, m.above)  # `widths` gives the bounds of both
    m.relief = pyo.Var(m.stock_items, m.months, m.below)
    m.spare_money = pyo.Var(m.months)  # it takes up budget
    m.refused = pyo.Var(m.demands, bounds=(0, None))
    m.refusals = pyo.Constraint(m.demands, rule=refusals)
    m.stock_layers = pyo.Constraint(m.stock_items, m.months, rule=stock_layers)
    m.shortage_layers = pyo.Constraint(m.stock_items, m.months, rule=shortage_layers)
    if len(m.demands) > len(m.products) or given.declining or given.moves:
        # For `solver/sales_first.py`, which bounds a product's totals and leaves their parts free.
        m.all_accepted = pyo.Var(m.products, m.months, bounds=(0, None))
        m.all_stock = pyo.Var(m.products, m.months, bounds=(0, None))
        m.accepted_total = pyo.Constraint(m.products, m.months, rule=accepted_total)
        m.stock_total = pyo.Constraint(m.products, m.months, rule=stock_total)
    gains = pyo.quicksum(
        value * m.component(name)[at]
        for name in _REWARDED
        for at, value in getattr(given, f"{name}_value").items()
    )
    return gains - sum(given.refusal_cost[q] * m.refused[q] for q in m.demands)


def stock_layers(m: Model, i: str, t: int) -> Expr:
    """The layers of cover are slices of the planned stock, in `hedged`.

    Σ_n cover[i,t,n] <= I[i,t]
    """
    return sum(m.cover[i, t, n] for n in m.above) - m.stock[i, t] <= 0


def shortage_layers(m: Model, i: str, t: int) -> Expr:
    """The layers of relief are slices of the planned shortage, in `hedged`.

    Σ_n relief[i,t,n] <= Σ_q (B[q,t] + mean_demand[q,t] - accepted[q,t])
    """
    relieved, expected = sum(m.relief[i, t, n] for n in m.below), 0
    for q in m.given.served_from[i]:
        relieved = relieved - m.backlog[q, t] + accepted(m, q, t)
        expected += m.given.mean_demand[q, t]
    return relieved <= expected


def refusals(m: Model, q: str) -> Expr:
    """Orders of the first month that could wait and are not taken count as refused, in `hedged`.

    mean_demand[q,1] - d[q,1] <= refused[q]
    """
    if not m.given.may_refuse[q]:
        return pyo.Constraint.Skip
    return m.given.mean_demand[q, 0] - m.effective_demand[q, 0] <= m.refused[q]


def accepted_total(m: Model, f: str, t: int) -> Expr:
    """The orders of a product that `hedged` takes are those of all its demands.

    Σ_q accepted[q,t] = all_accepted[f,t]
    """
    demands = (q for i in m.given.items_of[f] for q in m.given.served_from[i])
    return sum(accepted(m, q, t) for q in demands) == m.all_accepted[f, t]


def stock_total(m: Model, f: str, t: int) -> Expr:
    """Its stock is that of all its sites.

    Σ_i I[i,t] = all_stock[f,t]
    """
    return sum(m.stock[i, t] for i in m.given.items_of[f]) == m.all_stock[f, t]


def with_layers(data: Data, network: Network) -> Data:
    """The data with the layers, and what a unit in each is expected to save."""
    at_stake, salvage = (values[..., None] for values in _stakes(network))
    above, below = _tails(_open_error(network)[0])
    cover, relief = (at_stake * (tail[..., 1:] + tail[..., :-1]) / 2 for tail in (above, below))
    products = (data.sets["products"][n] for n in network.items.product.index)
    sets = {
        "above": list(range(cover.shape[2])),
        "items_of": users(data.sets["products"], zip(data.sets["items"], products, strict=True)),
        "below": list(range(relief.shape[2])),
        "may_refuse": dict(zip(data.sets["demands"], eats_budget(network).tolist(), strict=True)),
    }
    return (
        replace(data, sets=data.sets | sets)
        .plus("demands", "months", mean_demand=mean_demand(network))
        .plus("items", "months", "above", cover_value=cover + salvage)
        .plus("items", "months", "below", relief_value=relief)
        .plus("demands", refusal_cost=_refusal_cost(network))
        .plus("months", spare_money_value=_NEEDED * _return_on_spending(network))
    )


def widths(network: Network) -> dict[str, Array]:
    """The units that each layer holds, as items by months by layers."""
    error, share = _open_error(network)
    above, below = _tails(error)
    return {"spare_money": _to_catch_up(network, share * deviation(error))} | {
        name: share[..., None] * np.abs(np.diff(quantile(error[..., None], probability)))
        for name, probability in (("cover", 1 - above), ("relief", below))
    }


def _to_catch_up(network: Network, spread: Array) -> Array:
    """By month: a standard deviation of the money that making up for the month before takes."""
    money = network.items.product.total(spread * item_value(network))
    alike = network.settings["error_correlation"] or 0
    variance = (1 - alike) * (money**2).sum(axis=0) + alike * money.sum(axis=0) ** 2
    return np.asarray(np.append(0, np.sqrt(variance[:-1])) * network.periods.is_set("budget")[0])


def _return_on_spending(network: Network) -> Array:
    """By month: the margin that a unit of money earns if it buys the material that demand lacks."""
    demand, material = mean_demand(network), item_value(network)[network.demands.item.index]
    margin = np.maximum(network.demands["price"] - material, 0)
    spent = (demand * material).sum(axis=0)
    return np.asarray(np.minimum((demand * margin).sum(axis=0) / np.where(spent, spent, np.inf), 1))


def _refusal_cost(network: Network) -> Array:
    """By demands: the price of refusing an order in the first month, besides its margin.

    It is just above that of waiting to the end, so that only a lack of money makes it pay.
    """
    return np.asarray(_MORE_THAN_WAITING * network.demands["backorder_cost"].sum(axis=1))


def _tails(error: Array) -> tuple[Array, Array]:
    """The probability of an error beyond each edge, as items by months by edges."""
    below = probability_below(error, np.zeros(error.shape[1:]))[..., None]
    return (1 - below) * _ABOVE, below * _BELOW


def _stakes(network: Network) -> tuple[Array, Array]:
    """By items: the cost of a unit short plus a unit over, and the credit for stock at the end.

    A shortage falls on the orders that cost least to disappoint, and on firm ones never.
    """
    demands, served, worth = network.demands, network.demands.item, leftover_value(network)
    last = np.arange(len(network.months)) == len(network.months) - 1
    is_sold = demands.product.any(demands["optimistic"] > 0)[demands.product.index]
    lost = np.where(demands.can_wait, last, is_sold)
    margin = demands["price"] + demands["lost_sale_cost"] - worth[served.index]
    cost = network.items["holding_cost"][served.index] + demands["backorder_cost"]
    cost = np.maximum(cost + lost * margin, 0)
    if len(demands) == len(network.items) == len(network.products):
        return cost, worth * last
    # The shortage that is shared out is that of demand at its highest.
    most = density(network)[-1]
    loose = (most - demands["orders"]) * (1 - demands["min_fill"])
    short = rationed(served, served.total(most - mean_demand(network)), loose, -cost)
    return served.total(served.shares(short) * cost), worth * last


def _open_error(network: Network) -> tuple[Array, Array]:
    """By items: their product's open error as a trapezoid about zero, and their share of it.

    It has the shape of the months' trapezoids added up, narrowed to the variance that their sum
    has when errors are correlated by `error_persistence`. Nothing corrects those of the lead time.
    """
    product, own_spread = network.items.product, spread_by_item(network)
    trapezoids = together(network.demands.product, density(network))[:, product.index]
    shape, spread = trapezoids - mean(trapezoids), deviation(trapezoids)
    months, lead_time = np.arange(len(network.months)), total_lead_time(network)
    age = months[:, None] - months  # of the error of each column's month, in each row's
    correlation = network.settings["error_persistence"] ** np.abs(age)
    variance, part, whole = np.zeros((3, *spread.shape))
    learned = ever(is_learned(network))[network.items.product.index]
    left = np.where(learned, UNCORRECTED_IF_LEARNED, UNCORRECTED)
    for wait, share in set(zip(lead_time.tolist(), left.tolist(), strict=True)):
        own = (lead_time == wait) & (left == share)
        weight = (age >= 0) * share ** np.maximum(age - wait, 0)
        parts = weight * spread[own, None, :]
        variance[own] = (parts @ correlation * parts).sum(axis=2)
        shape[:, own] = shape[:, own] @ weight.T
        part[own] = own_spread[own] @ weight.T
        whole[own] = product.total(own_spread)[product.index[own]] @ weight.T
    shape -= mean(shape)
    width = deviation(shape)
    error = shape * np.sqrt(variance) / np.where(width > 0, width, 1)
    return error, np.divide(part, whole, np.ones_like(part), where=whole > 0)
