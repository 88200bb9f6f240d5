"""Stock that cannot be kept for ever."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.routes import incoming


def add(m: Model) -> None:
    m.shelf_life = pyo.Constraint(m.perishable, m.months, rule=shelf_life)


def shelf_life(m: Model, i: str, t: int) -> Expr:
    """I[t] <= what came in during the last shelf_life months"""
    months = range(max(t - m.given.shelf_life[i] + 1, 0), t + 1)
    return m.stock[i, t] <= sum(incoming(m, i, s) for s in months) + m.given.fresh_opening[i, t]


def reluctance(m: Model) -> Expr:
    """For the tie-break: writing good stock off must not count as a way to less inventory."""
    count = len(m.months)
    return sum(
        (2 * m.given.stock_value[i, t] + m.given.price[i, t])
        * (count - t)
        / count
        * m.expired[i, t]
        for i in m.perishable
        for t in m.months
    )
