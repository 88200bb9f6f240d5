"""The report's short lists: the few rows of a long table that a meeting needs."""

from typing import Any

import polars as pl

from fapp_model.arrays import with_grids
from fapp_model.case.case import Case
from fapp_model.explain import constraint, floor
from fapp_model.explain.months_across import STOCK_CHANGE, WITH_STOCK
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import mean_price
from fapp_model.network.sizes import sizes_of
from fapp_model.results.plan import Plan

_ROWS = 10


def causes(achieved: pl.DataFrame) -> list[tuple[str, float | None, float | None]]:
    """Each cause's share of the gap in net profit: in the last month, and in all that are shown."""
    labels = {
        "sales_effect": "Units shipped",
        "price_effect": "Prices",
        "output_effect": "Material for the units made",
        "material_price_effect": "Material prices and waste",
        "workforce_effect": "Wages, hiring and layoffs",
        "stock_effect": "Holding stock and backorders",
        "other_expense_effect": "Other expense",
        "net_profit_gap": "Net profit, against the plan",
    }
    if achieved.is_empty():
        return []
    rows = [(label, achieved[name]) for name, label in labels.items()]
    rows = [(label, each) for label, each in rows if each.abs().sum() > 1e-6]
    gap, with_stock = achieved["net_profit_gap"], achieved["net_profit_with_stock_gap"]
    if (rows or with_stock.abs().sum() > 1e-6) and with_stock.count():
        # A month that an earlier release estimated has no such figure, and so the sum has none.
        rows += [(STOCK_CHANGE, with_stock - gap), (f"{WITH_STOCK}, against the plan", with_stock)]
    return [
        (label, each[-1], float(each.sum()) if each.count() == gap.count() else None)
        for label, each in rows
    ]


def actions(case: Case, plan: Plan) -> list[dict[str, Any]]:
    """What to do: machines and people in every month, as they take longest; the rest in this."""
    if not floor.has_shop_floor(case):
        return []
    rows = floor.actions(case, plan)
    ahead = pl.col("action").is_in(["Order", "Hire", "Lay off"])
    now = rows.filter(~ahead, period=case.as_of).head(3 * _ROWS)
    return (
        pl.concat([rows.filter(ahead).head(2 * _ROWS), now])
        .sort("period", maintain_order=True)
        .to_dicts()
    )


def both_ends(frame: pl.DataFrame) -> pl.DataFrame:
    return (
        frame
        if frame.height <= _ROWS + 2
        else pl.concat([frame.head(_ROWS // 2), frame.tail(_ROWS // 2)])
    )


def exceptions(case: Case, plan: Plan) -> list[dict[str, Any]]:
    short = pl.col("late") + pl.col("lost") + pl.col("turned_away")
    rows = with_grids(plan.products, price=mean_price(network_of(case))).group_by(
        "product", maintain_order=True
    )
    totals = rows.agg(
        pl.col("late", "lost", "turned_away").sum(), value=(short * pl.col("price")).sum()
    )
    return (
        totals.filter(short > sizes_of(network_of(case)).few_units)
        .sort("value", descending=True, maintain_order=True)
        .head(_ROWS)
        .to_dicts()
    )


def limit_map(case: Case, plan: Plan) -> list[tuple[str, list[tuple[float, float]]]]:
    """For each binding limit and month: the shadow price, and its share of the row's highest."""
    rows = []
    for item in constraint.bottlenecks(case, plan, most=_ROWS):
        own = plan.limits.filter(
            pl.col("subject").eq_missing(item.subject), limit_name=item.limit_name
        )
        prices = dict(own.select("period", "shadow_price").iter_rows())
        cells = [prices[month] if month in item.months else 0 for month in case.months]
        rows.append((item.label, [(price, abs(price / item.shadow_price)) for price in cells]))
    return rows
