"""The plant's tables: a header of known columns, and one row for each key."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from fapp_model.case.checks import IN_ORDER, OUT_OF_ORDER, check_product_count
from fapp_model.case.field_types import CORNERS, Settings, Table
from fapp_model.case.fields import ALL_SETTINGS, ALL_TABLES, DECISIONS, FACTS, FAMILIES, TABLES
from fapp_model.case.inputs import Source
from fapp_model.case.settings import READING_SETTINGS
from fapp_model.errors import Findings, InputError, Problem, listed, nearest, refusal
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import (
    NO_HEADER,
    Headed,
    cut_at_header,
    is_ignored,
    without_notes,
    without_skipped,
    without_totals,
)
from fapp_model.ingest.cells.units import in_packs, says_scaled
from fapp_model.ingest.sources.sheet import NUMERIC, Sheet, as_names, key_of
from fapp_model.ingest.vocabulary import (
    ITEM,
    PRODUCT,
    REMARKS,
    TELLING,
    UNIT,
    canonical,
    currencies,
)

_ONE_A_ROW = "Write one a row, under the header setting,value."
# Tables in which rows of one key may be parts of a sum, as two operations on one machine are.
_OF_SUMS = ("routings", "resources", "materials", *FACTS)
_ADD_UP = "If they are parts of a sum, add them up into one row. If not, keep one."
_WHERE_TO = {
    "customer": "A customer's prices and terms belong in customers, and its demand in forecast or "
    "orders.",
    "site": "Space by site belongs in sites, and stock in product_sites. A resource, crew or "
    "material is where the routes that use it are.",
    "crew": "A crew's people and pay belong in crews. Its work is the crew of a product or route, "
    "or a resource in routings.",
}
_OF_LANES = {
    "from": "origin", "from_site": "origin", "to": "destination", "to_site": "destination",
    "freight": "unit_cost", "transit": "lead_time",
}  # fmt: skip
# Too likely to matter to be ignored, and too vague to be taken.
_UNSURE = {
    ("lanes", "cost"): "unit_cost",
    ("lanes", "capacity"): "max_quantity",
    ("product_sites", "stock"): "opening_stock",
    ("crews", "workforce"): "opening_workforce",
    ("products", "cost"): "material_cost",
    ("products", "stock"): "opening_stock",
    ("products", "backlog"): "opening_backlog",
    ("materials", "stock"): "opening_stock",
}


def text_columns(
    sheet: Sheet, table: Table, settings: Settings, findings: Findings
) -> tuple[pl.DataFrame, Reader]:
    """The table's columns under their own names, still as text."""
    known = (*table.keys, *table.optional_keys, *table.by_name, *(f.name for f in table.labels))
    headed = cut_at_header(sheet, lambda title: _name_of(title, table, known) in known, findings)
    chosen = _match_columns(headed, table, known, settings, findings)
    headed = table_rows(headed, chosen[table.keys[0]], settings, findings)
    return named_columns(headed, chosen, table, settings, findings)


def table_rows(headed: Headed, key: str, settings: Settings, findings: Findings) -> Headed:
    """The table without its footers, its totals and the rows that `skip_rows` names."""
    headed = without_notes(headed, findings, keep=lambda text: not _reads_as_a_note(text))
    return without_totals(without_skipped(headed, settings, findings), key, findings)


def named_columns(
    headed: Headed, chosen: dict[str, str], table: Table, settings: Settings, findings: Findings
) -> tuple[pl.DataFrame, Reader]:
    """The `chosen` columns under their names, and the reader that can type them."""
    _warn_of_units(headed, [chosen[n] for n in table.by_name if n in chosen], table, findings)
    frame = pl.DataFrame(
        [headed.body["row"], *(headed.body[c].alias(n) for n, c in chosen.items())]
    )
    titles = {name: headed.titles[column] for name, column in chosen.items()}
    return frame, Reader(headed.sheet, settings, findings, titles)


def within(table: Table, present: Collection[str]) -> Table:
    """The table without a column for the site or the crew, if the case lists none."""
    absent = {key for key in ("site", "crew") if f"{key}s" not in present}
    if table.name == "demand_terms":  # where it would be a fault to pass one over
        return table
    return replace(
        table,
        optional_keys=tuple(key for key in table.optional_keys if key not in absent),
        labels=tuple(label for label in table.labels if label.name not in absent),
    )


