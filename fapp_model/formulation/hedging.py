"""The hedged variants' layers, which turn profit at the mean demand into expected profit.

Let e be the amount by which demand exceeds its mean. A unit of planned stock at level y is needed
with probability P(e > y), and then saves a shortage and its own holding cost. A unit of planned
shortage at level y never happens with probability P(e < -y), which saves the same. Both savings
fall with y, so slicing stock and shortage into layers keeps the model linear.
"""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names
from fapp_model.case.derived import leftover_value
from fapp_model.case.routes import stock_value, total_lead_time
from fapp_model.demand.bounds import eats_budget
from fapp_model.demand.distribution import (
    density,
    deviation,
    is_learned,
    mean,
    probability_below,
    quantile,
)
from fapp_model.formulation.given import Data, Expr, Model

_REWARDED = ("cover", "relief", "spare_money")
PARTS = (*_REWARDED, "refused", "stock_layers", "shortage_layers", "refusals")  # others leave out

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
    m.cover = pyo.Var(m.products, m.months, m.above)  # `widths` gives the bounds of both
    m.relief = pyo.Var(m.products, m.months, m.below)
    m.spare_money = pyo.Var(m.months)  # it takes up budget
    m.refused = pyo.Var(m.products, bounds=(0, None))
    m.refusals = pyo.Constraint(m.products, rule=refusals)
    m.stock_layers = pyo.Constraint(m.products, m.months, rule=stock_layers)
    m.shortage_layers = pyo.Constraint(m.products, m.months, rule=shortage_layers)
    gains = pyo.quicksum(
        value * m.component(name)[at]
        for name in _REWARDED
        for at, value in getattr(given, f"{name}_value").items()
    )
    return gains - sum(given.refusal_cost[i] * m.refused[i] for i in m.products)


def stock_layers(m: Model, i: str, t: int) -> Expr:
    """The layers of cover are slices of the planned stock, in `hedged`.

    Σ_n cover[i,t,n] <= I[i,t]
    """
    return sum(m.cover[i, t, n] for n in m.above) - m.stock[i, t] <= 0


def shortage_layers(m: Model, i: str, t: int) -> Expr:
    """The layers of relief are slices of the planned shortage, in `hedged`.

    Σ_n relief[i,t,n] <= B[i,t] + mean_demand[i,t] - d[i,t]
    """
    relieved = sum(m.relief[i, t, n] for n in m.below)
    return relieved - m.backlog[i, t] + m.effective_demand[i, t] <= m.given.mean_demand[i, t]


def refusals(m: Model, i: str) -> Expr:
    """Orders of the first month that could wait and are not taken count as refused, in `hedged`.

    mean_demand[i,1] - d[i,1] <= refused[i]
    """
    if not m.given.may_refuse[i]:
        return pyo.Constraint.Skip
    return m.given.mean_demand[i, 0] - m.effective_demand[i, 0] <= m.refused[i]


def with_layers(data: Data, case: Case) -> Data:
    """The data with the layers, and what a unit in each is expected to save."""
    at_stake, salvage = (values[..., None] for values in _stakes(case))
    above, below = _tails(_open_error(case))
    cover, relief = (at_stake * (tail[..., 1:] + tail[..., :-1]) / 2 for tail in (above, below))
    cells = ("products", "months")
    sets = {"above": list(range(cover.shape[2])), "below": list(range(relief.shape[2]))}
    may_refuse = dict(zip(names(case, "product"), eats_budget(case).tolist(), strict=True))
    numbers = {
        "mean_demand": (cells, mean(density(case)).ravel()),
        "cover_value": ((*cells, "above"), (cover + salvage).ravel()),
        "relief_value": ((*cells, "below"), relief.ravel()),
        "refusal_cost": (("products",), _refusal_cost(case)),
        "spare_money_value": (("months",), _NEEDED * _return_on_spending(case)),
    }
    return replace(
        data, sets=data.sets | sets | {"may_refuse": may_refuse}, numbers=data.numbers | numbers
    )


