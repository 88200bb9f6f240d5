"""Holds a plan to the plan of record: frozen months, and a price on change after them."""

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
from fapp_model.formulation.stock import production


def add(m: Model, case: Case) -> None:
    products = case.products
    period_inputs(m, case, ["frozen_workforce"], np.inf)
    limit(m, frozen_workforce, m.months)
    if products["frozen_production"].count():
        product_inputs(m, case, ["frozen_production"], np.inf)
        limit(m, frozen_production, m.products, m.months)
    priced = (products["previous_production"].is_not_null() & (products["change_cost"] > 0)).any()
    if priced:
        product_inputs(m, case, ["change_cost"])
        product_inputs(m, case, ["previous_production"], np.inf)
        m.raised = pyo.Var(m.products, m.months, bounds=(0, None))
        m.lowered = pyo.Var(m.products, m.months, bounds=(0, None))
        limit(m, production_change, m.products, m.months)
    m.money.change_cost = pyo.Expression(m.months, rule=lambda _, t: _cost(m, t) if priced else 0)


def _cost(m: Model, t: int) -> Expr:
    return sum(m.given.change_cost[i, t] * (m.raised[i, t] + m.lowered[i, t]) for i in m.products)


def frozen_workforce(m: Model, t: int) -> Expr:
    """W = frozen_workforce"""
    held = m.given.frozen_workforce[t]
    return unless_off(held, lambda: m.workforce[t] == held)


def frozen_production(m: Model, i: int, t: int) -> Expr:
    """P + O + S = frozen_production"""
    return production(m, i, t) == m.given.frozen_production[i, t]


def production_change(m: Model, i: int, t: int) -> Expr:
    """P + O + S = previous_production + raised - lowered"""
    change = m.raised[i, t] - m.lowered[i, t]
    return production(m, i, t) - change == m.given.previous_production[i, t]
