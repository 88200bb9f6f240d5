"""What each demand is promised: its firm orders, its patience and its least fill."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, is_limited
from fapp_model.formulation.stock import accepted, lapsed


def add(m: Model) -> None:
    given = m.given
    if given.declining:
        m.declined_orders = pyo.Constraint(m.demands, m.months, rule=declined_orders)
    if given.max_wait:
        m.max_wait = pyo.Constraint(m.demands, m.months, rule=max_wait)
    if given.lapsing:
        m.lapsed_orders = pyo.Constraint(m.demands, rule=lapsed_orders)
    for quantity in (filled, delivered, caught_up):
        if is_limited(m, quantity.__name__):
            m.add_component(quantity.__name__, pyo.Expression(m.demands, m.months, rule=quantity))


def declined_orders(m: Model, q: str, t: int) -> Expr:
    """No more orders are declined than came.

    R[q,t] <= d[q,t]
    """
    return accepted(m, q, t) >= 0 if (q, t) in m.given.declining else pyo.Constraint.Skip


def max_wait(m: Model, q: str, t: int) -> Expr:
    """Only the orders of the last `max_wait` months may still be owed.

    B[q,t] <= Σ_(t - max_wait[q,t] < s <= t) accepted[q,s]

    Those owed at the start count as having come in the month before the first.
    """
    first = t + 1 - m.given.max_wait.get((q, t), t + 2)
    if first < 0:
        return pyo.Constraint.Skip
    return m.backlog[q, t] <= sum(accepted(m, q, s) for s in range(first, t + 1))


def lapsed_orders(m: Model, q: str) -> Expr:
    """Only orders that are owed at the start lapse, and they are lost.

    lapsed[q] <= Σ_a lost_owed[q,a]
    """
    if q not in m.given.lapsing:
        return pyo.Constraint.Skip
    return m.lapsed[q] <= sum(m.lost_owed[q, a] for a in m.ages)


def filled(m: Model, q: str, t: int) -> Expr:
    """The month's demand, less what is declined or owed.

    filled[q,t] = accepted[q,t] - B[q,t]
    """
    return accepted(m, q, t) - m.backlog[q, t]


def delivered(m: Model, q: str, t: int) -> Expr:
    """The month's orders that are shipped, sooner or later.

    delivered[q,t] = accepted[q,t] - lost[q,t]
    """
    return accepted(m, q, t) - (m.lost[q, t] if q in m.tracked else 0)


def caught_up(m: Model, q: str, t: int) -> Expr:
    """The orders owed at the start that are shipped, sooner or later.

    caught_up[q,t] = opening_backlog[q] - Σ_a lost_owed[q,a]
    """
    lost = sum(m.lost_owed[q, a] for a in m.ages) if q in m.owing else 0
    return m.given.opening_backlog[q, t] - lost


def given_up(m: Model, q: str, t: int) -> Expr:
    """The orders on which `lost_sale_cost` is charged in month t.

    given_up[q,t] = R[q,t]

    The first month adds `lapsed[q]`, and the last `B[q,T]`.
    """
    units = m.declined[q, t] + (0 if t else lapsed(m, q))
    return units + m.backlog[q, t] if t == m.months.last() else units


def price_of_lapses(m: Model) -> Expr:
    """The penalty that lets orders lapse only where no plan could ship them in time.

    price_of_lapses = Σ_q lapse_price[q] * lapsed[q]
    """
    return sum(m.given.lapse_price[q] * m.lapsed[q] for q in m.given.lapsing)
