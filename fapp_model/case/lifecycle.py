"""Product life cycles: first and last months, and former names."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from fapp_model.case.case import Case, grid, names
from fapp_model.case.field_types import CORNERS
from fapp_model.case.inputs import Inputs, Source
from fapp_model.errors import Findings, listed
from fapp_model.months import spans

_KEPT_WHILE_SOLD = ("min_stock", "closing_stock", "target_stock", "target_cover")


def former_names(tables: Mapping[str, Source]) -> dict[str, str]:
    """A map from each former name to the product's current name."""
    if "products" not in tables or "former_name" not in (rows := tables["products"].rows):
        return {}
    return dict(
        rows.filter(~pl.col("former_name").is_in(rows["product"].implode()))[
            "former_name", "product"
        ].rows()
    )


def check_lives(products: Source, findings: Findings) -> None:
    if not {"last_period", "former_name"} & set(products.rows.columns):
        return
    rows, former = _lives(products), pl.col("former_name")
    taken = former.is_in(rows["product"].implode()) & (former != pl.col("product"))
    for wrong, column, fault in (
        (
            pl.col("first_period") > pl.col("last_period"),
            "last_period",
            "it is before first_period",
        ),
        (taken, "former_name", "another product has this name"),
        (former.is_duplicated() & former.is_not_null(), "former_name", "it stands twice"),
    ):
        for row in rows.filter(wrong)["row"].head(3):
            findings.add(products.place, fault, "Correct it, or empty the cell.", row, column)


def _lives(products: Source) -> pl.DataFrame:
    schema = {"first_period": pl.Date, "last_period": pl.Date, "former_name": pl.String}
    return pl.concat([pl.DataFrame(schema=schema), products.rows], how="diagonal")


def within_lives(case: Case, inputs: Inputs, findings: Findings) -> Case:
    """The case with no demand outside each product's life, and no stock floor or target there."""
    # No stock is kept for it in its last month either.
    if not {"first_period", "last_period"} & set(inputs.tables["products"].rows.columns):
        return case
    lives = _lives(inputs.tables["products"]).select("product", "first_period", "last_period")
    months = case.demand.join(lives, on="product", how="left", maintain_order="left")
    early, late, ending = (
        flags.fill_null(False)
        for flags in (
            months["period"] < months["first_period"],
            months["period"] > months["last_period"],
            months["period"] >= months["last_period"],
        )
    )
    if (dropped := months.filter(early | late, pl.col("optimistic") > 0)).height:
        findings.warn(
            f"the forecast for {listed(dropped['product'].unique(maintain_order=True).to_list())} "
            f"in {spans(dropped['period'])} ({dropped['point'].sum():,.10g} units) was left out, "
            "as it lies outside first_period to last_period.",
            "forecast",
        )
    demand = case.demand.with_columns(
        pl.when(~(early | late)).then(pl.col("point", *CORNERS)).otherwise(0.0),
        pl.when(~(early | late)).then("rule").otherwise(pl.lit("given", case.demand["rule"].dtype)),
    )
    products = case.products.with_columns(
        pl.when(~(early | ending)).then(pl.col(_KEPT_WHILE_SOLD)),
        discontinued=pl.when(ending).then(1.0).otherwise("discontinued"),
    )
    items = case.product_sites
    if items.height:
        is_kept = grid(case, (~(early | ending)).cast(pl.Float64)).repeat(
            len(names(case, "site")), axis=0
        )
        items = items.with_columns(
            pl.when(pl.Series(is_kept.ravel() > 0)).then(pl.col(_KEPT_WHILE_SOLD))
        )
    return replace(case, demand=demand, products=products, product_sites=items)
