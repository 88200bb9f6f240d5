"""Judges whether a file is the table that it was given as."""

import re
from pathlib import PurePath

from fapp_model.case.fields import ACTUALS, ALL_TABLES
from fapp_model.doubts import accepts, if_right
from fapp_model.errors import listed, refusal
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.dates import month_number
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.ingest.series.measures import wanted_name
from fapp_model.ingest.series.subtotals import GRAND
from fapp_model.ingest.sources.sheet import key_of


def judge_other_table(reading: Reading) -> None:
    """Refuses or doubts a forecast whose name, columns or measure are those of another table."""
    free = reading.free
    if not free.is_forecast or not free.products or accepts("table", free.settings):
        return
    sheet, signs, home = free.table.sheet, [], "actuals"
    names = {key_of(sheet.name), key_of(PurePath(sheet.place.partition(", sheet ")[0]).stem)}
    label = reading.measure or free.table.titles.get(reading.demand or "", "")
    if words.kind_of(label) == "forecast":
        return
    if not any(map(words.says_forecast, names)):
        for table in filter(None, map(_table_named, sorted(names))):
            signs, home = [f"is named like the table {table}"], table
        if words.says_actual(label) and not wanted_name(free.settings):
            signs.append(f"has {label} for demand")
    facts = [*ACTUALS.by_name][1:]
    if own := [t for c in reading.unused if words.canonical(t := free.titles[c], facts) in facts]:
        signs.append(f"has the column {listed(own)} of actuals")
    fault = f"it was given as the forecast, but {' and '.join(signs)}"
    remedy = (
        f"Put it into the case as the table {home}; an inbox takes forecasts only. "
        + if_right("table", free.settings)
    )
    if len(signs) > 1:
        raise refusal(sheet.place, fault, remedy)
    if signs:
        free.findings.doubt(f"{sheet.place}: {fault}. {remedy}")


def _table_named(key: str) -> str | None:
    """The table that a file's name spells, apart from dates. Any word for actuals will do."""
    tokens = [token for token in re.findall(r"[^\W\d_]+", key) if not month_number(token)]
    if (name := "_".join(tokens)) in ALL_TABLES:
        return name
    return "actuals" if words.says_actual(key) else "receipts" if "receipts" in tokens else None


def judge_strangers(reading: Reading) -> None:
    """Refuses or doubts actuals of which no row names a product, since all would be left out."""
    free, names = reading.free, reading.frame["product"].unique(maintain_order=True)
    names = names.filter(names != GRAND)
    if free.is_forecast or not free.products or names.is_empty() or accepts("names", free.settings):
        return
    if names.is_in(list(free.products)).any():
        return
    column = free.table.titles.get(reading.layout.keys.get("product", ""))
    fault = (
        f"none of its products ({listed(names.to_list(), 4)}{f', under {column}' * bool(column)}) "
        f"is in the table products ({listed(sorted(free.known.products), 4)})"
    )
    remedy = (
        "Use the same names, link items to products in a table families, or set "
        f"{free.setting('product_column')} to the column that has them."
    )
    if free.known.first_forecast_month is None:
        raise free.refusal(fault, remedy)
    free.findings.doubt(f"{free.table.place}: {fault}, so nothing of it counts. {remedy}")
