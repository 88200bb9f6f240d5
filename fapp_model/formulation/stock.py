"""What is held, owed and shipped."""

import pyomo.core as pyo

from fapp_model.formulation.components import consumed
from fapp_model.formulation.given import Expr, Model, any_given, if_priced
from fapp_model.formulation.routes import incoming


def add(m: Model) -> None:
    given = m.given
    m.perishable = pyo.Set(within=m.products, initialize=list(given.shelf_life))
    m.effective_demand = pyo.Var(m.products, m.months)  # each variant sets its bounds
    m.stock = pyo.Var(m.products, m.months, bounds=(0, None))
    m.backlog = pyo.Var(m.products, m.months, bounds=if_priced(given.backorder_cost))

    m.expired = pyo.Var(m.perishable, m.months, bounds=(0, None))
    m.total_stock = pyo.Expression(m.months, rule=total_stock)

    m.stock_balance = pyo.Constraint(m.products, m.months, rule=stock_balance)
    if any_given(given.backorder_cost):
        m.shipments = pyo.Constraint(m.products, m.months, rule=shipments)


def shipped(m: Model, i: str, t: int) -> Expr:
    return m.effective_demand[i, t] + _owed_before(m, i, t) - m.backlog[i, t]


def _owed_before(m: Model, i: str, t: int) -> Expr:
    return m.backlog[i, t - 1] if t else m.given.opening_backlog[i, t]


def total_stock(m: Model, t: int) -> Expr:
    return pyo.quicksum(m.stock[i, t] for i in m.products)


def stock_balance(m: Model, i: str, t: int) -> Expr:
    """incoming - consumed - expired + I[t-1] - I[t] - B[t-1] + B[t] - d = 0"""
    before = m.stock[i, t - 1] if t else m.given.opening_stock[i, t]
    available = incoming(m, i, t) - consumed(m, i, t) + before - m.stock[i, t]
    if i in m.given.shelf_life:
        available = available - m.expired[i, t]
    return available - _owed_before(m, i, t) + m.backlog[i, t] - m.effective_demand[i, t] == 0


def shipments(m: Model, i: str, t: int) -> Expr:
    """shipped >= 0, so that a stock floor cannot be met with invented backlog"""
    return shipped(m, i, t) >= 0
