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
    """Units of product i that are shipped in month t.

    shipped[i,t] = d[i,t] + B[i,t-1] - B[i,t]
    """
    return m.effective_demand[i, t] + _owed_before(m, i, t) - m.backlog[i, t]


def _owed_before(m: Model, i: str, t: int) -> Expr:
    return m.backlog[i, t - 1] if t else m.given.opening_backlog[i, t]


def total_stock(m: Model, t: int) -> Expr:
    """Stock of all products at the end of month t.

    total_stock[t] = Σ_i I[i,t]
    """
    return pyo.quicksum(m.stock[i, t] for i in m.products)


def stock_balance(m: Model, i: str, t: int) -> Expr:
    """What was in stock or arrives is shipped, used as a component, written off or kept.

    I[i,t-1] + incoming[i,t] = shipped[i,t] + consumed[i,t] + expired[i,t] + I[i,t]
    Paper: (11), (22)
    """
    before = m.stock[i, t - 1] if t else m.given.opening_stock[i, t]
    available = incoming(m, i, t) - consumed(m, i, t) + before - m.stock[i, t]
    if i in m.given.shelf_life:
        available = available - m.expired[i, t]
    return available - _owed_before(m, i, t) + m.backlog[i, t] - m.effective_demand[i, t] == 0


def shipments(m: Model, i: str, t: int) -> Expr:
    """Shipments are never negative, so that invented backlog cannot meet a stock floor.

    shipped[i,t] >= 0
    """
    return shipped(m, i, t) >= 0
