"""Orders, which earn the price of the month in which they came, whenever they are shipped."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.stock import accepted, lapsed, shipped


def add(m: Model) -> None:
    """Add the lost orders of the tracked demands.

    While a price stays the same and no order is firm, it does not matter which orders are lost.
    """
    m.tracked = pyo.Set(initialize=m.given.tracked)
    m.owing = pyo.Set(within=m.demands, initialize=m.given.owing)
    if m.given.owing:
        m.ages = pyo.Set(initialize=m.given.ages)
        m.lost_owed = pyo.Var(m.owing, m.ages, bounds=(0, None))
        m.lost_owed_orders = pyo.Constraint(m.owing, m.ages, rule=lost_owed_orders)
    if m.given.tracked:
        m.lost = pyo.Var(m.demands, m.months, bounds=_lost_bounds)
        m.lost_orders = pyo.Constraint(m.demands, m.months, rule=lost_orders)
        m.lost_so_far = pyo.Constraint(m.demands, m.months, rule=lost_so_far)


def revenue(m: Model, q: str, t: int) -> Expr:
    """Revenue from demand q in month t.

    revenue[q,t] = price[q,t] * shipped[q,t]

    A tracked demand has `priced[q,t] - lost[q,t]` in place of `shipped[q,t]`. Orders owed in
    layers add `Σ_a owed_price[q,a] * (owed[q,a] - lost_owed[q,a])` to the first month.
    """
    sold = _orders(m, q, t) - m.lost[q, t] if q in m.tracked else shipped(m, q, t)
    earned = m.given.price[q, t] * sold
    if t == 0 and q in m.owing:
        earned += sum(
            m.given.owed_price[q, a] * (_owed(m, q, a) - m.lost_owed[q, a]) for a in m.ages
        )
    return earned


def _lost_bounds(m: Model, q: str, _t: int) -> tuple[float, float | None]:
    return 0, None if q in m.tracked else 0


def _orders(m: Model, q: str, t: int) -> Expr:
    """Orders of demand q that earn the price of month t.

    priced[q,t] = accepted[q,t]

    The first month adds `opening_backlog[q]`, unless that is kept in layers.
    """
    return accepted(m, q, t) + (0 if t or q in m.owing else m.given.opening_backlog[q, t])


def _owed(m: Model, q: str, a: int) -> Expr:
    """Orders of age a that are owed at the start, for a demand that has them in layers.

    owed[q,a] = owed_share[q,a] * opening_backlog[q]
    """
    return m.given.owed_share[q, a] * m.given.opening_backlog[q, 0]


def lost_owed_orders(m: Model, q: str, a: int) -> Expr:
    """No more is lost of a layer of the orders owed than there are.

    lost_owed[q,a] <= owed[q,a]
    """
    return m.lost_owed[q, a] <= _owed(m, q, a)


def lost_orders(m: Model, q: str, t: int) -> Expr:
    """A tracked demand loses no more of a month's orders than came.

    lost[q,t] <= priced[q,t]
    """
    return m.lost[q, t] <= _orders(m, q, t) if q in m.tracked else pyo.Constraint.Skip


def lost_so_far(m: Model, q: str, t: int) -> Expr:
    """The orders that a tracked demand has lost so far are part of its backlog.

    Σ_a lost_owed[q,a] + Σ_(s<=t) lost[q,s] <= B[q,t] + lapsed[q]

    In the last month the two sides are equal.
    """
    if q not in m.tracked:
        return pyo.Constraint.Skip
    rest = m.backlog[q, t] + lapsed(m, q) - sum(m.lost[q, s] for s in range(t + 1))
    if q in m.owing:
        rest -= sum(m.lost_owed[q, a] for a in m.ages)
    return rest == 0 if t == m.months.last() else rest >= 0
