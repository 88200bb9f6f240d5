"""Resources, their load, and investment in them."""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.variants import invests
from fapp_model.formulation.given import Expr, Model, users


def add(m: Model) -> None:
    m.routed_to = pyo.Set(m.resources, initialize=users(m.resources, m.given.routings))
    m.investment = pyo.Var(m.resources, m.months)  # each variant sets its bounds
    m.resource_load = pyo.Expression(m.resources, m.months, rule=resource_load)
    m.invested = pyo.Expression(m.months, rule=invested)
    m.capacity = pyo.Constraint(m.resources, m.months, rule=capacity)


def most_investment(case: Case, variant: str) -> Array:
    useful = grid(case, case.resources["capacity_per_investment"]) > 0
    decided = np.isfinite(grid(case, case.resources["decided_investment"], np.nan))
    return np.where((useful & invests(variant)) | decided, np.inf, 0.0)


def resource_load(m: Model, r: str, t: int) -> Expr:
    made_here = (m.regular, m.overtime)
    return sum(m.given.hours[i, r, t] * units[i, t] for units in made_here for i in m.routed_to[r])


def invested(m: Model, t: int) -> Expr:
    """Money invested up to and including month t."""
    before = m.invested[t - 1] if t else m.given.past_investment
    return pyo.quicksum(m.investment[r, t] for r in m.resources) + before


def capacity(m: Model, r: str, t: int) -> Expr:
    """sum of hours x (P + O) <= capacity + the capacity that investment has bought so far"""
    given = m.given
    if given.capacity[r, t] is None:
        return pyo.Constraint.Skip
    bought = sum(given.capacity_per_investment[r, s] * m.investment[r, s] for s in range(t + 1))
    added = given.is_open[r, t] * (given.past_capacity[r, t] + bought)
    return m.resource_load[r, t] <= given.capacity[r, t] + added
