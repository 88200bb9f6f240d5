"""What is made, held, owed and shipped. Month -1 holds the opening state."""

import numpy as np
import pyomo.core as pyo

from fapp_model.case.case import Case, grid
from fapp_model.demand.bounds import demand_bounds
from fapp_model.formulation.parameters import (
    Expr,
    Model,
    by_product,
    limit,
    open_if,
    period_inputs,
    product_inputs,
    unless_off,
)


def add(m: Model, case: Case, variant: str) -> None:
    products, given = case.products, m.given
    least, most = demand_bounds(case, variant)
    overtime = products["overtime_cost"].is_not_null() & (products["labor_hours"] > 0)
    for name, table in {
        "least_demand": least,
        "most_demand": most,
        "most_overtime": open_if(case, overtime),
        "most_subcontracted": open_if(case, products["subcontract_cost"].is_not_null()),
        "most_backlog": open_if(case, products["backorder_cost"].is_not_null()),
    }.items():
        by_product(m, name, table, m.months)
    for name in ("opening_stock", "opening_backlog"):
        by_product(m, name, grid(case, products[name])[:, 0])

    def variable(months: object, bounds: object = (0, None)) -> Expr:
        return pyo.Var(m.products, months, bounds=bounds)

    m.regular = variable(m.months)
    m.overtime = variable(m.months, lambda _, i, t: (0, given.most_overtime[i, t]))
    m.subcontracted = variable(m.months, lambda _, i, t: (0, given.most_subcontracted[i, t]))
    m.effective_demand = variable(
        m.months, lambda _, i, t: (given.least_demand[i, t], given.most_demand[i, t])
    )
    m.stock = variable(
        m.month_ends, lambda _, i, t: (given.opening_stock[i],) * 2 if t < 0 else (0, None)
    )
    m.backlog = variable(
        m.month_ends,
        lambda _, i, t: (given.opening_backlog[i],) * 2 if t < 0 else (0, given.most_backlog[i, t]),
    )

    limit(m, stock_balance, m.products, m.months)
    if products["backorder_cost"].count():
        limit(m, shipments, m.products, m.months)
    period_inputs(m, case, ["warehouse_capacity"], np.inf)
    limit(m, warehouse_capacity, m.months)
    for rule, off in (
        (min_stock, -np.inf),
        (closing_stock, -np.inf),
        (max_stock, np.inf),
        (max_subcontract, np.inf),
    ):
        if products[rule.__name__].count():
            product_inputs(m, case, [rule.__name__], off)
            limit(m, rule, m.products, m.months)


def made_here(m: Model, i: int, t: int) -> Expr:
    return m.regular[i, t] + m.overtime[i, t]


def production(m: Model, i: int, t: int) -> Expr:
    return made_here(m, i, t) + m.subcontracted[i, t]


def shipped(m: Model, i: int, t: int) -> Expr:
    return m.effective_demand[i, t] + m.backlog[i, t - 1] - m.backlog[i, t]


def stock_balance(m: Model, i: int, t: int) -> Expr:
    """I[t-1] - B[t-1] + P + O + S - I[t] + B[t] = d"""
    return m.stock[i, t - 1] + production(m, i, t) - m.stock[i, t] == shipped(m, i, t)


def shipments(m: Model, i: int, t: int) -> Expr:
    """shipped >= 0, so that a stock floor cannot be met with invented backlog"""
    return shipped(m, i, t) >= 0


def warehouse_capacity(m: Model, t: int) -> Expr:
    """sum of I <= warehouse_capacity"""
    space = m.given.warehouse_capacity[t]
    return unless_off(space, lambda: sum(m.stock[i, t] for i in m.products) <= space)


def min_stock(m: Model, i: int, t: int) -> Expr:
    """I >= min_stock"""
    return m.stock[i, t] >= m.given.min_stock[i, t]


def closing_stock(m: Model, i: int, t: int) -> Expr:
    """I >= closing_stock, in the last month"""
    if t != m.months.last():
        return pyo.Constraint.Skip
    return m.stock[i, t] >= m.given.closing_stock[i, t]


def max_stock(m: Model, i: int, t: int) -> Expr:
    """I <= max_stock"""
    return m.stock[i, t] <= m.given.max_stock[i, t]


def max_subcontract(m: Model, i: int, t: int) -> Expr:
    """S <= max_subcontract"""
    return m.subcontracted[i, t] <= m.given.max_subcontract[i, t]
