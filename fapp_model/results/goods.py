"""The money in stock and work under way, and net profit with its change.

Net profit charges material when output starts, and so reads stock-building as a loss. With the
change added, material counts when it is sold. The view goods_in_force agrees.
"""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.network.compiling import network_of
from fapp_model.network.recipes import stock_value
from fapp_model.results.plan import NET_PROFIT, PRODUCTION, Plan


def stock_change(case: Case, plan: Plan) -> Array:
    """By month: the rise in the money in stock and work under way, at material cost."""
    network = network_of(case)
    gone = pl.sum_horizontal("shipped", "consumed", "expired")
    added = network.grid(plan.products.select(PRODUCTION - gone).to_series())
    routes = network.routes
    added = added - routes.product.total(
        (1 - routes["yield"]) * network.grid(plan.routes["started"])
    )
    # Receipts are paid for, so they are under way from the start, and their arrival is no gain.
    items = network.items
    opening = items.product.total(items["opening_stock"][:, 0] + items.receipts.sum(axis=1))
    value = stock_value(network)  # products by months
    closing = (value * (opening[:, None] + added.cumsum(axis=1))).sum(axis=0)
    return np.asarray(np.diff(closing, prepend=value[:, 0] @ opening))


def profits(case: Case, plan: Plan) -> pl.DataFrame:
    """The plan's periods, with `net_profit`, `stock_change` and `net_profit_with_stock`."""
    change = pl.lit(pl.Series(stock_change(case, plan)))
    return plan.periods.with_columns(
        net_profit=NET_PROFIT, stock_change=change, net_profit_with_stock=NET_PROFIT + change
    )
