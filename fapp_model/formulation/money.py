"""Revenue and costs. The same named terms feed the objective, the budget and the cost report."""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Case
from fapp_model.formulation.capacity import added
from fapp_model.formulation.parameters import (
    Expr,
    Model,
    limit,
    period_inputs,
    product_inputs,
    unless_off,
)
from fapp_model.formulation.stock import production, shipped
from fapp_model.results.plan import EXPENSES


def add(m: Model, case: Case) -> None:
    costs = ["material_cost", "overtime_cost", "holding_cost", "backorder_cost", "subcontract_cost"]
    product_inputs(m, case, ["price", *costs])
    period_inputs(m, case, ["wage", "hire_cost", "layoff_cost", "overhead"])
    period_inputs(m, case, ["budget"], np.inf)
    m.given.opening_investment = case.settings["opening_investment"]
    m.given.investment_charge = case.settings["investment_charge"]
    by_month = [_terms(m, t) for t in m.months]
    for name in by_month[0]:
        values = {t: terms[name] for t, terms in enumerate(by_month)}
        m.money.add_component(name, pyo.Expression(m.months, initialize=values))
    limit(m, budget, m.months)


def _terms(m: Model, t: int) -> dict[str, Expr]:
    given = m.given

    def priced(rate: Expr, units: Expr) -> Expr:
        return sum(rate[i, t] * units[i, t] for i in m.products)

    return {
        "revenue": sum(given.price[i, t] * shipped(m, i, t) for i in m.products),
        "material_cost": sum(given.material_cost[i, t] * production(m, i, t) for i in m.products),
        "wage_cost": given.wage[t] * m.workforce[t],
        "overtime_cost": sum(
            given.overtime_cost[i, t] * given.labor_hours[i, t] * m.overtime[i, t]
            for i in m.products
        ),
        "hire_cost": given.hire_cost[t] * m.hired[t],
        "layoff_cost": given.layoff_cost[t] * m.laid_off[t],
        "holding_cost": priced(given.holding_cost, m.stock),
        "backorder_cost": priced(given.backorder_cost, m.backlog),
        "subcontract_cost": priced(given.subcontract_cost, m.subcontracted),
        "overhead": given.overhead[t],
        "investment_charge": given.investment_charge * added(m, t),
        "inventory": priced(given.material_cost, m.stock) + given.opening_investment + added(m, t),
    }


def _spent(m: Model, t: int) -> Expr:
    return m.money.material_cost[t] + sum(m.money.component(name)[t] for name in EXPENSES)


def net_profit(m: Model) -> Expr:
    """NP = TP - OE"""
    return sum(m.money.revenue[t] - _spent(m, t) for t in m.months)


def inventory_investment(m: Model) -> Expr:
    """IN = the mean over months of material in stock plus tools and equipment"""
    return sum(m.money.inventory[t] for t in m.months) / len(m.months)


def budget(m: Model, t: int) -> Expr:
    """material cost + operating expense + A <= budget"""
    most, invested = m.given.budget[t], sum(m.investment[r, t] for r in m.resources)
    return unless_off(most, lambda: _spent(m, t) + invested <= most)
