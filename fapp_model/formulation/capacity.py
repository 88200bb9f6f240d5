"""Resources, their load, and investment in them."""

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.variants import invests
from fapp_model.formulation.given import Expr, Model, users
from fapp_model.formulation.machines import in_use
from fapp_model.formulation.processes import weighted
from fapp_model.network.network import Network


def add(m: Model) -> None:
    m.routed_to = users(m.resources, m.given.uses)
    m.set_up_on = users(m.resources, m.given.setups)
    m.tooling = pyo.Var(m.resources, m.months)  # in any amount; each variant sets its bounds
    m.investment = pyo.Expression(m.resources, m.months, rule=investment)
    m.resource_load = pyo.Expression(m.resources, m.months, rule=resource_load)
    m.invested = pyo.Expression(m.months, rule=invested)
    m.capacity = pyo.Constraint(m.resources, m.months, rule=capacity)


def most_tooling(network: Network, variant: str) -> Array:
    resources, options = network.resources, network.options
    useful = resources["capacity_per_investment"] > 0
    adds = options.resource.total(options["capacity"] + options["capacity_share"])
    decided = resources.is_set("decided_investment") & (useful | (adds <= 0))
    return np.where((useful & invests(variant)) | decided, np.inf, 0.0)


def investment(m: Model, r: str, t: int) -> Expr:
    """Money invested in resource r in month t (the paper's A).

    A[r,t] = tooling[r,t] + Σ_o cost[o,t] * bought[o,t]
    """
    return m.tooling[r, t] + sum(
        m.given.option_cost[o, t] * m.bought[o, t] for o in m.given.adding_to[r]
    )


def resource_load(m: Model, r: str, t: int) -> Expr:
    """Hours of resource r that output and set-ups take in month t.

    resource_load[r,t] = Σ_p (hours[p,r,t] * started[p,t] + setup_hours[p,r,t] * setup[p,t])
    """
    given = m.given
    running = weighted(m, ((p, given.hours[p, r, t]) for p in m.routed_to[r]), t)
    return running + sum(given.setup_hours[p, r, t] * m.setup[p, t] for p in m.set_up_on[r])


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
    bought += sum(in_use(m, given.option_capacity, o, t) for o in given.adding_to[r])
    added = given.is_open[r, t] * (given.past_capacity[r, t] + bought)
    shifts = sum(in_use(m, given.capacity_share, o, t) for o in given.adding_to[r])
    return m.resource_load[r, t] <= given.capacity[r, t] * (1 + shifts) + added
