"""The table of decisions: long, with months across, or typed over in an exported workbook."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from fapp_model.case.field_types import Settings
from fapp_model.case.fields import DECIDED, DECISIONS
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, did_you_mean, refusal
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import parse_dates, parse_when
from fapp_model.ingest.cells.headed import cut_at_header
from fapp_model.ingest.finding import sheet_for
from fapp_model.ingest.sources.files import WORKBOOKS, open_file
from fapp_model.ingest.sources.sheet import Sheet, as_names, key_of
from fapp_model.ingest.tables import text_columns

# A hidden copy of the exported sheet, against which the cells that were typed over show.
AS_EXPORTED = "As exported"
_KEYS = ["decision", "subject", "period"]


def read_decisions(item: Any, home: Path, settings: Settings, findings: Findings) -> Source:
    is_book = isinstance(item, Path) and item.suffix.lower() in WORKBOOKS
    tabs = {key_of(tab.name): tab for tab in open_file(item, None, findings)} if is_book else {}
    if key_of(AS_EXPORTED) not in tabs or "decisions" not in tabs:
        sheet = sheet_for(item, home, settings, lambda sheet: len(sheet.columns) > 2, findings)
        rows = _rows(sheet, settings, findings)
    else:
        sheet = tabs["decisions"].read()
        rows = _rows(sheet, settings, findings)
        before = _rows(tabs[key_of(AS_EXPORTED)].read(), settings, Findings())
        rows = rows.join(before.select(*_KEYS, was="value"), on=_KEYS, how="left", nulls_equal=True)
        moved = (pl.col("value") - pl.col("was")).abs() > 1e-9 * pl.col("was").abs()
        rows = rows.filter(moved.fill_null(True)).drop("was").sort("row", "period")
    if rows.is_empty():
        findings.warn(f"{sheet.place} holds no decision, so nothing is pinned.")
    return Source(sheet.place, rows, (counted(rows.height, "decision"),))


def _rows(sheet: Sheet, settings: Settings, findings: Findings) -> pl.DataFrame:
    frame, reader = _across(sheet, settings, findings) or text_columns(
        sheet, DECISIONS, settings, findings
    )
    if "value" not in frame:
        raise refusal(sheet.place, "there is no column 'value'", "Add it, or put months across.")
    subject = as_names(frame["subject"]) if "subject" in frame else pl.lit(None, pl.String)
    reasons = [as_names(frame["reason"])] if "reason" in frame else []
    frame = frame.with_columns(*reasons, subject=subject).drop_nulls("value")
    frame = reader.filled(frame, "decision").with_columns(pl.col("decision").str.to_lowercase())
    choices = f"Choose from {', '.join(DECIDED)}."
    unknown = ~pl.col("decision").is_in(list(DECIDED))
    reader.report(
        frame.filter(unknown).unique("row", maintain_order=True),
        "decision",
        lambda row: (
            f"'{row['decision']}' is no decision",
            did_you_mean(str(row["decision"]), DECIDED, choices),
        ),
    )
    # Without crews there is one workforce, whatever its row is called.
    has_crews = "crews" in settings.get("tables", ())
    subject = pl.when((pl.col("decision") != "workforce") | has_crews).then("subject")
    frame = reader.calendar(reader.filled(frame.filter(~unknown), "period").with_columns(subject))
    value = DECISIONS.by_name["value"]
    frame = reader.in_range(reader.numbers(frame, {"value": value}), value)
    return reader.unique(frame, _KEYS, "Keep one of them.").drop("column", strict=False)


def _across(
    sheet: Sheet, settings: Settings, findings: Findings
) -> tuple[pl.DataFrame, Reader] | None:
    table = cut_at_header(sheet, lambda title: key_of(title) in _KEYS, Findings())
    dates = parse_dates(table.titles.values(), settings)
    months = [c for c, t in table.titles.items() if t in dates.values or parse_when(t, settings)]
    if not months:
        return None
    columns = list(table.titles)
    months = columns[columns.index(months[0]) :]  # so that a misspelled month is reported
    labels = replace(sheet, cells=sheet.cells.drop(months))
    frame, reader = text_columns(
        labels, replace(DECISIONS, keys=("decision",), fields=()), settings, findings
    )
    numbers = table.body.unpivot(months, index="row", variable_name="column")
    numbers = numbers.with_columns(pl.col("column").replace(table.titles))
    frame = numbers.with_columns(period="column").join(frame, on="row", how="left")
    return frame.sort("row", maintain_order=True), reader
