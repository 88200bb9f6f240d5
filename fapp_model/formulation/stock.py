"""What is held, owed and shipped."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced, is_limited
from fapp_model.formulation.processes import consumed, incoming


def add(m: Model) -> None:
    given = m.given
    m.perishable = pyo.Set(within=m.stock_items, initialize=list(given.shelf_life))
    m.effective_demand = pyo.Var(m.demands, m.months)  # each variant sets its bounds
    m.stock = pyo.Var(m.stock_items, m.months, bounds=(0, None))
    m.backlog = pyo.Var(m.demands, m.months, bounds=if_priced(given.backorder_cost))

    m.expired = pyo.Var(m.perishable, m.months, bounds=(0, None))
    m.total_stock = pyo.Expression(m.months, rule=total_stock)
    if is_limited(m, "held"):
        m.held = pyo.Expression(m.pools, m.months, rule=held)

    m.stock_balance = pyo.Constraint(m.stock_items, m.months, rule=stock_balance)
    if any_given(given.backorder_cost):
        m.shipments = pyo.Constraint(m.demands, m.months, rule=shipments)


def shipped(m: Model, q: str, t: int) -> Expr:
    """Units that are shipped for demand q in month t.

    shipped[q,t] = d[q,t] + B[q,t-1] - B[q,t]
    """
    return m.effective_demand[q, t] + _owed_before(m, q, t) - m.backlog[q, t]


def _owed_before(m: Model, q: str, t: int) -> Expr:
    return m.backlog[q, t - 1] if t else m.given.opening_backlog[q, t]


def held(m: Model, z: str, t: int) -> Expr:
    """Stock in pool z at the end of month t.

    held[z,t] = Σ_i I[i,t]
    """
    return sum(m.stock[i, t] for i in m.given.pooled_in[z])


def total_stock(m: Model, t: int) -> Expr:
    """Stock of all items at the end of month t.

    total_stock[t] = Σ_i I[i,t]
    """
    return pyo.quicksum(m.stock[i, t] for i in m.stock_items)


def stock_balance(m: Model, i: str, t: int) -> Expr:
    """What was in stock or arrives is shipped, used as a component, written off or kept.

    I[i,t-1] + incoming[i,t] = Σ_q shipped[q,t] + consumed[i,t] + expired[i,t] + I[i,t]
    Paper: (11), (22)
    """
    before = m.stock[i, t - 1] if t else m.given.opening_stock[i, t]
    rest = incoming(m, i, t) - consumed(m, i, t) + before - m.stock[i, t]
    if i in m.given.shelf_life:
        rest = rest - m.expired[i, t]
    for q in m.given.served_from[i]:  # term by term, the row stays one flat sum
        rest = rest - _owed_before(m, q, t) + m.backlog[q, t] - m.effective_demand[q, t]
    return rest == 0


def shipments(m: Model, q: str, t: int) -> Expr:
    """Shipments are never negative, so that invented backlog cannot meet a stock floor.

    shipped[q,t] >= 0
    """
    return shipped(m, q, t) >= 0
