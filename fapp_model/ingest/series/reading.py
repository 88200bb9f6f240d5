"""A forecast or a table of actuals, in any layout, as one row for each product and month."""

from collections.abc import Collection, Sequence
from itertools import takewhile

import polars as pl

from fapp_model.case.checks import check_product_count
from fapp_model.case.fields import Settings
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, InputError, Problem, did_you_mean, listed, refusal
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import parse_dates
from fapp_model.ingest.cells.numbers import MISSING
from fapp_model.ingest.series.checks import checked_actuals, checked_forecast
from fapp_model.ingest.series.headers import with_one_header_row
from fapp_model.ingest.series.layouts import Layout, find_layout
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.series.weeks import days_in_a_row, into_months
from fapp_model.ingest.sources.sheet import (
    NO_HEADER,
    Headed,
    Sheet,
    cut_at_header,
    without_notes,
    without_totals,
)
from fapp_model.ingest.vocabulary import is_known
from fapp_model.months import spans

_KEYS = ("product", "period", "as_of", "year", "measure")
_ONE_ROW = "Keep one of the rows, or tell them apart in a location or customer column."


def read_series(
    sheet: Sheet,
    is_forecast: bool,
    settings: Settings,
    products: Collection[str],
    findings: Findings,
) -> Source:
    """`products` are the case's own, if there is a case; they help to tell names from labels."""
    table = cut_at_header(with_one_header_row(sheet), is_known, findings)
    table = without_notes(
        table,
        findings,
        keep=lambda text: text in products or bool(parse_dates([text], settings).values),
    )
    if table.body.is_empty():
        if not is_forecast:
            findings.note(f"{sheet.place} has a header but no rows.")
            return Source(sheet.place, pl.DataFrame())
        raise refusal(sheet.place, "it has a header but no rows", "Add the forecast's rows.")
    _refuse_stray_numbers(table)
    layout = find_layout(Unclaimed(table, is_forecast, settings, products, findings))
    labels = [*layout.keys.values(), *layout.parts]
    table = without_totals(table, labels, findings, lambda name: name in products)
    reader = Reader(sheet, settings, findings, _titles(table, layout))
    frame = _one_measure(_stacked(table, layout), reader, is_forecast)
    values = [
        name for name in frame.columns if name not in ("row", "column", *_KEYS, *layout.parts)
    ]
    if "product" not in layout.keys and len(layout.values.series) < 2:
        frame = frame.with_columns(product=pl.lit(_only_product(layout, reader, products)))
    frame = _without_gaps(frame, values, reader, is_forecast)
    frame = reader.numbers(reader.names(frame, "product"), dict.fromkeys(values))
    frame = _monthly(frame, values, layout.parts, reader)
    if frame.is_empty() and is_forecast:
        findings.raise_problems()
        raise refusal(sheet.place, "it holds no numbers", "Fill in the forecast.")
    frame = (
        checked_forecast(frame, values, reader) if is_forecast else checked_actuals(frame, reader)
    )
    check_product_count(sheet.place, frame["product"].n_unique())
    used = set(layout.used)
    ignored = [title or column for column, title in table.titles.items() if column not in used]
    if ignored:
        findings.note(f"{sheet.place}: ignored the column {listed(ignored)}.")
    understood = (
        f"layout: {layout.values.layout}",
        f"columns used: {listed([table.titles[column] or column for column in layout.used], 14)}",
        f"products: {frame['product'].n_unique():,}; months: {spans(frame['period'].unique())}",
    )
    return Source(sheet.place, frame, understood, sheet.file_hash)


def _refuse_stray_numbers(table: Headed) -> None:
    """Past the last header, a number is usually the second half of one such as 1,200."""
    for column in takewhile(lambda column: not table.titles[column], reversed(table.titles)):
        if rows := table.body.filter(pl.col(column).str.contains(r"^\d"))["row"].head(1).to_list():
            raise InputError(Problem(table.place, *NO_HEADER, rows[0], column))


def _titles(table: Headed, layout: Layout) -> dict[str, str]:
    values = next(iter(layout.values.series.values())) if len(layout.values.series) == 1 else {}
    return {name: table.titles[column] or column for name, column in (layout.keys | values).items()}


def _stacked(table: Headed, layout: Layout) -> pl.DataFrame:
    """One row for each product and month. `column` keeps the header of a value that was across."""
    keys = {"row": "row"} | layout.keys | {part: part for part in layout.parts}
    body, series = table.body.with_columns(**keys), layout.values.series
    across = layout.months
    if layout.values.layout == "products across":
        across = [columns["demand"] for columns in series.values()]
    if across:
        frame = body.unpivot(across, index=list(keys), variable_name="column", value_name="demand")
        frame = frame.with_columns(pl.col("column").replace(table.titles))
        return frame.with_columns(pl.col("column").alias("period" if layout.months else "product"))
    parts = [body.select(*keys, **columns) for columns in series.values()]
    if "product" not in keys:
        parts = [
            part.with_columns(product=pl.lit(n)) for n, part in zip(series, parts, strict=True)
        ]
    return pl.concat(parts, how="diagonal")


