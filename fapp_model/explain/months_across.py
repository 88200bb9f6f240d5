"""The two tables of a planning meeting: each product's months, and the profit of each month."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid
from fapp_model.explain.summary import is_sold
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import forecast, mean_price
from fapp_model.results.detail import on_lanes
from fapp_model.results.goods import profits
from fapp_model.results.plan import EXPENSES, PRODUCTION, Plan

COVER = "Cover (months)"
STOCK_CHANGE = "Change in stock and work under way"
WITH_STOCK = "Profit with stock change"
IN_TRANSIT = "On lanes at the end"
# These have no total over the months.
LEVELS = ("Closing stock", COVER, IN_TRANSIT, "Backlog", "Workforce")


def product_rows(case: Case, plan: Plan) -> dict[str, Array]:
    """Each measure as products by months. Those of the shop floor only where they say more."""

    def planned(column: str | pl.Expr) -> Array:
        return grid(case, plan.products.select(column).to_series())

    made, arrived = planned(PRODUCTION), planned("arrived")
    rows = {"Forecast": forecast(network_of(case)), "Production": made}
    rows |= {"Arrivals": arrived} if not np.allclose(made, arrived) else {}
    on_the_way = on_lanes(network_of(case), plan)
    rows |= {IN_TRANSIT: on_the_way} if on_the_way.any() else {}
    rows["Sales"] = planned("shipped")
    for label, name in (("Used as parts", "consumed"), ("Expired", "expired")):
        rows |= {label: planned(name)} if planned(name).any() else {}
    return _with_cover(rows | {"Closing stock": planned("stock"), "Backlog": planned("backlog")})


def total_rows(case: Case, rows: dict[str, Array]) -> tuple[str, dict[str, Array]]:
    """A title, and each measure summed over the products that are sold, as 1 by months."""
    sold = is_sold(case)
    totals = {k: v[sold].sum(axis=0)[None] for k, v in rows.items() if k != COVER}
    return "All products" if sold.all() else "All products that are sold", _with_cover(totals)


def _with_cover(rows: dict[str, Array]) -> dict[str, Array]:
    """The rows with stock cover: the months it would last, at mean demand past the horizon."""
    need, left = rows["Forecast"] + rows.get("Used as parts", 0), rows["Closing stock"].copy()
    cover = np.zeros_like(left)
    for ahead in range(1, need.shape[1]):
        own, wanted = left[:, :-ahead], need[:, ahead:]
        cover[:, :-ahead] += np.divide(own, wanted, 1.0 * (own > 0), where=wanted > own)
        own -= np.minimum(own, wanted)
    usual = need.mean(axis=1, keepdims=True)
    cover += np.divide(left, usual, np.full_like(left, np.nan), where=usual > 0)
    return {k: v for k, v in rows.items() if k != "Backlog"} | {
        COVER: cover,
        "Backlog": rows["Backlog"],
    }


def largest_products(case: Case, most: int) -> list[tuple[int, str]]:
    """Place and name of the `most` largest products by forecast revenue, in the case's order."""
    network = network_of(case)
    revenue = (forecast(network) * mean_price(network)).sum(axis=1)
    chosen, products = np.argsort(-revenue, kind="stable")[:most], network.products.names
    return [(n, products[n]) for n in sorted(chosen.tolist())]


def profit_rows(case: Case, plan: Plan) -> dict[str, Array]:
    columns = {
        "Revenue": pl.col("revenue"),
        "Material": pl.col("material_cost"),
        "Throughput": pl.col("revenue") - pl.col("material_cost"),
        "Operating expense": pl.sum_horizontal(*EXPENSES),
        "Net profit": pl.col("net_profit"),
        STOCK_CHANGE: pl.col("stock_change"),
        WITH_STOCK: pl.col("net_profit_with_stock"),
    }
    columns |= {
        label: pl.col(name)
        for label, name in (("Invested", "investment"), ("Workforce", "workforce"))
        if plan.periods[name].max()
    }
    return {column.name: column.to_numpy() for column in profits(case, plan).select(**columns)}
