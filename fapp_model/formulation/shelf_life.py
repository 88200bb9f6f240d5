"""Stock that cannot be kept for ever."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.horizon import tied_up
from fapp_model.formulation.processes import incoming
from fapp_model.formulation.stock import written_off


def add(m: Model) -> None:
    m.shelf_life = pyo.Constraint(m.perishable, m.months, rule=shelf_life)
    m.expiry = pyo.Constraint(m.perishable, m.months, rule=expiry)


def shelf_life(m: Model, i: str, t: int) -> Expr:
    """The stock of a perishable item is at most what arrived within its shelf life.

    I[i,t] <= Σ_(t - shelf_life[i] < s <= t) incoming[i,s] + fresh_opening[i,t]
    """
    months = range(max(t - m.given.shelf_life[i] + 1, 0), t + 1)
    return m.stock[i, t] <= sum(incoming(m, i, s) for s in months) + m.given.fresh_opening[i, t]


def expiry(m: Model, i: str, t: int) -> Expr:
    """No more is written off than gets too old in the month.

    expired[i,t] <= incoming[i,t - shelf_life[i]] + fresh_opening[i,t-1] - fresh_opening[i,t]
    """
    given, arrival = m.given, t - m.given.shelf_life[i]
    fresh_before = given.fresh_opening[i, t - 1] if t else given.opening_stock[i, t]
    old = incoming(m, i, arrival) if arrival >= 0 else 0
    return m.expired[i, t] <= old + fresh_before - given.fresh_opening[i, t]


def reluctance(m: Model) -> Expr:
    """The tie-break's penalty on write-offs and needless output, which are no way to less IN.

    reluctance = tied_up
    + Σ_it (2 * stock_value[i,t] + best_price[i,t]) * (T - t + 1) / N
    * (expired[i,t] + spoiled[i,t])
    """
    count = len(m.months)
    return tied_up(m) + sum(
        (2 * m.given.stock_value[i, t] + m.given.best_price[i, t])
        * (count - t)
        / count
        * written_off(m, i, t)
        for i in m.given.shelf_life
        for t in m.months
    )
