"""Set-ups, least lots and multiples. `solver/mip/lot_cuts.py` makes these rows tight."""

import pyomo.core as pyo

from fapp_model.formulation import horizon
from fapp_model.formulation.given import Expr, Model
from fapp_model.formulation.processes import started


def add(m: Model) -> None:
    m.set_up = pyo.Set(within=m.routes, initialize=m.given.set_up)
    m.in_multiples = pyo.Set(within=m.routes, initialize=m.given.in_multiples)
    m.setup = pyo.Var(m.set_up, m.months, within=pyo.Binary)
    m.lots = pyo.Var(m.in_multiples, m.months, within=pyo.NonNegativeIntegers)
    m.needs_setup = pyo.Constraint(m.set_up, m.months, rule=needs_setup)
    m.min_lot = pyo.Constraint(m.set_up, m.months, rule=min_lot)
    m.lot_multiple = pyo.Constraint(m.in_multiples, m.months, rule=lot_multiple)
    horizon.add(m)


def needs_setup(m: Model, p: str, t: int) -> Expr:
    """A route that has set-ups starts nothing in a month without one.

    started[p,t] <= largest_lot[p,t] * setup[p,t]
    """
    return started(m, p, t) <= m.given.largest_lot[p, t] * m.setup[p, t]


def min_lot(m: Model, p: str, t: int) -> Expr:
    """A month with a set-up starts at least the minimum lot.

    started[p,t] >= min_lot[p,t] * setup[p,t]
    """
    least = m.given.min_lot[p, t]
    return pyo.Constraint.Skip if least is None else started(m, p, t) >= least * m.setup[p, t]


def lot_multiple(m: Model, p: str, t: int) -> Expr:
    """What a route starts is a whole number of lots.

    started[p,t] = lot_multiple[p,t] * lots[p,t]
    """
    size = m.given.lot_multiple[p, t]
    if size is None:
        return pyo.Constraint.Skip
    return started(m, p, t) == size * m.lots[p, t]
