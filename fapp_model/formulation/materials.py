"""Materials whose supply can run out."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, users
from fapp_model.formulation.processes import started


def add(m: Model) -> None:
    m.made_from = users(m.materials, m.given.recipes)
    m.unused = pyo.Var(m.materials, m.months, bounds=(0, None))
    m.supply = pyo.Constraint(m.materials, m.months, rule=supply)


def supply(m: Model, k: str, t: int) -> Expr:
    """Material that is used or kept comes from the month's supply or from what was left.

    Σ_p quantity[p,k] * started[p,t] + unused[k,t]
    <= usable_supply[k,t] + (1 - spoilage[k,t-1]) * unused[k,t-1]
    """
    given = m.given
    if given.supply[k, t] is None:
        return pyo.Constraint.Skip
    used = sum(given.quantity[p, k] * started(m, p, t) for p in m.made_from[k])
    if t:
        carried = (1 - given.spoilage[k, t - 1]) * m.unused[k, t - 1]
    else:
        carried = given.opening_material[k, t]
    return used + m.unused[k, t] <= given.supply[k, t] + carried
