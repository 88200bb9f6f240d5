"""A forecast or a table of actuals, in any layout, as one row for each product and month."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

import polars as pl

from fapp_model.case.checks import check_product_count
from fapp_model.case.field_types import Settings
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, InputError, Problem, listed, refusal
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import parse_dates
from fapp_model.ingest.cells.headed import (
    NO_HEADER,
    TOTAL,
    Headed,
    cut_at_header,
    without_notes,
    without_skipped,
)
from fapp_model.ingest.lines import Marks, marks_of, netted
from fapp_model.ingest.series.checks import checked_actuals, checked_forecast
from fapp_model.ingest.series.context import check_units, name_ignored
from fapp_model.ingest.series.gaps import without_gaps
from fapp_model.ingest.series.headers import with_one_header_row
from fapp_model.ingest.series.judging import judge
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.ingest.series.layouts import NO_MONTHS, Layout, find_layout
from fapp_model.ingest.series.measures import one_measure
from fapp_model.ingest.series.monthly import dated, monthly
from fapp_model.ingest.series.outlines import (
    filled_down,
    merged_once,
    with_levels,
    with_years_joined,
)
from fapp_model.ingest.series.subtotals import GRAND, with_unnamed_total, without_total_rows
from fapp_model.ingest.series.unclaimed import Known, Unclaimed
from fapp_model.ingest.sources.sheet import Sheet
from fapp_model.ingest.vocabulary import is_known
from fapp_model.months import spans

_KEYS = ("row", "column", "product", "period", "as_of", "year", "measure", "unit")


def read_series(sheet: Sheet, settings: Settings, known: Known, findings: Findings) -> Source:
    """Reads a forecast or a table of actuals from a sheet. `settings` are the table's own."""
    is_forecast = settings["table"] == "forecast"
    table = _table(sheet, settings, known, findings)
    if table.body.is_empty():
        if not is_forecast:
            findings.note(f"{sheet.place} has a header but no rows.")
            return Source(sheet.place, pl.DataFrame())
        raise refusal(sheet.place, "it has a header but no rows", "Add the forecast's rows.")
    _refuse_stray_numbers(table)
    table, layout, free, marks = _laid_out(table, settings, known, findings)
    reader = Reader(sheet, settings, findings, _titles(table, layout))
    frame, measure = one_measure(_stacked(table, layout), reader)
    values = [name for name in frame.columns if name not in (*_KEYS, *layout.parts)]
    if "product" not in layout.keys and len(layout.values.series) < 2:
        frame = frame.with_columns(product=pl.lit(_only_product(layout, reader, known.products)))
    frame = reader.numbers(without_gaps(frame, values, reader), dict.fromkeys(values))
    if scale := settings.get("scale"):
        frame = frame.with_columns(pl.col(values) * scale)
    frame = netted(frame, marks, values if is_forecast else [v for v in values if v == "demand"])
    if not layout.order:
        frame = with_unnamed_total(frame, known.names, values[0])
    frame = reader.names(frame, "product")
    frame, dates = dated(frame, table, layout, reader)
    judge(Reading(free, layout, measure, frame, dates, reader))
    check_units(frame, reader)
    frame, parts = monthly(frame, dates, table, layout, values, known, reader)
    if frame.is_empty() and is_forecast:
        findings.raise_problems()
        raise refusal(sheet.place, "it holds no numbers for any product", "Fill in the forecast.")

    def checked(rows: pl.DataFrame, reader: Reader) -> pl.DataFrame:
        return (
            checked_forecast(rows, values, reader) if is_forecast else checked_actuals(rows, reader)
        )

    # Where there are parts, a fault is told of its own row, and not of its product's first.
    parts = None if parts is None else checked(parts, reader)
    frame = checked(frame, reader if parts is None else replace(reader, findings=Findings()))
    check_product_count(sheet.place, frame["product"].n_unique())
    understood: tuple[str, ...] = (
        f"layout: {layout.values.layout}",
        f"columns used: {listed([table.titles[column] or column for column in layout.used], 14)}",
        f"products: {frame['product'].n_unique():,}; months: {spans(frame['period'].unique())}",
    )
    understood += tuple(f"{key}: the column {table.titles[c]}" for key, c in layout.places.items())
    return Source(sheet.place, frame, understood, sheet.file_hash, parts=parts)


