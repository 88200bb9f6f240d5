"""Keeps the totals in `products` and `settings` true to the tables that share them out."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fapp_model.case.case import Case, first_month
from fapp_model.case.fields import TABLES

# Of products: the amounts that sites and demands share out.
AT_HOME = ("opening_stock", "receipts", "under_way", "aged_stock")
ORDERED = ("opening_backlog", "orders", "overdue")
_KEY = ["product", "period"]


def with_totals(case: Case) -> Case:
    """The case with each total as the sum of its parts, and each product's price as their mean."""
    products = case.products
    if case.product_sites.height:
        products = products.with_columns(_sums(case.product_sites, AT_HOME).drop(_KEY))
    if case.demand_terms.height:
        terms = case.demand_terms.with_columns(units=case.demand["point"])
        units = pl.col("units") + (pl.col("units").sum().over(_KEY) == 0)
        is_alike = pl.min("price") == pl.max("price")
        mean = (pl.col("price") * pl.col("units")).sum() / pl.sum("units")
        price = pl.when(is_alike).then(pl.min("price")).otherwise(mean)
        sums = _sums(terms.with_columns(units), ORDERED, price=price)
        products = products.with_columns(sums.drop(_KEY))
    settings = case.settings
    if case.crews.height:
        people = float(first_month(case, case.crews)["opening_workforce"].sum())
        settings = {**settings, "opening_workforce": people}
    is_same = products is case.products and settings is case.settings
    return case if is_same else replace(case, products=products, settings=settings)


def derived(case: Case) -> list[str]:
    """The columns of `products` that a table with more detail has the last word on."""
    names = list(AT_HOME) if case.product_sites.height else []
    if case.demand_terms["customer"].count():
        return [*names, *TABLES["demand_terms"].by_name]
    return [*names, *ORDERED] if case.demand_terms.height else names


def total_demand(case: Case) -> pl.DataFrame:
    """The case's `demand`, with one row for each product and month."""
    if "customer" not in case.demand:
        return case.demand
    amounts = [name for name, kind in case.demand.schema.items() if kind == pl.Float64]
    return _sums(case.demand, amounts, rule=pl.first("rule")).select(
        name for name in case.demand.columns if name not in ("customer", "site")
    )


def _sums(frame: pl.DataFrame, columns: Sequence[str], **others: pl.Expr) -> pl.DataFrame:
    sums = (pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in columns)
    return frame.group_by(_KEY, maintain_order=True).agg(*sums, **others)
