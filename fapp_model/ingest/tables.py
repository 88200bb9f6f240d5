"""The plant's tables: a header of known columns, and one row for each key."""

import re

import polars as pl

from fapp_model.case.checks import IN_ORDER, OUT_OF_ORDER, check_product_count
from fapp_model.case.fields import ALL_SETTINGS, CORNERS, TABLES, Settings, Table
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, InputError, Problem, listed, nearest, refusal
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.sources.sheet import (
    NO_HEADER,
    Headed,
    Sheet,
    cut_at_header,
    without_notes,
    without_totals,
)
from fapp_model.ingest.vocabulary import REMARKS, canonical

_ONE_A_ROW = "Write one a row, under the header setting,value."
# Too likely to matter to be ignored, and too vague to be taken.
_UNSURE = {
    ("products", "cost"): "material_cost",
    ("products", "unit_cost"): "material_cost",
    ("products", "stock"): "opening_stock",
    ("products", "backlog"): "opening_backlog",
    ("materials", "stock"): "opening_stock",
}


def text_columns(
    sheet: Sheet, table: Table, settings: Settings, findings: Findings
) -> tuple[pl.DataFrame, Reader]:
    """The table's columns under their own names, still as text."""
    known = (*table.keys, *table.optional_keys, *table.by_name)
    headed = cut_at_header(sheet, lambda title: canonical(title, known) in known, findings)
    chosen = _match_columns(headed, table, known, findings)
    headed = without_notes(headed, findings, keep=lambda text: not _reads_as_a_note(text))
    headed = without_totals(headed, [chosen[table.keys[0]]], findings, lambda _: False)
    frame = headed.body.select("row", *(pl.col(column).alias(n) for n, column in chosen.items()))
    titles = {name: headed.titles[column] for name, column in chosen.items()}
    return frame, Reader(sheet, settings, findings, titles)


def read_table(sheet: Sheet, table: Table, settings: Settings, findings: Findings) -> Source:
    frame, reader = text_columns(sheet, table, settings, findings)
    keys = [key for key in table.keys + table.optional_keys if key in frame]
    for key in keys:
        if key in table.keys:
            frame = reader.names(frame, key)
        if key == "period":
            frame = reader.months(frame, key)
    if table.name == "products":
        check_product_count(sheet.place, frame["product"].n_unique())
        if frame.is_empty():
            raise refusal(sheet.place, "it has a header but no rows", "Add a row for each product.")
    if frame.is_empty():
        findings.note(f"WARNING: {sheet.place} has a header but no rows, so it sets nothing.")
    fields = [field for field in table.fields if field.name in frame]
    frame = reader.numbers(frame, {field.name: field for field in fields})
    for field in fields:
        frame = reader.in_range(frame, field)
    frame = reader.unique(frame, keys, "Keep one of the rows.")
    if table.name == "materials":
        _check_supply(frame, reader)
    return Source(
        sheet.place, frame, (f"{counted(frame.height, 'row')} of {listed(frame.columns[1:], 30)}",)
    )


def _reads_as_a_note(text: str) -> bool:
    return bool(re.search(r"^[#*=(`-]|:|©|\w \w+ \w|\d (rows|records)", text))


def _match_columns(
    headed: Headed, table: Table, known: tuple[str, ...], findings: Findings
) -> dict[str, str]:
    chosen: dict[str, str] = {}
    ignored: list[str] = []
    numbers = False

    def refuse(fault: str, remedy: str, title: str) -> None:
        findings.add(headed.place, fault, remedy, headed.header_row, title)

    # A column under its own name wins over a synonym, so that `product` and `sku` can both stand.
    by_exactness = sorted(headed.titles.items(), key=lambda item: item[1].lower() not in known)
    for column, title in by_exactness:
        name = canonical(title, known)
        if name in known and name not in chosen:
            chosen[name] = column
        elif name in table.by_name:
            refuse(f"a second column gives {name}", "Keep one of the two.", title)
        elif not title and column != next(iter(headed.titles)):
            row = headed.body.drop_nulls(column)["row"][0]
            findings.add(headed.place, *NO_HEADER, row, column)
        elif name in known or name in REMARKS or not title:
            ignored.append(title or column)
        elif table.name == "settings" and name in ALL_SETTINGS:
            raise refusal(headed.place, "the settings stand across", _ONE_A_ROW, headed.header_row)
        elif home := _home_of(name, table):
            refuse(f"{name} does not belong in {table.name}", f"Move it to {home}.", title)
        elif match := _UNSURE.get((table.name, name)) or nearest(name, known, cutoff=0.8):
            refuse(f"{table.name} has no such column", f"Did you mean '{match}'?", title)
        else:
            ignored.append(title)
            numbers |= headed.body[column].str.contains(r"^\W*\d[\d\W]*$").any()
    if ignored and set(map(str.lower, ignored)) - set(REMARKS):
        findings.note(
            f"{'WARNING: ' * numbers}{headed.place}: ignored the column {listed(ignored)}."
        )
    required = [*table.keys, *(["value"] if table.name == "settings" else [])]
    if missing := [key for key in required if key not in chosen]:
        found = f"The header in row {headed.header_row} has {listed(list(headed.titles.values()))}."
        raise InputError(
            *(
                Problem(headed.place, f"there is no column '{key}'", f"Add it. {found}")
                for key in missing
            )
        )
    return chosen


def _home_of(name: str, table: Table) -> str | None:
    if name == "period" and table.name == "products":
        return "product_periods, with the values that vary by month"
    homes = [other.name for other in TABLES.values() if name in other.by_name]
    return "settings" if name in ALL_SETTINGS and not homes else next(iter(homes), None)


def _check_supply(frame: pl.DataFrame, reader: Reader) -> None:
    absent = [pl.lit(None, pl.Float64).alias(n) for n in ("supply", *CORNERS) if n not in frame]
    frame = frame.with_columns(absent)
    count = pl.sum_horizontal(pl.col(CORNERS).is_not_null())
    mixed = (count > 0) & ((count < len(CORNERS)) | pl.col("supply").is_not_null())
    remedy = "Give supply alone, or all four corners."
    reader.report(frame.filter(mixed), "supply", lambda _: ("the supply is half given", remedy))
    reader.report(
        frame.filter(OUT_OF_ORDER), "low", lambda _: ("corners are out of order", IN_ORDER)
    )
