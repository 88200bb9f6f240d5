"""A case as one workbook that explains itself, and offers the names that may be typed."""

import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from fapp_model.case.field_types import MAX_PRODUCTS, Field
from fapp_model.case.fields import ALL_SETTINGS, ALL_TABLES, OWN_SETTINGS
from fapp_model.report.sheets import Book, new_book, width_of

_FIRST = ("products", "forecast", "settings")
_MONTHS = ("period", "as_of")
_SPARE = 12  # empty columns, or settings, that offer a list
_STEPS = (
    "1. In products, type your products over these. Only product and price are needed; delete "
    "a column that you have no figures for.",
    "2. In forecast, type the months and the demand. Or delete the sheet, and add a sheet "
    "actuals with product, period and demand: fapp then forecasts from those.",
    "3. In settings, type your plant's figures, and delete the rows that you do not need. If start "
    "is there, it must be the first month that you plan.",
    "4. Save, and run: fapp check FILE, and then: fapp plan FILE.",
    "To add more, choose a column in the first empty header cell, or a setting in the first empty "
    "row. The sheet guide explains every one.",
)


def write_case_book(tables: Mapping[str, pl.DataFrame], path: Path, about: str) -> None:
    with new_book(path) as book:
        _about(book, about)
        order = [
            *(name for name in _FIRST if name in tables),
            *(n for n in tables if n not in _FIRST),
        ]
        sheets = {
            name: _settings(book, tables[name])
            if name == "settings"
            else _table(book, name, tables[name])
            for name in order
        }
        listed = _guide(book)
        for name, frame in tables.items():
            if name == "settings":
                _offer(sheets[name], (1, 0, frame.height + 2 * _SPARE, 0), listed[name])
            elif name in listed and name != "forecast":
                _offer(sheets[name], (0, frame.width, 0, frame.width + _SPARE), listed[name])
            if name != "products" and "product" in frame:
                column, products = (
                    frame.columns.index("product"),
                    f"=products!$A$2:$A${MAX_PRODUCTS + 1}",
                )
                _offer(sheets[name], (1, column, frame.height + 500, column), products)


def _offer(sheet: Any, cells: tuple[int, int, int, int], source: str | list[str]) -> None:
    """Give the cells a drop-down list. Other text may still be typed, as fapp knows synonyms."""
    sheet.data_validation(*cells, {"validate": "list", "source": source, "show_error": False})


def _typed(text: Any, is_name: bool = False) -> Any:
    """A cell as a date or a number where it reads as one, since an example's cells come as text."""
    if is_name or not isinstance(text, str):
        return text
    if re.fullmatch(r"\d{4}-\d\d", text):
        return date.fromisoformat(f"{text}-01")
    return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text) else text


def _table(book: Book, name: str, frame: pl.DataFrame) -> Any:
    table = ALL_TABLES[name]
    keys = [key for key in frame.columns if key in table.keys + table.optional_keys]
    fields = {field.name: field for field in table.fields + table.labels}
    texts = {*keys, "resource", "change", *(f.name for f in table.labels if f.kind == "text")}
    is_name = [column in texts and column not in _MONTHS for column in frame.columns]
    rows = ((list(map(_typed, row, is_name)), "general") for row in frame.iter_rows())
    widths = [width_of([key + "   ", *frame[key].unique()]) for key in keys]
    sheet = book.table(name, list(map(_typed, frame.columns)), rows, widths)
    for column, title in enumerate(frame.columns):
        if field := fields.get(title):
            note = f"{field.meaning}\nUnit: {field.unit or 'text'}\nEmpty: {field.when_empty}"
            sheet.write_comment(0, column, note, {"x_scale": 2})
    return sheet


def _settings(book: Book, frame: pl.DataFrame) -> Any:
    sheet = book.sheet("settings", [26, 14, 28, 75])
    book.header(sheet, 0, ["setting", "value", "unit", "meaning"], 4)
    sheet.freeze_panes(1, 1)
    for number, (name, text) in enumerate(frame.iter_rows(), 1):
        field = ALL_SETTINGS[name]
        book.row(
            sheet, number, [name, _typed(text, field.kind == "text"), field.unit, field.meaning]
        )
        if choices := ["true", "false"] if field.kind == "flag" else list(field.choices):
            _offer(sheet, (number, 1, number, 1), choices)
    return sheet


def _about(book: Book, about: str) -> None:
    sheet = book.sheet("about", [110])
    sheet.hide_gridlines(2)
    book.row(sheet, 0, ["A fapp case: one sheet for each table"], text="title")
    for number, text in enumerate((about, *_STEPS), 1):
        book.row(sheet, number, [text], text="wrapped")
        sheet.set_row(number, 15 * (len(text) // 100 + 1) + 8)


def _guide(book: Book) -> dict[str, str]:
    """Write the guide sheet, and return the range that holds each table's names."""
    sheet, number, listed = book.sheet("guide", [24, 27, 16, 15, 75]), 0, {}
    sheet.hide_gridlines(2)
    for table in ALL_TABLES.values():
        fields: tuple[Field, ...] = table.fields + table.labels
        if table.name == "settings":
            fields = (*OWN_SETTINGS.values(), *ALL_TABLES["periods"].fields)
        fields = tuple(field for field in fields if not field.filled_in)
        keys = ", ".join([*table.keys, *(f"{key} (optional)" for key in table.optional_keys)])
        book.row(sheet, number, [f"{table.name}: {table.meaning} Key: {keys}."], text="bold")
        book.header(sheet, number + 1, ["Name", "Unit", "If empty", "Allowed", "Meaning"], 5)
        for n, field in enumerate(fields, number + 2):
            book.row(
                sheet, n, [field.name, field.unit, field.when_empty, field.allowed, field.meaning]
            )
        if fields:
            listed[table.name] = f"=guide!$A${number + 3}:$A${number + 2 + len(fields)}"
        number += 3 + len(fields)
    return listed
