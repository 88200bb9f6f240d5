"""Machines and shifts, which are bought whole."""

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid
from fapp_model.case.derived import adds_to
from fapp_model.case.variants import invests
from fapp_model.formulation.given import Expr, Model


def add(m: Model) -> None:
    m.options = pyo.Set(initialize=m.given.options)
    m.options_of = {r: [o for o in m.options if m.given.adds_to[o] == r] for r in m.resources}
    m.bought = pyo.Var(m.options, m.months, within=pyo.Integers)  # each variant sets its bounds
    m.owned = pyo.Expression(m.options, m.months, rule=owned)


def most_bought(case: Case, variant: str) -> Array:
    """The upper bound on orders, 0 or infinite, as options by months.

    A decision to invest lets any variant buy.
    """
    terms, months = case.investments, len(case.months)
    decided = grid(case, case.resources["decided_investment"])[adds_to(case)] > 0
    in_time = np.arange(months) + grid(case, terms["lead_time"]) < months
    offered = np.isfinite(grid(case, terms["cost"], np.inf))
    return np.where(offered & (decided | (in_time & invests(variant))), np.inf, 0.0)


def owned(m: Model, o: str, t: int) -> Expr:
    """How many of option o have been ordered up to and including month t.

    owned[o,t] = past_count[o] + Σ_(s<=t) bought[o,s]
    """
    return m.given.past_count[o, t] + sum(m.bought[o, s] for s in range(t + 1))


def in_use(m: Model, amount: Expr, o: str, t: int) -> Expr:
    """An amount, such as capacity, over the orders of option o that have arrived by month t.

    in_use(amount)[o,t] = Σ_(s + lead_time[o,s] <= t) amount[o,s] * bought[o,s]
    """
    arrived = (s for s in range(t + 1) if s + m.given.delivery[o, s] <= t)
    return sum(amount[o, s] * m.bought[o, s] for s in arrived)