def could_be_series(sheet: Sheet) -> bool:
    """Whether the sheet has months and numbers, even if it needs a setting to be read."""
    settings, findings = {"table": "forecast"}, Findings()
    try:
        table = _table(sheet, settings, Known(), findings)
        layout = find_layout(Unclaimed(table, settings, Known(), findings))
    except InputError as error:
        return NO_MONTHS not in str(error) and "holds numbers" not in str(error)
    return table.body.height > 0 and (len(layout.months) != 1 or is_known(_first_title(table)))


def _first_title(table: Headed) -> str:
    return next(iter(table.titles.values()))


def _table(sheet: Sheet, settings: Settings, known: Known, findings: Findings) -> Headed:
    def is_label(text: str) -> bool:
        return text in names or bool(parse_dates([text], settings).values)

    names = known.names
    table = cut_at_header(with_one_header_row(sheet), is_known, findings)
    table = without_notes(table, findings, keep=is_label)
    return with_years_joined(without_skipped(table, settings, findings))


def _laid_out(
    table: Headed, settings: Settings, known: Known, findings: Findings
) -> tuple[Headed, Layout, Unclaimed, Marks]:
    """The table with a label of its own on every row, and no total but that of all products."""
    unnamed = {**settings, "product_column": None}  # which may name a level that is yet to be made
    is_level = (settings.get("product_column") or "").lower().startswith("level ")
    with Findings().carry_on():
        first = find_layout(Unclaimed(table, unnamed if is_level else settings, known, Findings()))
        table = with_levels(table, first, settings, known, findings) or table
    free = Unclaimed(table, settings, known, findings)
    layout = find_layout(free)
    labels = [c for c in (*free.titles, *layout.parts) if c not in layout.numbers]
    marks = marks_of(table, labels, layout.keys.get("product"), settings, findings)
    name_ignored(free, layout, marks.columns)
    table = merged_once(table, layout)
    roles = (column for role, column in layout.keys.items() if role not in ("as_of", "unit"))
    table = filled_down(table, [*roles, *layout.parts], findings)
    typed = settings.get("total_labels")
    return without_total_rows(table, layout, known.names, typed, findings), layout, free, marks


def _refuse_stray_numbers(table: Headed) -> None:
    """Refuses a number past the last header: usually the second half of one such as 1,200."""
    for column in takewhile(lambda column: not table.titles[column], reversed(table.titles)):
        if rows := table.body.filter(pl.col(column).str.contains(r"^\d"))["row"].head(1).to_list():
            raise InputError(Problem(table.place, *NO_HEADER, rows[0], column))


def _titles(table: Headed, layout: Layout) -> dict[str, str]:
    values = next(iter(layout.values.series.values())) if len(layout.values.series) == 1 else {}
    columns = layout.keys | values | {part: part for part in layout.parts}
    return {name: table.titles[column] or column for name, column in columns.items()}


def _stacked(table: Headed, layout: Layout) -> pl.DataFrame:
    """One row for each product and month. `column` keeps the header of a value that was across."""
    keys = {"row": "row"} | layout.keys | {part: part for part in layout.parts}
    body, series = table.body.with_columns(**keys), layout.values.series
    across, titles = layout.months, dict(table.titles)
    if layout.values.layout == "products across":
        grand = [c for c in layout.totals if re.search(TOTAL, titles[c])][-1:]
        across = [*(columns["demand"] for columns in series.values()), *grand]
        titles |= dict.fromkeys(grand, GRAND)
    if across:
        frame = body.unpivot(across, index=list(keys), variable_name="column", value_name="demand")
        if measures := table.sheet.measures:
            frame = frame.with_columns(
                measure=pl.col("column").replace_strict(measures, default=None)
            )
        role = "period" if layout.months else "product"
        name = pl.col("column")
        return frame.with_columns(name.replace(titles).alias(role), name.replace(table.titles))
    parts = [body.select(*keys, **columns) for columns in series.values()]
    if "product" not in keys:
        parts = [
            part.with_columns(product=pl.lit(n)) for n, part in zip(series, parts, strict=True)
        ]
    return pl.concat(parts, how="diagonal")


def _only_product(layout: Layout, reader: Reader, products: Collection[str]) -> str:
    label = next(iter(layout.values.series), "demand")
    if label in products:
        return label
    if name := reader.settings.get("product"):
        return str(name)
    if len(products) > 1:
        fault = "it holds one series and names no product"
        raise refusal(
            reader.sheet.place, fault, "Add a product column, or set the setting product."
        )
    return next(iter(products), label)
