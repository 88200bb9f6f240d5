"""Goods that move between sites."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, is_limited


def add(m: Model) -> None:
    if m.given.moves:
        m.moved = pyo.Var(m.moves, m.months, bounds=_in_time)
    if is_limited(m, "carried"):
        m.carried = pyo.Expression(m.lanes, m.months, rule=carried)


def _in_time(m: Model, v: str, t: int) -> tuple[float, float | None]:
    return 0, None if t + m.given.transit[v] in m.months else 0


def transferred(m: Model, i: str, t: int) -> Expr:
    """Units of item i that lanes bring in month t, less those that they take away.

    transferred[i,t] = Σ_(v to i) moved[v,t - lead_time[v]] - Σ_(v from i) moved[v,t]
    """
    transit = m.given.transit
    coming = sum(m.moved[v, t - transit[v]] for v in m.given.reaching[i] if t >= transit[v])
    return coming - sum(m.moved[v, t] for v in m.given.leaving[i])


def carried(m: Model, lane: str, t: int) -> Expr:
    """Units that leave on lane l in month t: of one product, or of all.

    carried[l,t] = Σ_v moved[v,t]
    """
    return pyo.quicksum(m.moved[v, t] for v in m.given.carried_on[lane])
