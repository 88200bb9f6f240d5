"""The sheet that a planner types over, to hand back with `fapp plan --decisions`."""

from datetime import date

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.decisions import decisions_of
from fapp_model.ingest.decisions import AS_EXPORTED
from fapp_model.report.sheets import Book, width_of
from fapp_model.results.detail import planned_values
from fapp_model.results.plan import Plan

_HOW = (
    "This is the {} plan. Type over the cells that the meeting decides, and run fapp plan CASE "
    "--decisions with this file. Cells that differ from the export turn yellow, and only those "
    "are pinned. Empty a cell to free it."
)


def write_decisions(book: Book, case: Case, plan: Plan) -> None:
    shown, exported = [], []
    keys = ["decision", "subject", "period"]
    pins = decisions_of(case).rename({"value": "pinned"})
    cells = planned_values(case, plan).join(
        pins, keys, "left", nulls_equal=True, maintain_order="left"
    )
    if (totals := pins.join(cells, keys, "anti", nulls_equal=True)).height:  # of all crews
        months = plan.periods.select(
            decision=pl.lit("workforce"), period="period", value="workforce"
        )
        cells = pl.concat(
            [cells, months.join(totals, ["decision", "period"], "left", maintain_order="left")],
            how="diagonal",
        )
    # What is pinned already has no exported value, so that it stays pinned.
    rows = cells.group_by("decision", "subject", maintain_order=True).agg(
        now=pl.coalesce("pinned", "value"),
        free=pl.when(pl.col("pinned").is_null()).then("value"),
    )
    for kind, name, now, free in rows.iter_rows():
        style = "fine" if 0 < max(now) < 100 else "whole"
        shown.append(([kind, name, *now], style))
        exported.append(([kind, name, *free], style))
    header: list[str | date] = ["Decision", "Subject", *case.months]
    widths = [14, width_of(["Subject  ", *(cells[1] for cells, _ in shown)])]
    sheet = book.table("Decisions", header, shown, widths)
    book.table(AS_EXPORTED, header, exported, widths).hide()
    sheet.write_comment(0, 0, _HOW.format(plan.variant), {"x_scale": 2.5, "y_scale": 1.3})
    changed = {
        "type": "formula",
        "criteria": f"""=AND(C2<>"",OR('{AS_EXPORTED}'!C2="",C2<>'{AS_EXPORTED}'!C2))""",
        "format": book.workbook.add_format({"bg_color": "#FFE699"}),
    }
    sheet.conditional_format(1, 2, len(shown), len(header) - 1, changed)
