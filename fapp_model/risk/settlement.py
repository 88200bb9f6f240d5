"""The one rule by which any plan meets real demand.

Output and workforce are as planned. Demand is served from stock, oldest orders first. What is short
becomes backlog, or is lost where backorders are not allowed. When the horizon ends, backlog is
lost and stock is credited at its material cost.
"""

from dataclasses import dataclass

import numpy as np

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.derived import is_repriced
from fapp_model.results.outcome import serve
from fapp_model.results.plan import EXPENSES, Plan
from fapp_model.results.usage import production

_SET_BY_THE_PLAN = [
    "material_cost",
    *(n for n in EXPENSES if n not in ("holding_cost", "backorder_cost")),
]


@dataclass(frozen=True)
class Settled:
    """Totals for each draw of demand; `stock` and `backlog` are products by draws."""

    margin: Array  # revenue less the cost of stock and backlog
    credit: Array
    on_time: Array
    stock: Array
    backlog: Array


def settle(case: Case, plan: Plan, demand: Array, products: slice = slice(None)) -> Settled:
    """`demand` is months by products by draws, and may stop short of the horizon."""

    def given(name: str, empty: float = 0.0) -> Array:
        return grid(case, case.products[name], empty)[products]

    price, holding, late = given("price"), given("holding_cost"), given("backorder_cost")
    can_wait = np.isfinite(given("backorder_cost", np.inf))
    made = production(case, plan.products)[products]
    stock, backlog = given("opening_stock")[:, :1], given("opening_backlog")[:, :1]
    margin, on_time = np.zeros((2, demand.shape[2]))
    repriced, owed_by_month = is_repriced(case)[products], []
    for t, wanted in enumerate(demand):
        owed = backlog
        shipped, stock, backlog = serve(stock, backlog, made[:, [t]], wanted, can_wait[:, [t]])
        margin += price[:, t] @ shipped - holding[:, t] @ stock - late[:, t] @ backlog
        on_time += np.maximum(shipped - owed, 0).sum(axis=0)
        owed_by_month.append(backlog[repriced])
    # An order that waits through a change of price keeps its own. The newest are never shipped.
    never = backlog[repriced]
    for t in range(len(demand) - 1, 0, -1) if repriced.any() else ():
        never = np.maximum(never - demand[t][repriced], 0)
        waited = np.maximum(owed_by_month[t - 1] - never, 0)
        margin -= (price[repriced, t] - price[repriced, t - 1]) @ waited
    credit = given("material_cost")[:, len(demand) - 1] @ stock
    return Settled(margin, credit, on_time, stock, backlog)


def committed_cost(plan: Plan) -> Array:
    """Each month's spending that real demand cannot change."""
    return plan.periods[_SET_BY_THE_PLAN].sum_horizontal().to_numpy()