def widths(case: Case) -> dict[str, Array]:
    """The units that each layer holds, as products by months by layers."""
    error = _open_error(case)
    above, below = _tails(error)
    return {"spare_money": _to_catch_up(case, error)} | {
        name: np.abs(np.diff(quantile(error[..., None], probability)))
        for name, probability in (("cover", 1 - above), ("relief", below))
    }


def _to_catch_up(case: Case, error: Array) -> Array:
    """By month: a standard deviation of the money that making up for the month before takes."""
    money, together = deviation(error) * stock_value(case), case.settings["error_correlation"] or 0
    variance = (1 - together) * (money**2).sum(axis=0) + together * money.sum(axis=0) ** 2
    has_budget = np.isfinite(grid(case, case.periods["budget"], np.inf)[0])
    return np.asarray(np.append(0, np.sqrt(variance[:-1])) * has_budget)


def _return_on_spending(case: Case) -> Array:
    """By month: the margin that a unit of money earns if it buys the material that demand lacks."""
    demand, material = mean(density(case)), stock_value(case)
    margin = np.maximum(grid(case, case.products["price"]) - material, 0)
    spent = (demand * material).sum(axis=0)
    return np.asarray(np.minimum((demand * margin).sum(axis=0) / np.where(spent, spent, np.inf), 1))


def _refusal_cost(case: Case) -> Array:
    """By products: the price of refusing an order in the first month, besides its margin.

    It is just above that of waiting to the end, so that only a lack of money makes it pay.
    """
    return np.asarray(_MORE_THAN_WAITING * grid(case, case.products["backorder_cost"]).sum(axis=1))


def _tails(error: Array) -> tuple[Array, Array]:
    """The probability of an error beyond each edge, as products by months by edges."""
    below = probability_below(error, np.zeros(error.shape[1:]))[..., None]
    return (1 - below) * _ABOVE, below * _BELOW


def _stakes(case: Case) -> tuple[Array, Array]:
    """The cost of a unit short plus a unit over, and the credit for stock left at the end."""
    price, holding = (grid(case, case.products[name]) for name in ("price", "holding_cost"))
    worth, late = leftover_value(case), grid(case, case.products["backorder_cost"], np.nan)
    last = np.arange(len(case.months)) == len(case.months) - 1
    lost = np.where(np.isnan(late), grid(case, case.demand["optimistic"]) > 0, last)
    return np.maximum(holding + np.nan_to_num(late) + lost * (price - worth), 0), worth * last


def _open_error(case: Case) -> Array:
    """The error that each month's stock must absorb, as a trapezoid about zero.

    It has the shape of the months' trapezoids added up, narrowed to the variance that their sum
    has when errors are correlated by `error_persistence`. Nothing corrects those of the lead time.
    """
    trapezoids = density(case)
    shape, spread = trapezoids - mean(trapezoids), deviation(trapezoids)
    months, lead_time = np.arange(len(case.months)), total_lead_time(case)
    age = months[:, None] - months  # of the error of each column's month, in each row's
    correlation = case.settings["error_persistence"] ** np.abs(age)
    variance = np.zeros_like(spread)
    left = np.where(is_learned(case).any(axis=1), UNCORRECTED_IF_LEARNED, UNCORRECTED)
    for wait, share in set(zip(lead_time.tolist(), left.tolist(), strict=True)):
        own = (lead_time == wait) & (left == share)
        weight = (age >= 0) * share ** np.maximum(age - wait, 0)
        parts = weight * spread[own, None, :]
        variance[own] = (parts @ correlation * parts).sum(axis=2)
        shape[:, own] = shape[:, own] @ weight.T
    shape -= mean(shape)
    width = deviation(shape)
    return np.asarray(shape * np.sqrt(variance) / np.where(width > 0, width, 1))
