"""Orders, which earn the price of the month in which they came, whenever they are shipped."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.stock import shipped


def add(m: Model) -> None:
    """Add the lost orders of the repriced products.

    While a price stays the same, it does not matter which orders are lost.
    """
    m.repriced = pyo.Set(initialize=m.given.repriced)
    m.owing = pyo.Set(within=m.products, initialize=m.given.owing)
    if m.given.owing:
        m.ages = pyo.Set(initialize=m.given.ages)
        m.lost_owed = pyo.Var(m.owing, m.ages, bounds=(0, None))
        m.lost_owed_orders = pyo.Constraint(m.owing, m.ages, rule=lost_owed_orders)
    if m.given.repriced:
        m.lost = pyo.Var(m.products, m.months, bounds=_lost_bounds)
        m.lost_orders = pyo.Constraint(m.products, m.months, rule=lost_orders)
        m.lost_so_far = pyo.Constraint(m.products, m.months, rule=lost_so_far)


def revenue(m: Model, i: str, t: int) -> Expr:
    """Revenue from product i in month t.

    revenue[i,t] = price[i,t] * shipped[i,t]

    A repriced product has `orders[i,t] - lost[i,t]` in place of `shipped[i,t]`. Orders owed at old
    prices add `Σ_a owed_price[i,a] * (owed[i,a] - lost_owed[i,a])` to the first month.
    """
    sold = _orders(m, i, t) - m.lost[i, t] if i in m.repriced else shipped(m, i, t)
    earned = m.given.price[i, t] * sold
    if t == 0 and i in m.owing:
        earned += sum(
            m.given.owed_price[i, a] * (_owed(m, i, a) - m.lost_owed[i, a]) for a in m.ages
        )
    return earned


def _lost_bounds(m: Model, i: str, _t: int) -> tuple[float, float | None]:
    return 0, None if i in m.repriced else 0


def _orders(m: Model, i: str, t: int) -> Expr:
    """Orders for product i that earn the price of month t.

    orders[i,t] = d[i,t]

    The first month adds `opening_backlog[i]`, unless that is owed at old prices.
    """
    return m.effective_demand[i, t] + (0 if t or i in m.owing else m.given.opening_backlog[i, t])


def _owed(m: Model, i: str, a: int) -> Expr:
    """Orders of age a that are owed at the start, for a product that owes some at old prices.

    owed[i,a] = owed_share[i,a] * opening_backlog[i]
    """
    return m.given.owed_share[i, a] * m.given.opening_backlog[i, 0]


def lost_owed_orders(m: Model, i: str, a: int) -> Expr:
    """No more is lost of the orders owed at an old price than there are.

    lost_owed[i,a] <= owed[i,a]
    """
    return m.lost_owed[i, a] <= _owed(m, i, a)


def lost_orders(m: Model, i: str, t: int) -> Expr:
    """A repriced product loses no more of a month's orders than came.

    lost[i,t] <= orders[i,t]
    """
    return m.lost[i, t] <= _orders(m, i, t) if i in m.repriced else pyo.Constraint.Skip


def lost_so_far(m: Model, i: str, t: int) -> Expr:
    """The orders that a repriced product has lost so far are part of its backlog.

    Σ_a lost_owed[i,a] + Σ_(s<=t) lost[i,s] <= B[i,t]

    In the last month the two sides are equal.
    """
    if i not in m.repriced:
        return pyo.Constraint.Skip
    rest = m.backlog[i, t] - sum(m.lost[i, s] for s in range(t + 1))
    if i in m.owing:
        rest -= sum(m.lost_owed[i, a] for a in m.ages)
    return rest == 0 if t == m.months.last() else rest >= 0
