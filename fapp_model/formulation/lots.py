"""Set-ups, least lots and multiples. `solver/mip/lot_cuts.py` makes these rows tight."""

import pyomo.core as pyo

from fapp_model.formulation import horizon
from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.routes import started


def add(m: Model) -> None:
    m.set_up = pyo.Set(within=m.routes, initialize=m.given.set_up, dimen=2)
    m.in_multiples = pyo.Set(within=m.routes, initialize=m.given.in_multiples, dimen=2)
    m.setup = pyo.Var(m.set_up, m.months, within=pyo.Binary)
    m.lots = pyo.Var(m.in_multiples, m.months, within=pyo.NonNegativeIntegers)
    m.needs_setup = pyo.Constraint(m.set_up, m.months, rule=needs_setup)
    m.min_lot = pyo.Constraint(m.set_up, m.months, rule=min_lot)
    m.lot_multiple = pyo.Constraint(m.in_multiples, m.months, rule=lot_multiple)
    horizon.add(m)


def needs_setup(m: Model, i: str, j: str, t: int) -> Expr:
    """A route that has set-ups starts nothing in a month without one.

    started[i,j,t] <= largest_lot[i,j,t] * setup[i,j,t]
    """
    return started(m, i, j, t) <= m.given.largest_lot[i, j, t] * m.setup[i, j, t]


def min_lot(m: Model, i: str, j: str, t: int) -> Expr:
    """A month with a set-up starts at least the minimum lot.

    started[i,j,t] >= min_lot[i,j,t] * setup[i,j,t]
    """
    least = m.given.min_lot[i, j, t]
    return started(m, i, j, t) >= least * m.setup[i, j, t] if least > 0 else pyo.Constraint.Skip


def lot_multiple(m: Model, i: str, j: str, t: int) -> Expr:
    """What a route starts is a whole number of lots.

    started[i,j,t] = lot_multiple[i,j,t] * lots[i,j,t]
    """
    size = m.given.lot_multiple[i, j, t]
    if size is None or not size > 0:
        return pyo.Constraint.Skip
    return started(m, i, j, t) == size * m.lots[i, j, t]
