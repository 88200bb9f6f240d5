"""The end of the horizon, past which a start would be a free way to be rid of components."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.processes import on_offer, started
from fapp_model.formulation.stock import written_off


def add(m: Model) -> None:
    if any(m.given.lead_time.values()):
        m.late_starts = pyo.Constraint(m.routes, m.months, rule=late_starts)
        m.late_subcontracts = pyo.Constraint(m.subcontracts, m.months, rule=late_subcontracts)


def late_starts(m: Model, p: str, t: int) -> Expr:
    """A route starts only what it must, if that arrives after the horizon and no output is pinned.

    started[p,t] <= least_start[p,t]
    """
    given = m.given
    if t + given.lead_time[p] <= m.months.last() or not on_offer(m, p, t):
        return pyo.Constraint.Skip
    f = given.owner[p]
    is_free = given.frozen_production[f, t] is given.decided_production[f, t] is None
    return started(m, p, t) <= given.least_start[p, t] if is_free else pyo.Constraint.Skip


def late_subcontracts(m: Model, p: str, t: int) -> Expr:
    """So does a subcontractor whose units arrive after the horizon.

    S[p,t] <= least_start[p,t]
    """
    return late_starts(m, p, t)


def tied_up(m: Model) -> Expr:
    """The tie-break's penalty on components in goods that are never shipped.

    tied_up = Σ_i parts_value[i] * (I[i,T] + Σ_t (expired[i,t] + spoiled[i,t]))

    Work under way is no part of IN, so starting spare components would count as less inventory.
    """
    given = m.given
    assembled = {given.owner[p] for p, _ in given.inputs}
    return sum(
        given.parts_value[i]
        * (
            m.stock[i, m.months.last()]
            + sum(written_off(m, i, t) for t in m.months if i in given.shelf_life)
        )
        for i in m.stock_items
        if given.owner[i] in assembled
    )
