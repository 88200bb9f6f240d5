"""What each route and subcontractor starts, and when it arrives."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced


def add(m: Model) -> None:
    given = m.given
    m.routes = pyo.Set(initialize=given.routes, dimen=2)
    m.routes_of = {i: [] for i in m.products}
    for i, j in m.routes:
        m.routes_of[i].append(j)
    m.regular = pyo.Var(m.routes, m.months, bounds=(0, None))
    m.overtime = pyo.Var(m.routes, m.months, bounds=_overtime_bounds)
    m.subcontracted = pyo.Var(m.products, m.months, bounds=if_priced(given.subcontract_cost))
    if any_given(given.min_output) or any_given(given.max_output):
        m.started = pyo.Expression(m.routes, m.months, rule=started)
    if any_given(given.frozen_production) or any_given(given.decided_production):
        m.production = pyo.Expression(m.products, m.months, rule=production)


def _overtime_bounds(m: Model, i: str, j: str, t: int) -> tuple[float, float | None]:
    possible = m.given.overtime_cost[i, t] is not None and m.given.labor_hours[i, j, t] > 0
    return 0, None if possible else 0


def started(m: Model, i: str, j: str | None, t: int) -> Expr:
    """Units of product i that route j starts in month t.

    started[i,j,t] = P[i,j,t] + O[i,j,t]
    """
    # Subcontracting goes by the route None.
    return m.subcontracted[i, t] if j is None else m.regular[i, j, t] + m.overtime[i, j, t]


def production(m: Model, i: str, t: int) -> Expr:
    """Units of product i that are started or subcontracted in month t.

    production[i,t] = Σ_j started[i,j,t] + S[i,t]
    """
    return sum(started(m, i, j, t) for j in m.routes_of[i]) + m.subcontracted[i, t]


def incoming(m: Model, i: str, t: int) -> Expr:
    """Units of product i that arrive in stock in month t.

    incoming[i,t] = Σ_j started[i,j,t - lead_time[i,j]] + S[i,t - subcontract_lead_time[i]]
    + receipts[i,t] + under_way[i,t]
    """
    total = m.given.receipts[i, t]
    for j in (*m.routes_of[i], None):
        start = t - m.given.lead_time[i, j]
        if start >= 0 and (j is not None or m.given.subcontract_cost[i, start] is not None):
            total = total + started(m, i, j, start)
    return total
