"""Hires who are trained before they work, and workers who leave."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model


def add(m: Model) -> None:
    m.trainees = pyo.Expression(m.months, rule=trainees)
    m.trainee_labor = pyo.Expression(m.months, rule=trainee_labor)


def joiners(m: Model, t: int) -> Expr:
    """H[t - training_months] + joining[t]"""
    hired_in = t - m.given.training_months
    return (m.hired[hired_in] if hired_in >= 0 else 0) + (
        m.given.joining[t] if t in m.months else 0
    )


def trainees(m: Model, t: int) -> Expr:
    """Those who join within the next training_months months."""
    return sum(joiners(m, s) for s in range(t + 1, t + m.given.training_months + 1))


def trainee_labor(m: Model, t: int) -> Expr:
    return m.given.trainee_hours[t] * m.trainees[t]


def stayers(m: Model, t: int) -> Expr:
    """(1 - attrition[t-1]) x W[t-1]"""
    return (1 - m.given.attrition[t - 1]) * m.workforce[t - 1] if t else m.given.opening_workforce
