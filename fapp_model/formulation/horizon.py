"""The end of the horizon, past which a start would be a free way to be rid of components."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.routes import started


def add(m: Model) -> None:
    if any(m.given.lead_time.values()):
        m.late_starts = pyo.Constraint(m.routes, m.months, rule=late_starts)
        m.late_subcontracts = pyo.Constraint(m.products, m.months, rule=late_subcontracts)


def late_starts(m: Model, i: str, j: str, t: int) -> Expr:
    """A route starts only what it must, if that arrives after the horizon and no output is pinned.

    started[i,j,t] <= least_start[i,j,t]
    """
    if not _is_held(m, i, j, t):
        return pyo.Constraint.Skip
    return started(m, i, j, t) <= m.given.least_start[i, j, t]


def late_subcontracts(m: Model, i: str, t: int) -> Expr:
    """So does a subcontractor whose units arrive after the horizon. An empty minimum is 0.

    S[i,t] <= min_subcontract[i,t]
    """
    if not _is_held(m, i, None, t) or m.given.subcontract_cost[i, t] is None:
        return pyo.Constraint.Skip
    least = m.given.min_subcontract[i, t]
    return m.subcontracted[i, t] <= (0 if least is None else least)


def tied_up(m: Model) -> Expr:
    """The tie-break's penalty on components in goods that are never shipped.

    tied_up = Σ_i parts_value[i] * (I[i,T] + Σ_t expired[i,t])

    Work under way is no part of IN, so starting spare components would count as less inventory.
    """
    last, assembled = m.months.last(), dict.fromkeys(i for i, _, _ in m.given.parts)
    return sum(
        m.given.parts_value[i]
        * (m.stock[i, last] + sum(m.expired[i, t] for t in m.months if i in m.perishable))
        for i in assembled
    )


def _is_held(m: Model, i: str, j: str | None, t: int) -> bool:
    """Whether a start arrives too late, in a month whose output is neither frozen nor decided."""
    given = m.given
    is_late = t + given.lead_time[i, j] > m.months.last()
    return is_late and given.frozen_production[i, t] is given.decided_production[i, t] is None
