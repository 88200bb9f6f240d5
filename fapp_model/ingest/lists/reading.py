"""Receipts, orders or recipes, as one row for each key."""

import re
from dataclasses import replace

import polars as pl

from fapp_model.case.case import no_rows
from fapp_model.case.field_types import Settings, Table
from fapp_model.case.fields import TABLES
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, listed
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import Headed, cut_at_header, with_item, without_totals
from fapp_model.ingest.lines import doubt_repeats, marks_of, netted
from fapp_model.ingest.lists.columns import OPEN, claim_columns, is_title, name_ignored
from fapp_model.ingest.series.adding import added, into_families
from fapp_model.ingest.series.context import check_units
from fapp_model.ingest.series.outlines import filled_down
from fapp_model.ingest.series.unclaimed import Known, Unclaimed
from fapp_model.ingest.sources.sheet import Sheet, as_names, key_of
from fapp_model.ingest.tables import named_columns, table_rows

LISTS = ("receipts", "orders", "recipes")
# Lines that differ in one of these are alternatives to each other, and no parts of a sum.
_RIVALS = re.compile(
    r"version|revision|(^|_)(rev|alt|from|to|ab|bis|plant|site|werk|period|month|year)(_|$)"
    r"|altern|valid|effectiv|expir|gultig|date|variant|substit|status|active|priorit"
)


def read_list(
    sheet: Sheet, table: Table, settings: Settings, known: Known, findings: Findings
) -> Source:
    """Reads a list, and adds up its lines. `settings` are the table's own."""
    headed = cut_at_header(sheet, is_title, findings)
    if headed.body.is_empty():  # an ERP's columns are known by their cells, and these have none
        return _nothing(sheet, table, findings)
    free = Unclaimed(headed, settings, known, findings)
    chosen = claim_columns(free)
    keys = [key for key in table.keys + table.optional_keys if key in chosen]
    headed = table_rows(headed, chosen["product"], settings, findings)
    headed = _without_grand_total(headed, chosen["product"], findings)
    headed = filled_down(
        headed, [chosen[key] for key in keys if key != "route"], findings, are_lines=True
    )
    marks = marks_of(headed, free.titles, chosen["product"], settings, findings)
    name_ignored(free, marks.columns)
    frame, reader = named_columns(headed, chosen, table, settings, findings)
    if frame.is_empty():
        return _nothing(sheet, table, findings)

    frame = netted(_open_quantities(frame, table, reader), marks, ["quantity"])
    if "mark" in frame:
        # A cancelled order of ours stays as 0, to say that nothing comes. Other such lines go.
        counts = pl.col("mark").is_null() | (pl.col("quantity") != 0)
        if "period" in frame:
            counts |= pl.col("product").is_in(list(known.names)) & pl.col("period").is_not_null()
        frame = frame.filter(counts)
    frame = frame.with_columns(as_names(frame[key]) for key in keys)
    for key in table.keys:
        frame = reader.filled(frame, key)
    frame, is_dated_by_day = _in_months(frame, reader) if "period" in frame else (frame, False)
    total = _added_up(frame, keys, headed, free, reader)
    if "period" in total and "when" not in total:
        total = into_families(total, keys, ["quantity"], known, reader)
    total = total.select("row", *(name for name in (*chosen, "when") if name in total))
    understood = f"{counted(total.height, 'row')} of {listed([*keys, 'quantity'])}"
    are_lines = is_dated_by_day or total.height < headed.body.height
    return Source(sheet.place, total, (understood,), are_lines=are_lines)


def _nothing(sheet: Sheet, table: Table, findings: Findings) -> Source:
    findings.warn(f"{sheet.place} has a header but no rows, so it sets nothing.")
    rows = no_rows(table.name).select(pl.lit(0, pl.Int64).alias("row"), *table.keys, "quantity")
    return Source(sheet.place, rows, ("no rows",))


def _without_grand_total(headed: Headed, product: str, findings: Findings) -> Headed:
    """The list without rows that name no product, and say total in its first column."""
    nameless = replace(headed, body=headed.body.filter(pl.col(product).is_null()))
    kept = without_totals(nameless, next(iter(headed.titles)), findings).body["row"]
    is_kept = pl.col(product).is_not_null() | pl.col("row").is_in(kept.implode())
    return replace(headed, body=headed.body.filter(is_kept))