def read_table(sheet: Sheet, table: Table, settings: Settings, findings: Findings) -> Source:
    frame, reader = text_columns(sheet, table, settings, findings)
    keys = [key for key in table.keys + table.optional_keys if key in frame]
    for key in keys:
        if key in table.keys:
            frame = reader.names(frame, key)
        elif key != "period":
            frame = frame.with_columns(as_names(frame[key]))
        if key == "period":
            frame = reader.months(frame, key) if table.name in FACTS else reader.calendar(frame)
    for label in (label for label in table.labels if label.name in frame):
        is_month = label.kind == "month"
        frame = (
            reader.months(frame, label.name)
            if is_month
            else frame.with_columns(as_names(frame[label.name]))
        )
    if table.name == "products":
        check_product_count(sheet.place, frame["product"].n_unique())
        if frame.is_empty():
            raise refusal(sheet.place, "it has a header but no rows", "Add a row for each product.")
    if frame.is_empty():
        findings.warn(f"{sheet.place} has a header but no rows, so it sets nothing.")
    fields = [field for field in table.fields if field.name in frame]
    frame = reader.numbers(frame, {field.name: field for field in fields})
    for field in fields:
        frame = reader.in_range(frame, field)
    remedy = _ADD_UP if table.name in _OF_SUMS else "Keep one of the rows."
    if table.name == "products" and "site" in frame:
        remedy += " Stock by site belongs in product_sites, and output by site in routes."
    frame = reader.unique(frame, keys, remedy)
    is_lone_cost = (
        table.name == "products" and "unit_cost" in frame and "material_cost" not in frame
    )
    if is_lone_cost and (title := reader.titles["unit_cost"]) != "unit_cost":
        remedy = "Did you mean 'material_cost'? For operating expense, write exactly unit_cost."
        findings.add(sheet.place, "this cost may be material or not", remedy, column=title)
    if table.name == "materials":
        _check_supply(frame, reader)
    columns = listed([name for name in frame.columns if name not in ("row", "when")], 30)
    return Source(sheet.place, frame, (f"{counted(frame.height, 'row')} of {columns}",))


def read_families(sheet: Sheet, settings: Settings, findings: Findings) -> Source:
    frame, reader = text_columns(sheet, FAMILIES, settings, findings)
    if "product" not in frame:
        raise refusal(
            sheet.place, "there is no column 'product'", "Add it, for each item's family."
        )
    frame = reader.names(reader.names(frame, "item"), "product")
    if "factor" in frame:
        factor = FAMILIES.by_name["factor"]
        frame = reader.in_range(reader.numbers(frame, {"factor": factor}), factor)
    frame = frame.with_columns(factor=pl.col("factor").fill_null(1) if "factor" in frame else 1.0)
    frame = reader.unique(frame, ["item"], "Keep one of the rows.")
    return Source(sheet.place, frame, (counted(frame.height, "item"),))


def _name_of(title: str, table: Table, known: tuple[str, ...]) -> str:
    key = key_of(title)
    if table.name == DECISIONS.name and key in ("product", "resource", "crew"):
        return "subject"
    if table.name == "lanes" and key not in known:
        return _OF_LANES.get(key) or canonical(title, known)
    if table is FAMILIES and key not in known:
        if "famil" in key or key.endswith(("_group", "_line")):
            return "product"
        if key in (*PRODUCT, *ITEM):
            return "item"
    return canonical(title, known)


def _warn_of_units(headed: Headed, columns: list[str], table: Table, findings: Findings) -> None:
    if not any(field.numeric for field in table.fields):
        return
    titles = [headed.titles[column] for column in columns]
    for text in (*filter(says_scaled, headed.captions), *filter(in_packs, titles)):
        findings.warn(f"{headed.place} says '{text}', but its numbers were read as they stand.")
    cells = [cell for column in columns for cell in headed.body[column].drop_nulls().head(200)]
    if len(found := currencies(" ".join(titles + cells))) > 1:
        findings.warn(f"{headed.place} mixes {listed(sorted(found))}; fapp converts no currency.")


def _reads_as_a_note(text: str) -> bool:
    return bool(re.search(r"^[#*=(`-]|:|©|\w \w+ \w|\d (rows|records)", text))


