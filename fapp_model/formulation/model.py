"""Joins the subjects into one Pyomo model."""

import pyomo.core as pyo

from fapp_model.case.case import Array, Case, has_spread, names
from fapp_model.case.variants import treatment
from fapp_model.demand.bounds import demand_bounds
from fapp_model.formulation import capacity, hedging, materials, money, stability, stock, workforce
from fapp_model.formulation.parameters import Model


def build_model(case: Case, variant: str, *, one_product: bool = False) -> Model:
    """The whole model, or with `one_product` the pattern that `solver.matrix` copies."""
    m = pyo.ConcreteModel()
    m.products = pyo.Set(initialize=range(1 if one_product else len(names(case, "product"))))
    m.resources = pyo.Set(initialize=range(len(names(case, "resource"))))
    m.materials = pyo.Set(initialize=range(len(names(case, "material"))))
    m.months = pyo.Set(initialize=range(len(case.months)))
    m.month_ends = pyo.Set(initialize=range(-1, len(case.months)))
    m.given = pyo.Block()
    m.money = pyo.Block()

    stock.add(m, case, variant)
    workforce.add(m, case)
    capacity.add(m, case, variant)
    materials.add(m, case)
    money.add(m, case)
    stability.add(m, case)
    hedge = hedging.add(m, case) if hedges(case, variant) else 0

    changes = sum(m.money.change_cost[t] for t in m.months)
    m.profit = pyo.Objective(expr=money.net_profit(m) - changes + hedge, sense=pyo.maximize)
    m.tie_break = pyo.Expression(expr=money.inventory_investment(m))
    return m


def hedges(case: Case, variant: str) -> bool:
    return treatment(variant) == "hedged" and has_spread(case)


def variant_bounds(case: Case, variant: str) -> dict[str, tuple[Array | float, Array]]:
    """All that sets apart two variants for which `hedges` is the same."""
    return {
        "effective_demand": demand_bounds(case, variant),
        "investment": (0.0, capacity.most_investment(case, variant)),
    }
