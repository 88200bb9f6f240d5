"""Safety stock: a price on each unit below the target."""

import pyomo.core as pyo

from fapp_model.formulation.given import Expr, Model, any_given, if_priced


def add(m: Model) -> None:
    if not any_given(m.given.stock_target):
        m.price_of_shortfall = pyo.Expression(m.months, initialize=0)
        return
    m.shortfall = pyo.Var(m.products, m.months, bounds=if_priced(m.given.stock_target))
    m.price_of_shortfall = pyo.Expression(m.months, rule=price_of_shortfall)
    m.target_stock = pyo.Constraint(m.products, m.months, rule=target_stock)


def price_of_shortfall(m: Model, t: int) -> Expr:
    """The penalty in month t for stock below its target.

    price_of_shortfall[t] = Σ_i shortfall_price[i,t] * shortfall[i,t]
    """
    given = m.given
    kept = (i for i in m.products if given.stock_target[i, t] is not None)
    return pyo.quicksum(given.shortfall_price[i, t] * m.shortfall[i, t] for i in kept)


def target_stock(m: Model, i: str, t: int) -> Expr:
    """Stock reaches its target, or the difference counts as shortfall.

    I[i,t] + shortfall[i,t] >= stock_target[i,t]
    """
    target = m.given.stock_target[i, t]
    return pyo.Constraint.Skip if target is None else m.stock[i, t] + m.shortfall[i, t] >= target
