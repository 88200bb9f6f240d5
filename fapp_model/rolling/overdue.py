"""Receipts that were due before the month to plan: arrived, or overdue."""

from dataclasses import replace
from datetime import date

import polars as pl

from fapp_model.case.calendar import spelled_out
from fapp_model.case.field_types import MAX_MONTHS
from fapp_model.case.inputs import Inputs
from fapp_model.errors import listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso, month_range
from fapp_model.rolling.opening import History

_KEY = ["product", "period"]


def with_overdue(inputs: Inputs, as_of: date, history: History) -> Inputs:
    """The inputs with each overdue receipt in the first month, unless it was taken in before."""
    source = inputs.tables.get("receipts")
    if not source or (past := source.rows.filter(pl.col("period") < as_of)).is_empty():
        return inputs
    first, findings = min(inputs.settings["start"] or as_of, as_of), inputs.findings()
    past = past.filter(pl.col("quantity") > 0).select("row", *_KEY, "quantity")
    planned = _planned_arrivals(history)
    facts = inputs.actuals.filter(pl.coalesce("stock", "produced").is_not_null())[_KEY]
    seen = pl.concat([planned, facts]).filter(pl.col("period") < first)
    last_seen = seen.group_by("product").agg(seen=pl.max("period"))
    past = past.join(last_seen, on="product", how="left", maintain_order="left")
    late = past.filter(
        pl.col("period") < first, (pl.col("seen") < pl.col("period")).fill_null(True)
    )

    # Once is enough: the last run has told of the months before its own.
    news = max(history.openings["period"]) if history.openings.height else date.min
    gone = past.join(late, on="row", how="anti").filter(pl.col("period") >= news)
    if late.height and first >= news:
        findings.warn(
            f"{source.place}: {_described(late)} is overdue, and counts in {iso(first)}. Remove it "
            "if it has come, or date it anew if it comes later.",
            row=late["row"][0],
        )
    if gone.height:
        findings.warn(
            f"{source.place}: {_described(gone)} is taken to have come. If it is overdue, date it "
            "anew.",
            row=gone["row"][0],
        )

    rows = source.rows
    if late.height:
        rows = spelled_out(
            rows, ["product", "site"], month_range(first, add_months(as_of, MAX_MONTHS))
        )
        is_late = pl.col("row").is_in(late["row"].implode())
        rows = rows.with_columns(period=pl.when(is_late).then(first).otherwise("period"))
        total = pl.when(pl.count("quantity") > 0).then(pl.sum("quantity"))
        rows = rows.group_by(*_KEY, *{"site"} & set(rows.columns), maintain_order=True).agg(
            pl.first("row"), total
        )
    if source.are_lines or late.height:
        # What is still listed of a past month is no total of that month. Its plan knew the total.
        rows = rows.join(planned, on=_KEY, how="anti", maintain_order="left")
    tables = {**inputs.tables, "receipts": replace(source, rows=rows)}
    return replace(inputs, tables=tables).with_findings(findings)


def _planned_arrivals(history: History) -> pl.DataFrame:
    """Each product and past month whose own plan counted on a receipt."""
    if history.receipts.is_empty():
        return pl.DataFrame(schema={"product": pl.String, "period": pl.Date})
    return history.receipts.filter(pl.col("arrives") == pl.col("period"), pl.col("quantity") > 0)[
        _KEY
    ]


def _described(rows: pl.DataFrame) -> str:
    lines = rows.select("row", *_KEY, "quantity").iter_rows()
    return listed(
        [f"row {row} ({amount(n)} of {name}, due {iso(due)})" for row, name, due, n in lines], 4
    )
