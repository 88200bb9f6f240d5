"""Safety stock: a price on each unit below the target."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced
from fapp_model.formulation.stock import held


def add(m: Model) -> None:
    if not any_given(m.given.stock_target):
        m.price_of_shortfall = pyo.Expression(m.months, initialize=0)
        return
    m.shortfall = pyo.Var(m.pools, m.months, bounds=if_priced(m.given.stock_target))
    m.price_of_shortfall = pyo.Expression(m.months, rule=price_of_shortfall)
    m.target_stock = pyo.Constraint(m.pools, m.months, rule=target_stock)


def price_of_shortfall(m: Model, t: int) -> Expr:
    """The penalty in month t for stock below its target.

    price_of_shortfall[t] = Σ_z shortfall_price[z,t] * shortfall[z,t]
    """
    given = m.given
    kept = (z for z in m.pools if given.stock_target[z, t] is not None)
    return pyo.quicksum(given.shortfall_price[z, t] * m.shortfall[z, t] for z in kept)


def target_stock(m: Model, z: str, t: int) -> Expr:
    """Stock reaches its target, or the difference counts as shortfall.

    held[z,t] + shortfall[z,t] >= stock_target[z,t]
    """
    target = m.given.stock_target[z, t]
    return pyo.Constraint.Skip if target is None else held(m, z, t) + m.shortfall[z, t] >= target
