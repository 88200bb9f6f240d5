"""Resources, their load, and investment in them."""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Array, Case, grid, routing_hours
from fapp_model.case.variants import invests
from fapp_model.formulation.parameters import Expr, Model, by_product, limit, unless_off
from fapp_model.formulation.stock import made_here


def add(m: Model, case: Case, variant: str) -> None:
    by_product(m, "hours", routing_hours(case), m.resources, m.months)
    for name in ("capacity", "max_capacity", "capacity_per_investment", "past_capacity"):
        setattr(m.given, name, grid(case, case.resources[name], np.inf).tolist())
    m.given.past_investment = case.settings["past_investment"]
    most = most_investment(case, variant).tolist()
    m.investment = pyo.Var(m.resources, m.months, bounds=lambda _, r, t: (0, most[r][t]))
    limit(m, capacity, m.resources, m.months)
    limit(m, max_capacity, m.resources, m.months)


def most_investment(case: Case, variant: str) -> Array:
    useful = grid(case, case.resources["capacity_per_investment"]) > 0
    return np.where(useful & invests(variant), np.inf, 0.0)


def added(m: Model, t: int) -> Expr:
    """Money invested up to and including month t."""
    so_far = (m.investment[r, s] for r in m.resources for s in range(t + 1))
    return m.given.past_investment + sum(so_far)


def _load(m: Model, r: int, t: int) -> Expr:
    return sum(m.given.hours[i, r, t] * made_here(m, i, t) for i in m.products)


def capacity(m: Model, r: int, t: int) -> Expr:
    """sum of hours x (P + O) <= capacity + the capacity that investment has bought so far"""
    given = m.given
    bought = sum(given.capacity_per_investment[r][s] * m.investment[r, s] for s in range(t + 1))
    hours = given.capacity[r][t] + given.past_capacity[r][t]
    return unless_off(hours, lambda: _load(m, r, t) <= hours + bought)


def max_capacity(m: Model, r: int, t: int) -> Expr:
    """sum of hours x (P + O) <= max_capacity"""
    ceiling = m.given.max_capacity[r][t]
    return unless_off(ceiling, lambda: _load(m, r, t) <= ceiling)