def _one_measure(frame: pl.DataFrame, reader: Reader, is_forecast: bool) -> pl.DataFrame:
    """Key figures are different views of the same demand, so only one may be read."""
    if "measure" not in frame:
        return frame
    measures = frame["measure"].drop_nulls().unique(maintain_order=True).to_list()
    wanted = reader.settings.get("demand_column")
    chosen = [name for name in measures if wanted and name.casefold() == wanted.casefold()]
    if not is_forecast:
        chosen = [name for name in measures if "actual" in name.lower()] or chosen
    named_a_column = wanted == reader.titles.get("demand")
    if len(chosen) == 1:
        return (
            reader.filled(frame, "measure").filter(pl.col("measure") == chosen[0]).drop("measure")
        )
    if len(measures) > 1 or (wanted and is_forecast and not named_a_column):
        remedy = did_you_mean(wanted or "", measures, "Choose one with the setting demand_column.")
        raise refusal(reader.sheet.place, f"it holds the measures {listed(measures)}", remedy)
    return frame.drop("measure")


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


def _without_gaps(
    frame: pl.DataFrame, values: Sequence[str], reader: Reader, is_forecast: bool
) -> pl.DataFrame:
    """NA and its like are gaps in actuals and in bounds. As a forecast they stay, to be refused."""
    marks = 0
    for name in values:
        cells = frame[name]
        unread = cells.cast(pl.Float64, strict=False).fill_nan(None).is_null()
        if unread.sum() > cells.null_count():
            marked = cells.str.contains(MISSING).fill_null(False)
            if is_forecast:  # a row of marks alone is a gap only in the history ahead of a forecast
                others = [pl.col(other).str.contains(MISSING).not_() for other in values]
                marked &= frame.select(pl.any_horizontal(others)).to_series().fill_null(False)
            marks += int(marked.sum())
            frame = frame.with_columns(cells.set(marked, None))
    if marks:
        reader.findings.note(
            f"{reader.sheet.place}: NA, * or the like is a gap in {counted(marks, 'cell')}."
        )
    empty = pl.all_horizontal(pl.col(values).is_null())
    if not frame[values[0]].has_nulls():
        return frame
    if is_forecast and "column" not in frame:
        begun = (~empty).cum_sum().over("product") > 0
        fault = "the forecast is empty", "Give a number, 0 if no demand is expected."
        reader.report(frame.filter(empty & begun), values[0], lambda _: fault)
    if is_forecast and (count := frame.filter(empty).height):
        reader.findings.note(
            f"{reader.sheet.place}: no forecast in {counted(count, 'empty cell')}."
        )
    return frame.filter(~empty)


def _monthly(
    frame: pl.DataFrame, values: Sequence[str], parts: Sequence[str], reader: Reader
) -> pl.DataFrame:
    frame = reader.filled(frame, "period")
    if "year" in frame:
        bare = pl.col("period").str.contains(r"^(\d\d?|\D+)$")
        joined = pl.concat_str("period", "year", separator=" ")
        frame = frame.with_columns(period=pl.when(bare).then(joined).otherwise("period"))
        frame = reader.filled(frame.drop("year"), "period")
        if reader.titles.get("period", "").lower() in ("week", "day"):
            raise refusal(reader.sheet.place, "weeks or days are numbered", "Give dates instead.")
    frame, dates = reader.dates(frame, "period")
    keys = ["product", *(["as_of"] if "as_of" in frame else [])]
    if "as_of" in frame:
        frame = reader.months(frame, "as_of")
    days = days_in_a_row(frame, [*keys, *parts]) if dates.days else None
    if not days and any(day.day != 1 for day in dates.values.values()):
        frame = frame.with_columns(pl.col("period").dt.month_start())
    frame = reader.unique(frame, [*keys, "period", *parts], _ONE_ROW)
    if days:
        frame = into_months(frame, days, [*keys, *parts], values, reader)
    if parts:
        sums = (pl.when(pl.col(n).count() > 0).then(pl.col(n).sum()).alias(n) for n in values)
        frame = frame.group_by(*keys, "period", maintain_order=True).agg(
            pl.col("row").first(), *sums
        )
        reader.findings.note(f"{reader.sheet.place}: locations and customers were added up.")
    months = frame["period"].unique().sort()
    if len(months) > 2 and months.diff().dt.total_days().is_between(89, 92).all():
        raise refusal(reader.sheet.place, "its dates are quarters", "Give calendar months.")
    return frame
