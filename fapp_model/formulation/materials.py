"""Materials whose supply can run out."""

import pyomo.core as pyo

from fapp_model.case.case import Case, grid, recipe_quantities, usable_supply
from fapp_model.formulation.parameters import Expr, Model, by_product, limit, unless_off
from fapp_model.formulation.stock import production


def add(m: Model, case: Case) -> None:
    by_product(m, "quantity", recipe_quantities(case), m.materials)
    m.given.supply = usable_supply(case).tolist()
    m.given.kept = (1 - grid(case, case.materials["spoilage"])).tolist()
    m.given.opening_material = grid(case, case.materials["opening_stock"])[:, 0].tolist()
    m.unused = pyo.Var(m.materials, m.months, bounds=(0, None))
    limit(m, supply, m.materials, m.months)


def supply(m: Model, k: int, t: int) -> Expr:
    """sum of quantity x (P + O + S) + U[t] <= yield x supply + (1 - spoilage[t-1]) x U[t-1]"""
    given = m.given
    used = sum(given.quantity[i, k] * production(m, i, t) for i in m.products)
    carried = given.kept[k][t - 1] * m.unused[k, t - 1] if t else given.opening_material[k]
    arriving = given.supply[k][t]
    return unless_off(arriving, lambda: used + m.unused[k, t] <= arriving + carried)
