"""The two tables of a planning meeting: each product's months, and the profit of each month."""

import numpy as np
import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid
from fapp_model.explain.summary import is_sold, shown_by_month
from fapp_model.explain.words import word
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import forecast, mean_price
from fapp_model.results.detail import on_lanes
from fapp_model.results.plan import EXPENSES, PRODUCTION, Plan

COVER = "Cover (months)"
STOCK_CHANGE, WITH_STOCK = word("stock_change"), word("net_profit_with_stock")
IN_TRANSIT = word("on_lanes")
# These have no total over the months.
LEVELS = ("Closing stock", COVER, IN_TRANSIT, "Backlog", "Workforce")


def product_rows(case: Case, plan: Plan) -> dict[str, Array]:
    """Each measure as products by months. Those of the shop floor only where they say more."""

    def planned(column: str | pl.Expr) -> Array:
        return grid(case, plan.products.select(column).to_series())

    made, arrived = planned(PRODUCTION), planned("arrived")
    rows = {word("forecast"): forecast(network_of(case)), word("production"): made}
    rows |= {word("arrived"): arrived} if not np.allclose(made, arrived) else {}
    on_the_way = on_lanes(network_of(case), plan)
    rows |= {IN_TRANSIT: on_the_way} if on_the_way.any() else {}
    rows[word("shipped")] = planned("shipped")
    for name in ("consumed", "expired"):
        rows |= {word(name): planned(name)} if planned(name).any() else {}
    return _with_cover(rows | {word(name): planned(name) for name in ("stock", "backlog")})


def total_rows(case: Case, rows: dict[str, Array]) -> tuple[str, dict[str, Array]]:
    """A title, and each measure summed over the products that are sold, as 1 by months."""
    sold = is_sold(case)
    totals = {k: v[sold].sum(axis=0)[None] for k, v in rows.items() if k != COVER}
    return all_products(case), _with_cover(totals)


def all_products(case: Case) -> str:
    """The title of a total, which leaves out mere parts."""
    return "All products" if is_sold(case).all() else "All products that are sold"


def _with_cover(rows: dict[str, Array]) -> dict[str, Array]:
    need, backlog = rows[word("forecast")] + rows.get(word("consumed"), 0), word("backlog")
    before = {label: values for label, values in rows.items() if label != backlog}
    return before | {COVER: cover(rows[word("stock")], need), backlog: rows[backlog]}


def cover(stock: Array, need: Array) -> Array:
    """The months that each closing stock would last; past the horizon, at the mean need."""
    left, months = stock.copy(), np.zeros_like(stock)
    for ahead in range(1, need.shape[1]):
        own, wanted = left[:, :-ahead], need[:, ahead:]
        months[:, :-ahead] += np.divide(own, wanted, 1.0 * (own > 0), where=wanted > own)
        own -= np.minimum(own, wanted)
    usual = need.mean(axis=1, keepdims=True)
    return np.asarray(months + np.divide(left, usual, np.full_like(left, np.nan), where=usual > 0))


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
        word(name): pl.col(name) for name in ("investment", "workforce") if plan.periods[name].max()
    }
    return {own.name: own.to_numpy() for own in shown_by_month(case, plan).select(**columns)}
