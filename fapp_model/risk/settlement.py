"""Settles a plan against realised demand, by one rule for every plan.

Output is as planned, but for what a `Replanner` changes. Demand is served from stock, oldest orders
first, but not from components that later output needs. What is short becomes backlog, or is lost
where backorders are not allowed. When the horizon ends, backlog is lost and stock is credited at
its material cost.
"""

from dataclasses import dataclass

import numpy as np

from fapp_model.case.case import Array, Case, grid
from fapp_model.case.derived import fresh_stock, is_repriced
from fapp_model.case.routes import stock_value
from fapp_model.results.outcome import serve
from fapp_model.results.plan import EXPENSES, Plan
from fapp_model.risk.replanning import Replanner

_SET_BY_THE_PLAN = [
    "material_cost",
    *(n for n in EXPENSES if n not in ("holding_cost", "backorder_cost")),
]


@dataclass(frozen=True)
class Settled:
    """A plan's outcome, as totals by draw. `stock` and `backlog` are products by draws."""

    margin: Array  # revenue less the cost of stock and backlog
    credit: Array
    on_time: Array
    stock: Array
    backlog: Array


def settle(case: Case, plan: Plan, demand: Array, replanner: Replanner | None = None) -> Settled:
    """The plan's outcome under `demand`: months by products by draws, which may end early."""

    def given(name: str, empty: float = 0.0) -> Array:
        return grid(case, case.products[name], empty)

    price, holding, late = given("price"), given("holding_cost"), given("backorder_cost")
    can_wait = np.isfinite(given("backorder_cost", np.inf))
    arrived = grid(case, plan.products["arrived"])
    fresh, kept, expired = (
        values
        for values in (
            fresh_stock(case, arrived),
            *(grid(case, plan.products[n]) for n in ("stock", "expired")),
        )
    )
    made = arrived - grid(case, plan.products["consumed"])
    spoken_for = np.zeros_like(made)  # by what the plan goes on to make from it
    for t in range(made.shape[1] - 2, -1, -1):
        spoken_for[:, t] = np.maximum(spoken_for[:, t + 1] - made[:, t + 1], 0)
    fresher = np.zeros((1, 1))  # for what replanning adds
    perishes = np.isfinite(fresh).any()
    stock, backlog = given("opening_stock")[:, :1], given("opening_backlog")[:, :1]
    margin, on_time = np.zeros((2, demand.shape[2]))
    repriced, owed_by_month = is_repriced(case), []
    for t, wanted in enumerate(demand):
        owed = backlog
        held, change = spoken_for[:, [t]], replanner.change(t) if replanner else 0
        stock = stock + change
        if perishes:
            fresher = np.maximum(fresher + change, 0)
        free = (
            np.maximum(made[:, [t]] - held, -stock)
            if (made[:, [t]] < held).any()
            else made[:, [t]] - held
        )
        shipped, stock, backlog = serve(stock, backlog, free, wanted, can_wait[:, [t]])
        stock += held
        if perishes:  # what the plan writes off goes, unless it has been sold
            stock = np.maximum(stock - expired[:, [t]], np.minimum(stock, kept[:, [t]]))
            stock = np.minimum(stock, fresh[:, [t]] + fresher)
        margin += price[:, t] @ shipped - holding[:, t] @ stock - late[:, t] @ backlog
        if replanner:
            replanner.learn(t, stock - backlog)
        on_time += np.maximum(shipped - owed, 0).sum(axis=0)
        owed_by_month.append(backlog[repriced])
    # An order that waits through a change of price keeps its own. The newest are never shipped.
    never = backlog[repriced]
    for t in range(len(demand) - 1, 0, -1) if repriced.any() else ():
        never = np.maximum(never - demand[t][repriced], 0)
        waited = np.maximum(owed_by_month[t - 1] - never, 0)
        margin -= (price[repriced, t] - price[repriced, t - 1]) @ waited
    credit = stock_value(case)[:, len(demand) - 1] @ stock
    return Settled(margin, credit, on_time, stock, backlog)


def committed_cost(plan: Plan) -> Array:
    """Each month's spending that real demand cannot change."""
    return plan.periods[_SET_BY_THE_PLAN].sum_horizontal().to_numpy()