def _match_columns(
    headed: Headed, table: Table, known: tuple[str, ...], settings: Settings, findings: Findings
) -> dict[str, str]:
    chosen: dict[str, str] = {}
    ignored: list[str] = []
    telling: list[str] = []
    placing: dict[str, str] = {}

    def refuse(fault: str, remedy: str, title: str) -> None:
        findings.add(headed.place, fault, remedy, headed.header_row, title)

    # A column under its own name wins over a synonym, so that `product` and `sku` can both stand.
    by_exactness = sorted(headed.titles.items(), key=lambda item: item[1].lower() not in known)
    for column, title in by_exactness:
        name = _name_of(title, table, known)
        if title and is_ignored(title, settings) and table.name != "settings":
            continue
        if name in known and name not in chosen:
            chosen[name] = column
        elif name in table.by_name:
            refuse(f"a second column gives {name}", "Keep one of the two.", title)
        elif not title and column != next(iter(headed.titles)):
            row = headed.body.drop_nulls(column)["row"][0]
            findings.add(headed.place, *NO_HEADER, row, column)
        elif name in UNIT and table.name != "settings":
            # Each row has a unit of its own anyway, so only an odd one matters.
            units = (f"({unit})" for unit in headed.body[column].drop_nulls().unique())
            odd = table.name != "products" or any(says_scaled(u) or in_packs(u) for u in units)
            (telling if odd else ignored).append(title)
        elif name in known or name in REMARKS or not title:
            ignored.append(title or column)
        elif table.name == "settings" and name in ALL_SETTINGS:
            raise refusal(headed.place, "the settings stand across", _ONE_A_ROW, headed.header_row)
        elif name in ("customer", "site", "crew"):
            placing[column] = name
        elif home := _home_of(name, table):
            refuse(f"{name} does not belong in {table.name}", f"Move it to {home}.", title)
        elif match := _UNSURE.get((table.name, name)) or nearest(name, known, cutoff=0.8):
            refuse(f"{table.name} has no such column", f"Did you mean '{match}'?", title)
        elif TELLING.search(name) or headed.body[column].str.contains(NUMERIC).any():
            telling.append(title)
        else:
            ignored.append(title)
    for column, key in placing.items():
        _misplaced(headed, column, key, table, chosen, settings, findings)
    if telling:
        findings.warn(
            f"{headed.place}: ignored the column {listed(telling, 30)}.", column=telling[0]
        )
    if set(map(str.lower, ignored)) - set(REMARKS):
        findings.note(f"{headed.place}: ignored the column {listed(ignored)}.")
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


def _misplaced(
    headed: Headed,
    column: str,
    key: str,
    table: Table,
    chosen: Mapping[str, str],
    settings: Settings,
    findings: Findings,
) -> None:
    """Points from a column for the customer, site or crew to the table that takes it.

    One that only describes its rows changes no number, and so stops nothing.
    """
    title, whole = headed.titles[column], ALL_TABLES[table.name]
    is_listed = f"{key}s" in settings.get("tables", ())
    keys = [chosen[name] for name in table.keys + table.optional_keys if name in chosen]
    tells_apart = bool(keys) and headed.body.n_unique([*keys, column]) > headed.body.n_unique(keys)
    if key in (*whole.optional_keys, *(label.name for label in whole.labels)):
        fault, remedy = f"the case has no table {key}s", f"Add it, with a row for each {key}."
    else:
        fault, remedy = f"{key} does not belong in {table.name}", _WHERE_TO[key]
    if tells_apart or (is_listed and table.name in ("products", "product_periods", "periods")):
        findings.add(headed.place, fault, remedy, headed.header_row, title)
    elif is_listed:
        findings.warn(f"{headed.place}: {fault}, and was ignored. {remedy}", column=title)
    else:
        findings.note(f"{headed.place}: ignored the column {title}. It needs a table {key}s.")


def _home_of(name: str, table: Table) -> str | None:
    if name == "period" and table.name == "products":
        return "product_periods, with the values that vary by month"
    homes = [other.name for other in TABLES.values() if name in other.by_name]
    is_setting = name in ALL_SETTINGS and name not in (field.name for field in READING_SETTINGS)
    return "settings" if is_setting and not homes else next(iter(homes), None)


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
