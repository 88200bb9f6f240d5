"""A price on making more or less than the plan of record."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.processes import production


def add(m: Model) -> None:
    if not m.given.prices_change:
        m.price_of_change = pyo.Expression(m.months, initialize=0)
        return
    m.raised = pyo.Var(m.products, m.months, bounds=(0, None))
    m.lowered = pyo.Var(m.products, m.months, bounds=(0, None))
    m.price_of_change = pyo.Expression(m.months, rule=price_of_change)
    m.production_change = pyo.Constraint(m.products, m.months, rule=production_change)


def price_of_change(m: Model, t: int) -> Expr:
    """The penalty in month t for making more or less than the plan of record.

    price_of_change[t] = Σ_f change_cost[f,t] * (raised[f,t] + lowered[f,t])
    """
    return sum(m.given.change_cost[f, t] * (m.raised[f, t] + m.lowered[f, t]) for f in m.products)


def production_change(m: Model, f: str, t: int) -> Expr:
    """Output differs from the plan of record by what is raised or lowered.

    production[f,t] = previous_production[f,t] + raised[f,t] - lowered[f,t]
    """
    previous = m.given.previous_production[f, t]
    if previous is None:
        return pyo.Constraint.Skip
    return production(m, f, t) - m.raised[f, t] + m.lowered[f, t] == previous
