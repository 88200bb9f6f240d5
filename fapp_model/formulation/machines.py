"""Machines and shifts, which are bought whole."""

import numpy as np
import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.variants import invests
from fapp_model.formulation.given import Expr, Model
from fapp_model.network.network import Network


def add(m: Model) -> None:
    m.bought = pyo.Var(m.options, m.months, within=pyo.Integers)  # each variant sets its bounds
    m.owned = pyo.Expression(m.options, m.months, rule=owned)


def most_bought(network: Network, variant: str) -> Array:
    """The upper bound on orders, 0 or infinite, as options by months.

    A decision to invest lets any variant buy.
    """
    options, months = network.options, len(network.months)
    decided = network.resources["decided_investment"][options.resource.index] > 0
    in_time = np.arange(months) + options["lead_time"] < months
    return np.where(options.is_set("cost") & (decided | (in_time & invests(variant))), np.inf, 0.0)


def owned(m: Model, o: str, t: int) -> Expr:
    """How many of option o have been ordered up to and including month t.

    owned[o,t] = past_count[o] + Σ_(s<=t) bought[o,s]
    """
    return m.given.past_count[o, t] + sum(m.bought[o, s] for s in range(t + 1))


def in_use(m: Model, amount: Expr, o: str, t: int) -> Expr:
    """An amount, such as capacity, over the orders of option o that have arrived by month t.

    in_use(amount)[o,t] = Σ_(s + lead_time[o,s] <= t) amount[o,s] * bought[o,s]
    """
    arrived = (s for s in range(t + 1) if s + m.given.delivery[o, s] <= t)
    return sum(amount[o, s] * m.bought[o, s] for s in arrived)
