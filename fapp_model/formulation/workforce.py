"""Each crew's workforce, and the hours that it gives."""

from typing import Any

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, if_priced, is_limited, users
from fapp_model.formulation.processes import weighted
from fapp_model.formulation.training import joiners, stayers


def add(m: Model) -> None:
    given, cells = m.given, (m.crews, m.months)
    hires = _whole_for(given.whole_hires)
    m.workforce = pyo.Var(*cells, within=_whole_for(given.whole_workforce))
    m.hired = pyo.Var(*cells, within=hires, bounds=if_priced(given.hire_cost))
    m.laid_off = pyo.Var(*cells, within=hires, bounds=if_priced(given.layoff_cost))

    if given.crew_uses:
        m.hours_on, m.setups_on = users(m.crews, given.crew_uses), users(m.crews, given.crew_setups)
        m.routed_overtime = pyo.Var(*cells, bounds=if_priced(given.crew_overtime_cost))
        m.routed_hours = pyo.Constraint(*cells, rule=routed_hours)
    if is_limited(m, "headcount"):
        m.headcount = pyo.Expression(m.months, rule=headcount)
    m.regular_labor = pyo.Expression(*cells, rule=regular_labor)
    m.overtime_labor = pyo.Expression(*cells, rule=overtime_labor)
    m.paid_hours = pyo.Expression(*cells, rule=paid_hours)
    m.workforce_change = pyo.Expression(*cells, rule=workforce_change)

    m.workforce_balance = pyo.Constraint(*cells, rule=workforce_balance)


def _whole_for(crews: list[str]) -> Any:
    """A domain that is whole for these crews."""
    return lambda _, c, _t: pyo.NonNegativeIntegers if c in crews else pyo.NonNegativeReals


def _labor(m: Model, units: Expr, c: str, t: int) -> Expr:
    return pyo.quicksum(m.given.labor_hours[p, t] * units[p, t] for p in m.given.worked_by[c])


def regular_labor(m: Model, c: str, t: int) -> Expr:
    """Hours that crew c works in regular time in month t.

    regular_labor[c,t] = Σ_p labor_hours[p,t] * P[p,t] + routed[c,t] - routed_overtime[c,t]
    """
    hours = _labor(m, m.regular, c, t)
    return hours + routed(m, c, t) - m.routed_overtime[c, t] if m.given.crew_uses else hours


def overtime_labor(m: Model, c: str, t: int) -> Expr:
    """Hours that crew c works in overtime in month t.

    overtime_labor[c,t] = Σ_p labor_hours[p,t] * O[p,t] + routed_overtime[c,t]
    """
    hours = _labor(m, m.overtime, c, t)
    return hours + m.routed_overtime[c, t] if m.given.crew_uses else hours


def routed(m: Model, c: str, t: int) -> Expr:
    """Hours that routings give crew c in month t.

    routed[c,t] = Σ_p (hours[p,c,t] * started[p,t] + setup_hours[p,c,t] * setup[p,t])
    """
    given = m.given
    running = weighted(m, ((p, given.crew_hours[p, c, t]) for p in m.hours_on[c]), t)
    return running + sum(given.crew_setup_hours[p, c, t] * m.setup[p, t] for p in m.setups_on[c])


def routed_hours(m: Model, c: str, t: int) -> Expr:
    """A crew may work the hours of routings in overtime, at its own rate and whatever others do.

    routed_overtime[c,t] <= routed[c,t]
    """
    return m.routed_overtime[c, t] <= routed(m, c, t)


def headcount(m: Model, t: int) -> Expr:
    """The trained workforce of all crews in month t.

    headcount[t] = Σ_c W[c,t]
    """
    return sum(m.workforce[c, t] for c in m.crews)


def paid_hours(m: Model, c: str, t: int) -> Expr:
    """Regular hours of the trained workforce in month t.

    paid_hours[c,t] = hours_per_worker[c,t] * W[c,t]
    """
    return m.given.hours_per_worker[c, t] * m.workforce[c, t]


def workforce_change(m: Model, c: str, t: int) -> Expr:
    """Hires plus layoffs in month t.

    workforce_change[c,t] = H[c,t] + L[c,t]
    """
    return m.hired[c, t] + m.laid_off[c, t]


def workforce_balance(m: Model, c: str, t: int) -> Expr:
    """The workforce is those who stay and those who join, less layoffs.

    W[c,t] = stayers[c,t] + joiners[c,t] - L[c,t]
    Paper: (5)
    """
    return m.workforce[c, t] == stayers(m, c, t) + joiners(m, c, t) - m.laid_off[c, t]
