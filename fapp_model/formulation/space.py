"""Warehouse space, of the whole plant or of one site, and the space that is rented beyond it."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced, is_limited


def add(m: Model) -> None:
    if is_limited(m, "total_stock"):
        m.total_stock = pyo.Expression(m.spaces, m.months, rule=total_stock)
    if any_given(m.given.overflow_cost):
        m.overflow = pyo.Var(m.spaces, m.months, bounds=if_priced(m.given.overflow_cost))


def total_stock(m: Model, w: str, t: int) -> Expr:
    """Stock of all items in space w at the end of month t.

    total_stock[w,t] = Σ_i I[i,t]
    """
    return pyo.quicksum(m.stock[i, t] for i in m.given.stored_in[w])
