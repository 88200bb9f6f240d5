"""Stock that cannot be kept for ever."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.routes import incoming


def add(m: Model) -> None:
    m.shelf_life = pyo.Constraint(m.perishable, m.months, rule=shelf_life)


def shelf_life(m: Model, i: str, t: int) -> Expr:
    """The stock of a perishable product is at most what arrived within its shelf life.

    I[i,t] <= Σ_(t - shelf_life[i] < s <= t) incoming[i,s] + fresh_opening[i,t]
    """
    months = range(max(t - m.given.shelf_life[i] + 1, 0), t + 1)
    return m.stock[i, t] <= sum(incoming(m, i, s) for s in months) + m.given.fresh_opening[i, t]


def reluctance(m: Model) -> Expr:
    """The tie-break's penalty on write-offs, which must not count as a way to less inventory.

    reluctance = Σ_it (2 * stock_value[i,t] + price[i,t]) * (T - t + 1) / N * expired[i,t]
    """
    count = len(m.months)
    return sum(
        (2 * m.given.stock_value[i, t] + m.given.price[i, t])
        * (count - t)
        / count
        * m.expired[i, t]
        for i in m.perishable
        for t in m.months
    )
