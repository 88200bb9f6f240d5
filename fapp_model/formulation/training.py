"""Hires who are trained before they work, and workers who leave."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model


def add(m: Model) -> None:
    m.trainees = pyo.Expression(m.crews, m.months, rule=trainees)
    m.trainee_labor = pyo.Expression(m.crews, m.months, rule=trainee_labor)


def joiners(m: Model, c: str, t: int) -> Expr:
    """Workers who start work in month t.

    joiners[c,t] = H[c,t - training_months[c]] + joining[c,t] + in_training[c,t]
    """
    hired_in = t - m.given.training_months[c]
    hires = m.hired[c, hired_in] if hired_in >= 0 else 0
    return hires + (m.given.joining[c, t] if t in m.months else 0)


def trainees(m: Model, c: str, t: int) -> Expr:
    """Workers in training in month t: those who join within the next `training_months`.

    trainees[c,t] = Σ_(t < s <= t + training_months[c]) joiners[c,s]
    """
    return sum(joiners(m, c, s) for s in range(t + 1, t + m.given.training_months[c] + 1))


def trainee_labor(m: Model, c: str, t: int) -> Expr:
    """Regular hours that the trainees add in month t, or take if it is negative.

    trainee_labor[c,t] = trainee_hours[c,t] * trainees[c,t]
    """
    return m.given.trainee_hours[c, t] * m.trainees[c, t]


def stayers(m: Model, c: str, t: int) -> Expr:
    """Workers of the month before who are still there in month t.

    stayers[c,t] = (1 - attrition[c,t-1]) * W[c,t-1]
    """
    if not t:
        return m.given.opening_workforce[c, t]
    return (1 - m.given.attrition[c, t - 1]) * m.workforce[c, t - 1]
