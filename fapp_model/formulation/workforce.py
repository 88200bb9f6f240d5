"""The workforce and the hours that it gives."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, if_priced
from fapp_model.formulation.training import joiners, stayers


def add(m: Model) -> None:
    given = m.given
    staff, hires = (
        pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
        for whole in (given.whole_workforce, given.whole_hires)
    )
    m.workforce = pyo.Var(m.months, within=staff)
    m.hired = pyo.Var(m.months, within=hires, bounds=if_priced(given.hire_cost))
    m.laid_off = pyo.Var(m.months, within=hires, bounds=if_priced(given.layoff_cost))

    m.regular_labor = pyo.Expression(m.months, rule=regular_labor)
    m.overtime_labor = pyo.Expression(m.months, rule=overtime_labor)
    m.paid_hours = pyo.Expression(m.months, rule=paid_hours)
    m.workforce_change = pyo.Expression(m.months, rule=workforce_change)

    m.workforce_balance = pyo.Constraint(m.months, rule=workforce_balance)


def _labor(m: Model, units: Expr, t: int) -> Expr:
    return pyo.quicksum(m.given.labor_hours[i, j, t] * units[i, j, t] for i, j in m.routes)


def regular_labor(m: Model, t: int) -> Expr:
    """Labor hours worked in regular time in month t.

    regular_labor[t] = Σ_ij labor_hours[i,j,t] * P[i,j,t]
    """
    return _labor(m, m.regular, t)


def overtime_labor(m: Model, t: int) -> Expr:
    """Labor hours worked in overtime in month t.

    overtime_labor[t] = Σ_ij labor_hours[i,j,t] * O[i,j,t]
    """
    return _labor(m, m.overtime, t)


def paid_hours(m: Model, t: int) -> Expr:
    """Regular hours of the trained workforce in month t.

    paid_hours[t] = hours_per_worker[t] * W[t]
    """
    return m.given.hours_per_worker[t] * m.workforce[t]


def workforce_change(m: Model, t: int) -> Expr:
    """Hires plus layoffs in month t.

    workforce_change[t] = H[t] + L[t]
    """
    return m.hired[t] + m.laid_off[t]


def workforce_balance(m: Model, t: int) -> Expr:
    """The workforce is those who stay and those who join, less layoffs.

    W[t] = stayers[t] + joiners[t] - L[t]
    Paper: (5)
    """
    return m.workforce[t] == stayers(m, t) + joiners(m, t) - m.laid_off[t]
