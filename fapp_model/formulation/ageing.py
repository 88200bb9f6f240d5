"""Perishable goods that move. A lane makes nothing fresh, so stock and moves are kept by age.

An age is the number of month's ends that a unit has seen. At its shelf life it may still be shipped
or used, but not kept.
"""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.processes import arrivals


def add(m: Model) -> None:
    given = m.given
    if not given.item_ages:
        return
    life = {
        v: given.shelf_life[i]
        for i, own in given.leaving.items()
        if i in given.shelf_life
        for v in own
    }
    m.ageing_moves = pyo.Set(initialize=[v for v in given.moves if v in life])
    m.stock_ages = pyo.Set(initialize=range(max(age for _, age in given.item_ages) + 1))

    def if_kept(_: Model, i: str, a: int, _t: int) -> tuple[float, float | None]:
        return 0, None if a < given.shelf_life[i] else 0

    def if_it_lasts(_: Model, v: str, a: int, _t: int) -> tuple[float, float | None]:
        return 0, None if a + given.transit[v] <= life[v] else 0

    m.aged = pyo.Var(m.ageing, m.stock_ages, m.months, bounds=if_kept)
    m.moved_aged = pyo.Var(m.ageing_moves, m.stock_ages, m.months, bounds=if_it_lasts)
    m.age_balance = pyo.Constraint(m.ageing, m.stock_ages, m.months, rule=age_balance)
    m.stock_by_age = pyo.Constraint(m.ageing, m.months, rule=stock_by_age)
    m.moves_by_age = pyo.Constraint(m.ageing_moves, m.months, rule=moves_by_age)


def age_balance(m: Model, i: str, a: int, t: int) -> Expr:
    """No more of an age is kept, sent on or written off than is there.

    aged[i,a,t] + Σ_(v from i) moved_aged[v,a,t] <= aged[i,a-1,t-1] + at_hand[i,a,t]
    + Σ_(v to i) moved_aged[v,a - lead_time[v],t - lead_time[v]]

    At the age 0, new output and receipts add to the right. At the shelf life, `spoiled[i,t]` adds
    to the left.
    """
    given = m.given
    if a > given.shelf_life[i]:
        return pyo.Constraint.Skip
    there = given.at_hand[i, a, t] + (m.aged[i, a - 1, t - 1] if a and t else 0)
    if not a:
        there += arrivals(m, i, t, given.new_receipts[i, t])
    for v in given.reaching[i]:
        if (wait := given.transit[v]) <= min(a, t):
            there += m.moved_aged[v, a - wait, t - wait]
    gone = m.aged[i, a, t] + sum(m.moved_aged[v, a, t] for v in given.leaving[i])
    return gone + (m.spoiled[i, t] if a == given.shelf_life[i] else 0) <= there


def stock_by_age(m: Model, i: str, t: int) -> Expr:
    """The stock of a perishable item that moves is that of all its ages.

    Σ_a aged[i,a,t] = I[i,t]
    """
    return sum(m.aged[i, a, t] for a in m.stock_ages) == m.stock[i, t]


def moves_by_age(m: Model, v: str, t: int) -> Expr:
    """What leaves of it is that of the ages that last the journey.

    Σ_a moved_aged[v,a,t] = moved[v,t]
    """
    return sum(m.moved_aged[v, a, t] for a in m.stock_ages) == m.moved[v, t]


def staleness(m: Model) -> Expr:
    """The tie-break's penalty on the age of stock, so that old units leave first at no cost.

    staleness = Σ_(i,a,t) (stock_value[i,t] + best_price[i,t]) * a / (10 * N * shelf_life[i])
    * aged[i,a,t]
    """
    given = m.given
    return pyo.quicksum(
        (given.stock_value[i, t] + given.best_price[i, t])
        * a
        / (10 * len(m.months) * given.shelf_life[i])
        * m.aged[i, a, t]
        for i, a in given.item_ages
        for t in m.months
        if 0 < a < given.shelf_life[i]
    )
