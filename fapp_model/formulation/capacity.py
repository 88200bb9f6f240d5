"""Resources, their load, and investment in them."""

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid
from fapp_model.case.derived import by_resource
from fapp_model.case.variants import invests
from fapp_model.formulation.given import Expr, Model, users
from fapp_model.formulation.machines import in_use


def add(m: Model) -> None:
    m.routed_to = users(m.resources, m.given.routings)
    m.set_up_on = users(m.resources, m.given.setups)
    m.tooling = pyo.Var(m.resources, m.months)  # in any amount; each variant sets its bounds
    m.investment = pyo.Expression(m.resources, m.months, rule=investment)
    m.resource_load = pyo.Expression(m.resources, m.months, rule=resource_load)
    m.invested = pyo.Expression(m.months, rule=invested)
    m.capacity = pyo.Constraint(m.resources, m.months, rule=capacity)


def most_tooling(case: Case, variant: str) -> Array:
    useful = grid(case, case.resources["capacity_per_investment"]) > 0
    decided = np.isfinite(grid(case, case.resources["decided_investment"], np.nan))
    adds = sum(grid(case, case.investments[name]) for name in ("capacity", "capacity_share"))
    whole_only = ~useful & (by_resource(case, np.asarray(adds)) > 0)
    return np.where((useful & invests(variant)) | (decided & ~whole_only), np.inf, 0.0)


def investment(m: Model, r: str, t: int) -> Expr:
    """Money invested in resource r in month t (the paper's A).

    A[r,t] = tooling[r,t] + Σ_o cost[o,t] * bought[o,t]
    """
    return m.tooling[r, t] + sum(
        m.given.option_cost[o, t] * m.bought[o, t] for o in m.options_of[r]
    )


def resource_load(m: Model, r: str, t: int) -> Expr:
    """Hours of resource r that output and set-ups take in month t.

    resource_load[r,t] = Σ_ij (hours[i,j,r,t] * started[i,j,t]
    + setup_hours[i,j,r,t] * setup[i,j,t])
    """
    given = m.given
    running = sum(
        given.hours[i, j, r, t] * units[i, j, t]
        for units in (m.regular, m.overtime)
        for i, j in m.routed_to[r]
    )
    return running + sum(
        given.setup_hours[i, j, r, t] * m.setup[i, j, t] for i, j in m.set_up_on[r]
    )


def invested(m: Model, t: int) -> Expr:
    """Money invested up to and including month t.

    invested[t] = past_investment + Σ_(s<=t) Σ_r A[r,s]
    """
    before = m.invested[t - 1] if t else m.given.past_investment
    return pyo.quicksum(m.investment[r, t] for r in m.resources) + before


def capacity(m: Model, r: str, t: int) -> Expr:
    """The load on a resource fits its capacity and what investment has added so far.

    resource_load[r,t] <= capacity[r,t] * (1 + Σ_o in_use(capacity_share)[o,t])
    + is_open[r,t] * (past_capacity[r] + ordered_capacity[r,t]
    + Σ_(s<=t) capacity_per_investment[r,s] * tooling[r,s] + Σ_o in_use(capacity)[o,t])
    Paper: (12) to (14)
    """
    given = m.given
    if given.capacity[r, t] is None:
        return pyo.Constraint.Skip
    bought = sum(given.capacity_per_investment[r, s] * m.tooling[r, s] for s in range(t + 1))
    bought += sum(in_use(m, given.option_capacity, o, t) for o in m.options_of[r])
    added = given.is_open[r, t] * (given.past_capacity[r, t] + bought)
    shifts = sum(in_use(m, given.capacity_share, o, t) for o in m.options_of[r])
    return m.resource_load[r, t] <= given.capacity[r, t] * (1 + shifts) + added
