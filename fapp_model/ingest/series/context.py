"""Warnings of what stands beside the numbers: units, and columns that were not read."""

import re
from collections.abc import Collection

import polars as pl

from fapp_model.case.fields import PERIOD_ACTUALS
from fapp_model.errors import listed
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import is_ignored, own_name, with_item
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.unclaimed import Unclaimed

_PIECES = r"^(ea|each|pcs?|pce|pieces?|units?|un|st|stk|stück|nos?)\.?$"
_PROPHET = r"trend|(additive|multiplicative)_terms|yearly|weekly|daily|holidays|confidence_level"


def check_units(frame: pl.DataFrame, reader: Reader) -> None:
    """Checks that a column of units is one within a product."""
    if "unit" not in frame:
        return
    place, title = reader.sheet.place, reader.titles["unit"]
    pairs = frame.select("product", "unit", "row").drop_nulls()
    pairs = pairs.unique(["product", "unit"], keep="first", maintain_order=True)
    units = pairs["unit"].unique(maintain_order=True).to_list()
    plain = pl.col("unit").str.to_lowercase().str.replace(_PIECES, "ea")
    ignore = with_item("ignore", title, reader.settings)
    remedy = f"Convert them to one unit, or set {ignore} if they are the same."
    reader.report(
        pairs.with_columns(first=pl.col("unit").first().over("product")).filter(
            plain != plain.first().over("product")
        ),
        "unit",
        lambda row: (f"'{row['product']}' is in {row['unit']} here, and in {row['first']}", remedy),
    )
    reader.findings.warn(
        f"{place}: the column {title} ({listed(units)}) converts nothing. Prices and hours must "
        f"be for the same unit; ignore={title} says that they are.",
        column=title,
    )


def name_ignored(free: Unclaimed, layout: Layout, marking: Collection[str]) -> None:
    """Names the columns that were not read. Those `marking` lines have been told of."""
    table, settings = free.table, free.settings
    telling: list[str] = []
    plain: list[str] = []
    for column, title in table.titles.items():
        key = free.keys[column]
        if column in (*layout.used, layout.order, *marking) or (
            title and is_ignored(title, settings)
        ):
            continue
        if words.TELLING.search(key) or key in words.UNIT + words.VERSION:
            values = table.body[column].unique(maintain_order=True).drop_nulls().to_list()
            example = f"{own_name('skip_rows', settings)}={title}=VALUE"
            free.findings.warn(
                f"{table.place}: ignored the column {title} ({listed(values)}), so every row "
                f"counts alike. {example} leaves rows out; ignore={title} accepts it.",
                column=title,
            )
        elif not free.is_forecast and words.canonical(title, ()) in PERIOD_ACTUALS.by_name:
            free.findings.warn(
                f"{table.place}: ignored the column {title}. The plant's own figure belongs in "
                "the table period_actuals.",
                column=title,
            )
        elif column in layout.totals or not title or re.match(_PROPHET, key):
            plain.append(title or column)
        else:
            is_measure = free.is_numeric(column) and free.sample(column)
            is_code = re.search(r"(^|_)(id|no|nr|code|time|date)$", key) or key in words.PERIOD
            (telling if is_measure and not is_code else plain).append(title)
    if telling:
        free.findings.warn(
            f"{table.place}: ignored the column {listed(telling, 30)}.", column=telling[0]
        )
    if plain:
        free.findings.note(f"{table.place}: ignored the column {listed(plain)}.")
