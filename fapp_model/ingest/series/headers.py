"""Headers of a forecast that span several rows, joined into one."""

import re
from dataclasses import replace

import polars as pl

from fapp_model.ingest.cells.dates import month_number
from fapp_model.ingest.sources.sheet import EXACT, Sheet

_SEARCHED_ROWS = 12


def with_one_header_row(sheet: Sheet) -> Sheet:
    top = [
        [cell and cell.removesuffix(EXACT) for cell in row[1:]]
        for row in sheet.cells.head(_SEARCHED_ROWS).iter_rows()
    ]
    for index in range(len(top) - 1):
        if joined := _sktime(top[index:]) or _years_over_months(top[index], top[index + 1]):
            titles, height = joined
            header = sheet.cells.slice(index + height - 1, 1).with_columns(
                pl.lit(title, pl.String).alias(column)
                for column, title in zip(sheet.columns, titles, strict=True)
            )
            return replace(sheet, cells=pl.concat([header, sheet.cells.slice(index + height)]))
    return sheet


Row = list[str | None]


def _sktime(rows: list[Row]) -> tuple[Row, int] | None:
    """The series, then the level, then perhaps lower or upper, over unnamed row labels."""
    series, levels, sides = [*rows, []][:3]
    values = [n for n, level in enumerate(levels) if level]
    if series[0] or levels[0] or not values:
        return None
    if not all(series[n] and re.fullmatch(r"0[.,]\d+", levels[n] or "") for n in values):
        return None
    interval = bool(sides) and all(sides[n] in ("lower", "upper") for n in values)
    titles: Row = [None] * len(series)
    for n in values:
        level = float(str(levels[n]).replace(",", "."))
        if interval:
            level = (1 - level) / 2 if sides[n] == "lower" else (1 + level) / 2
        titles[n] = f"{series[n]}_q{level:.6g}"
    titles[values[0] - 1] = "period"
    if values[0] > 1:
        titles[values[0] - 2] = "product"
    return titles, 3 if interval else 2


def _years_over_months(years: Row, months: Row) -> tuple[Row, int] | None:
    """A year stands once, over the first of its months."""
    named = [n for n, cell in enumerate(months) if cell and month_number(cell)]
    if len(named) < 2 or not re.fullmatch(r"\d{4}", years[named[0]] or ""):
        return None
    titles, year = [month or above for month, above in zip(months, years, strict=True)], None
    for n in named:
        year = years[n] or year
        titles[n] = f"{months[n]} {year}"
    return titles, 2
