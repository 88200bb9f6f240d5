"""Hires who are trained before they work, and workers who leave."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model


def add(m: Model) -> None:
    m.trainees = pyo.Expression(m.months, rule=trainees)
    m.trainee_labor = pyo.Expression(m.months, rule=trainee_labor)


def joiners(m: Model, t: int) -> Expr:
    """Workers who start work in month t.

    joiners[t] = H[t - training_months] + joining[t] + in_training[t]
    """
    hired_in = t - m.given.training_months
    return (m.hired[hired_in] if hired_in >= 0 else 0) + (
        m.given.joining[t] if t in m.months else 0
    )


def trainees(m: Model, t: int) -> Expr:
    """Workers in training in month t: those who join within the next `training_months`.

    trainees[t] = Σ_(t < s <= t + training_months) joiners[s]
    """
    return sum(joiners(m, s) for s in range(t + 1, t + m.given.training_months + 1))


def trainee_labor(m: Model, t: int) -> Expr:
    """Regular hours that the trainees add in month t, or take if it is negative.

    trainee_labor[t] = trainee_hours[t] * trainees[t]
    """
    return m.given.trainee_hours[t] * m.trainees[t]


def stayers(m: Model, t: int) -> Expr:
    """Workers of the month before who are still there in month t.

    stayers[t] = (1 - attrition[t-1]) * W[t-1]
    """
    return (1 - m.given.attrition[t - 1]) * m.workforce[t - 1] if t else m.given.opening_workforce
