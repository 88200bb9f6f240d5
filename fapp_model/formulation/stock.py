"""What is held, owed and shipped."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced, is_limited
from fapp_model.formulation.lanes import transferred
from fapp_model.formulation.processes import consumed, incoming


def add(m: Model) -> None:
    given = m.given
    m.perishable = pyo.Set(within=m.stock_items, initialize=given.perishable)
    m.effective_demand = pyo.Var(m.demands, m.months)  # each variant sets its bounds
    m.stock = pyo.Var(m.stock_items, m.months, bounds=(0, None))
    m.backlog = pyo.Var(m.demands, m.months, bounds=if_priced(given.backorder_cost))

    if given.declining:
        m.declined = pyo.Var(m.demands, m.months, bounds=_declined_bounds)
    if given.lapsing:
        m.lapsed = pyo.Var(m.demands, bounds=lambda _, q: (0, None if q in given.lapsing else 0))
    if given.item_ages:
        m.ageing = pyo.Set(initialize=[i for i, age in given.item_ages if not age])
        m.spoiled = pyo.Var(m.ageing, m.months, bounds=(0, None))
    m.expired = pyo.Var(m.perishable, m.months, bounds=(0, None))
    if is_limited(m, "held"):
        m.held = pyo.Expression(m.pools, m.months, rule=held)

    m.stock_balance = pyo.Constraint(m.stock_items, m.months, rule=stock_balance)
    if any_given(given.backorder_cost) or given.lapsing:
        m.shipments = pyo.Constraint(m.demands, m.months, rule=shipments)


def _declined_bounds(m: Model, q: str, t: int) -> tuple[float, float | None]:
    return 0, None if (q, t) in m.given.declining else 0


def accepted(m: Model, q: str, t: int) -> Expr:
    """Orders of demand q that the plan takes in month t.

    accepted[q,t] = d[q,t] - R[q,t]
    """
    demand = m.effective_demand[q, t]
    return demand - m.declined[q, t] if (q, t) in m.given.declining else demand


def lapsed(m: Model, q: str) -> Expr:
    return m.lapsed[q] if m.given.lapsing else 0


def shipped(m: Model, q: str, t: int) -> Expr:
    """Units that are shipped for demand q in month t.

    shipped[q,t] = accepted[q,t] + B[q,t-1] - B[q,t]

    In the first month, B[q,t-1] is `opening_backlog[q] - lapsed[q]`.
    """
    return accepted(m, q, t) + _owed_before(m, q, t) - m.backlog[q, t]


def _owed_before(m: Model, q: str, t: int) -> Expr:
    return m.backlog[q, t - 1] if t else m.given.opening_backlog[q, t] - lapsed(m, q)


def written_off(m: Model, i: str, t: int) -> Expr:
    """The write-off of an item that has a shelf life."""
    return m.expired[i, t] if i in m.perishable else m.spoiled[i, t]


def held(m: Model, z: str, t: int) -> Expr:
    """Stock in pool z at the end of month t.

    held[z,t] = Σ_i I[i,t]
    """
    return sum(m.stock[i, t] for i in m.given.pooled_in[z])


def stock_balance(m: Model, i: str, t: int) -> Expr:
    """What was in stock or arrives is shipped, used, sent on, written off or kept.

    I[i,t-1] + incoming[i,t] + transferred[i,t]
    = Σ_q shipped[q,t] + consumed[i,t] + expired[i,t] + spoiled[i,t] + I[i,t]
    Paper: (11), (22)
    """
    before = m.stock[i, t - 1] if t else m.given.opening_stock[i, t]
    rest = incoming(m, i, t) - consumed(m, i, t) + before - m.stock[i, t]
    if i in m.given.shelf_life:
        rest = rest - written_off(m, i, t)
    if m.given.moves:
        rest = rest + transferred(m, i, t)
    for q in m.given.served_from[i]:  # term by term, the row stays one flat sum
        rest = rest - _owed_before(m, q, t) + m.backlog[q, t] - accepted(m, q, t)
    return rest == 0


def shipments(m: Model, q: str, t: int) -> Expr:
    """Shipments are never negative, so that invented backlog cannot meet a stock floor.

    shipped[q,t] >= 0
    """
    return shipped(m, q, t) >= 0
