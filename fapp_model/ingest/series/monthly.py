"""Stacked rows with their numbers read, as one row for each product and month."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from fapp_model.errors import Findings, listed, refusal
from fapp_model.ingest.cells.calendars import parse_periods, says_week
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import Dates
from fapp_model.ingest.cells.headed import Headed, own_name, with_item
from fapp_model.ingest.cells.stamps import TIME_OF_DAY
from fapp_model.ingest.lines import doubt_repeats
from fapp_model.ingest.series.adding import added, into_families, into_months, whole_months
from fapp_model.ingest.series.gaps import months_spanned, with_zeros
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.series.places import by_place
from fapp_model.ingest.series.spacing import are_months, spacing_of
from fapp_model.ingest.series.subtotals import (
    GRAND,
    may_hold_totals,
    months_that_add_up,
    without_subtotals,
)
from fapp_model.ingest.series.unclaimed import Known
from fapp_model.ingest.sources.sheet import NUMERIC, key_of
from fapp_model.ingest.vocabulary import FISCAL_YEAR, PLACES, is_key


def monthly(
    frame: pl.DataFrame,
    dates: Dates,
    table: Headed,
    layout: Layout,
    values: Sequence[str],
    known: Known,
    reader: Reader,
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """The rows by product and month; and by customer and site too, if the case has those."""
    place, title = table.place, _period_title(table, layout)
    if frame.is_empty():
        return frame, None
    days = sorted(set(dates.values.values()))
    keys = ["product", *(["as_of"] if "as_of" in frame else [])]
    parts = [column for column in table.titles if column in layout.parts]
    kinds = ["mark"] if "mark" in frame else []  # a month's returns stand beside its sales
    has_lines = layout.order or (kinds and dates.days and not are_months(days))
    spacing = spacing_of(frame, [*keys, *parts], dates, title, bool(has_lines), reader)
    are_orders = "order" in spacing.kind
    if spacing.kind == "month" and any(day.day != 1 for day in dates.values.values()):
        frame = frame.with_columns(pl.col("period").dt.month_start())
    if are_orders:
        reader.findings.note(f"{place}: the rows are orders, and were added into months.")
        if layout.order:
            doubt_repeats(table, reader.settings, reader.findings)
        parts = [
            part
            for part in parts
            if part in layout.places.values() or may_hold_totals(frame[part], reader)
        ]
    else:
        frame = _once_each(frame, [*keys, "period", *parts, *kinds], table, layout, reader)
        frame = added(frame, [*keys, "period", *parts], values) if kinds else frame
    if spacing.kind == "day":
        reader.findings.note(f"{place}: daily rows were added into months, a day with none as 0.")
    if spacing.kind != "month":
        frame = into_months(frame, spacing, [*keys, *parts], values)
        frame = whole_months(frame, spacing, days, known, reader)
    split = None
    if parts:
        real = {column: {"", *known.places[key]} for key, column in layout.places.items()}
        frame = without_subtotals(frame, [*keys, "period"], parts, values[0], reader, real)
        count = frame.height
        if layout.places:
            frame = by_place(frame, [*keys, "period"], layout.places, values, reader)
            split = frame.filter(pl.col("product") != GRAND)
            unheard = replace(reader, findings=Findings())  # the totals will tell the same
            split = into_families(split, [*keys, "period", *PLACES], values, known, unheard)
            parts = [part for part in parts if part not in layout.places.values()]
        frame = added(frame, [*keys, "period"], values)
        if parts and frame.height < count:
            titles = listed([reader.titles[part] for part in parts])
            reader.findings.note(f"{place}: rows that differ in {titles} were added up.")
    if GRAND in frame["product"]:
        settled = months_that_add_up(frame, values[0], reader)
        frame = frame.filter(pl.col("product") != GRAND)
        frame = with_zeros(frame, settled, values, "as the total shows", reader)
    if reader.settings.get("blank_is_zero") or are_orders:
        why = "since it has no orders" if are_orders else "as blank_is_zero says"
        frame = with_zeros(frame, months_spanned(frame), values, why, reader)
    return into_families(frame, [*keys, "period"], values, known, reader), split


def _period_title(table: Headed, layout: Layout) -> str:
    """The period column's title or, over months that stand across, a short caption like Week."""
    if "period" in layout.keys:
        year = table.titles.get(layout.keys.get("year", ""), "")
        fiscal_year = year if key_of(year) in FISCAL_YEAR else ""
        return f"{table.titles[layout.keys['period']]} {fiscal_year}".strip()
    short = (text for text in table.captions if len(text.split()) <= 3)
    return " ".join(t for t in short if says_week(t) or key_of(t).startswith("fiscal_period"))


def dated(
    frame: pl.DataFrame, table: Headed, layout: Layout, reader: Reader
) -> tuple[pl.DataFrame, Dates]:
    """The rows with a date for each period, and how those were read."""

    def follows(earlier: str, later: str) -> bool:
        series = [name for name in ("product", "as_of", *layout.parts) if name in texts]
        text = period.str.replace(TIME_OF_DAY, "")
        return texts.filter(text == later, text.shift().over(series) == earlier).height > 0

    title = _period_title(table, layout)
    frame, period = reader.filled(frame, "period"), pl.col("period")
    if "year" in frame:
        year = pl.col("year")
        if key_of(reader.titles["year"]) in FISCAL_YEAR and not says_week(title):
            year = "FY" + year.str.replace(r"(?i)^(fy|gj)[- ]?", "")
        if key_of(title) == "day" and frame["period"].str.contains(r"^\d\d?$").any():
            raise refusal(reader.sheet.place, "its days are numbered", "Give dates instead.")
        bare = period.str.contains(r"^(\D*\d\d?|\D+)$") & ~period.str.contains(r"^\D{3,}\W\d\d$")
        bare |= period.str.contains(r"(?i)^(week|period) \d\d?$")
        frame = frame.with_columns(period=pl.when(bare).then(period + " " + year).otherwise(period))
        frame = reader.filled(frame.drop("year"), "period")
    texts = frame
    frame, dates = reader.dates(
        frame, "period", partial(parse_periods, title=title, follows=follows)
    )
    return (reader.months(frame, "as_of") if "as_of" in frame else frame), dates


def _once_each(
    frame: pl.DataFrame, keys: list[str], table: Headed, layout: Layout, reader: Reader
) -> pl.DataFrame:
    """Reports and drops rows with repeated keys. The remedy depends on what tells them apart."""
    if frame.select(keys).hash_rows().n_unique() == frame.height:
        return frame
    repeated = frame.filter(pl.struct(keys).is_duplicated())
    pair = repeated.head(1).select(keys).join(repeated, on=keys, nulls_equal=True)["row"]
    rows = table.body.filter(pl.col("row").is_in(pair.implode()))
    others = [c for c in table.titles if c not in layout.used and rows[c].n_unique() > 1]
    others.sort(key=lambda column: rows[column].str.contains(NUMERIC).all())
    orders = own_name("row_span", reader.settings)
    remedy = f"If they are orders, set {orders}=day to add them up. If not, keep one."
    for column in others[:1]:
        name, cells = table.titles[column], rows[column]
        if name and (is_key(name) or not cells.str.contains(NUMERIC).all()):
            add = with_item("part_columns", name, reader.settings)
            skip = with_item("skip_rows", f"{name}={cells[-1] or ''}", reader.settings)
            remedy = f"The rows differ in {name}. Set {add} to add them, "
            remedy += f"or {skip} to leave such rows out."
    return reader.unique(frame, keys, remedy)