def _in_months(frame: pl.DataFrame, reader: Reader) -> tuple[pl.DataFrame, bool]:
    """The lines with their months, and whether they were dated by day."""
    period = pl.col("period")
    if "year" in frame:
        is_bare = period.str.contains(r"^(\d\d?|\D+)$") & pl.col("year").is_not_null()
        frame = frame.with_columns(
            pl.when(is_bare).then(period + " " + pl.col("year")).otherwise(period)
        )
    frame = reader.calendar(frame, to_months=False)
    return frame.with_columns(period.dt.month_start()), bool((frame["period"].dt.day() > 1).any())


def _open_quantities(frame: pl.DataFrame, table: Table, reader: Reader) -> pl.DataFrame:
    """The lines with their quantity as a number, less what has come. Those all in are left out."""
    field = table.by_name["quantity"]
    frame = reader.numbers(
        frame, {name: field for name in ("quantity", "received") if name in frame}
    )
    title = reader.titles["quantity"]
    if "received" in frame:
        reader.findings.note(
            f"{reader.sheet.place}: read {title} less {reader.titles['received']}."
        )
        came = pl.col("received").fill_null(0)
        is_in = (came > 0) & (came >= pl.col("quantity"))
        return frame.filter(~is_in.fill_null(False)).with_columns(pl.col("quantity") - came)
    return frame.filter(pl.col("quantity").ne_missing(0)) if OPEN.search(key_of(title)) else frame


def _added_up(
    frame: pl.DataFrame, keys: list[str], headed: Headed, free: Unclaimed, reader: Reader
) -> pl.DataFrame:
    """One row for each key. Lines that are alternatives to each other are refused."""
    place, settings = reader.sheet.place, reader.settings
    is_recipe, table = "material" in keys, TABLES[settings["table"]]
    if "unit" in frame:
        check_units(frame.with_columns(product="material") if is_recipe else frame, reader)
    groups = [*keys, "when"] if "when" in frame else keys
    total = added(frame, groups, ["quantity"])
    if total.height < frame.height:
        lines = frame.filter(pl.struct(groups).is_duplicated()).select("row", *groups)
        if "when" in frame:  # a calendar, and no list
            reader.unique(frame.filter(pl.col("period").is_null()), keys, "Keep one of the rows.")
        if is_recipe:
            _refuse_rivals(lines.join(headed.body, on="row"), keys, free)
        body = headed.body.filter(pl.col("row").is_in(lines["row"].implode()))
        doubt_repeats(replace(headed, body=body), settings, reader.findings)
        what = "product and material" if is_recipe else "product and month"
        reader.findings.note(f"{place}: lines of the same {what} were added up.")

    below = (pl.col("quantity") < 0).fill_null(False)
    if not is_recipe and frame.height > 1 and (back := total.filter(below)).height:
        verb, remedy = (
            ("arrives", "Take that off") if table.name == "receipts" else ("is due", "Add that to")
        )
        reader.findings.warn(
            f"{place}: row {listed(back['row'].to_list())} sends back more than {verb} in its "
            f"month, which counts as nothing. {remedy} the stock, and remove the line.",
            row=back["row"][0],
        )
        total = total.filter(~below)
    return reader.in_range(total, table.by_name["quantity"])


def _refuse_rivals(lines: pl.DataFrame, keys: list[str], free: Unclaimed) -> None:
    """Refuses to add up lines of a recipe that differ in their version, plant or validity."""
    for column, title in free.titles.items():
        rivals = lines.filter(pl.col(column).n_unique().over(keys) > 1)
        if _RIVALS.search(free.keys[column]) and rivals.height:
            product, material, value = rivals.select("product", "material", column).row(0)
            skip, ignore = (
                with_item(name, title, free.settings) for name in ("skip_rows", "ignore")
            )
            free.findings.add(
                free.table.place,
                f"'{product}' takes '{material}' in lines that differ in {title}",
                f"Set {skip}={value or ''} or the like to leave out those that do not "
                f"hold, or {ignore} to add them up.",
                rivals["row"][0],
                title,
            )
            return
