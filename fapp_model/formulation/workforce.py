"""The workforce and the hours that it gives."""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Case
from fapp_model.formulation.parameters import (
    Expr,
    Model,
    limit,
    period_inputs,
    product_inputs,
    unless_off,
)


def add(m: Model, case: Case) -> None:
    product_inputs(m, case, ["labor_hours"])
    period_inputs(m, case, ["hours_per_worker"])
    limits = (max_workforce, min_workforce, overtime_fraction, workforce_change_limit)
    period_inputs(m, case, [rule.__name__ for rule in limits], np.inf)
    m.given.opening_workforce = case.settings["opening_workforce"]

    def option(cost: str) -> Expr:
        available = case.periods[cost].is_not_null().to_list()
        return pyo.Var(m.months, bounds=lambda _, t: (0, None if available[t] else 0))

    whole = case.settings["whole_workers"]
    m.workforce = pyo.Var(
        m.months, within=pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
    )
    m.hired = option("hire_cost")
    m.laid_off = option("layoff_cost")
    for rule in (workforce_balance, regular_hours, *limits):
        limit(m, rule, m.months)


def _hours(m: Model, units: Expr, t: int) -> Expr:
    return sum(m.given.labor_hours[i, t] * units[i, t] for i in m.products)


def workforce_balance(m: Model, t: int) -> Expr:
    """W[t] = W[t-1] + H - L"""
    before = m.workforce[t - 1] if t else m.given.opening_workforce
    return m.workforce[t] == before + m.hired[t] - m.laid_off[t]


def max_workforce(m: Model, t: int) -> Expr:
    """W <= max_workforce"""
    most = m.given.max_workforce[t]
    return unless_off(most, lambda: m.workforce[t] <= most)


def min_workforce(m: Model, t: int) -> Expr:
    """W >= min_workforce"""
    least = m.given.min_workforce[t]
    return unless_off(least, lambda: m.workforce[t] >= least)


def regular_hours(m: Model, t: int) -> Expr:
    """sum of labor_hours x P <= hours_per_worker x W"""
    return _hours(m, m.regular, t) <= m.given.hours_per_worker[t] * m.workforce[t]


def overtime_fraction(m: Model, t: int) -> Expr:
    """sum of labor_hours x O <= overtime_fraction x hours_per_worker x W"""
    share, hours = m.given.overtime_fraction[t], m.given.hours_per_worker[t]
    return unless_off(share, lambda: _hours(m, m.overtime, t) <= share * hours * m.workforce[t])


def workforce_change_limit(m: Model, t: int) -> Expr:
    """H + L <= workforce_change_limit x W"""
    share = m.given.workforce_change_limit[t]
    return unless_off(share, lambda: m.hired[t] + m.laid_off[t] <= share * m.workforce[t])
