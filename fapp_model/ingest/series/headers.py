"""Headers of a forecast that span several rows, joined into one."""

import re
from dataclasses import replace
from itertools import pairwise

import polars as pl

from fapp_model.ingest.cells.calendars import is_fiscal
from fapp_model.ingest.cells.dates import WEEK_WORD, month_number, parse_dates
from fapp_model.ingest.cells.headed import TOTAL
from fapp_model.ingest.cells.numbers import MISSING
from fapp_model.ingest.sources.sheet import EXACT, Sheet, key_of
from fapp_model.ingest.vocabulary import PERIOD

_SEARCHED_ROWS = 12
_YEAR = r"(?i)(19|20)\d\d|(fy|gj)[- ]?\d\d(\d\d)?([-/]\d\d(\d\d)?)?"
Row = list[str | None]


def with_one_header_row(sheet: Sheet) -> Sheet:
    top = _top(sheet)
    for index in range(len(top) - 1):
        if joined := _sktime(top[index:]) or _years_over_months(top[index:]):
            sheet = _with_header(sheet, index, *joined)
            break
    top = _top(sheet)
    for index in range(len(top) - 1):
        if found := _measures_under_months(*top[index : index + 2]) or _measures_over_months(
            *top[index : index + 2]
        ):
            titles, by_column = found
            measures = {c: m for c, m in zip(sheet.columns, by_column, strict=True) if m}
            return replace(_with_header(sheet, index, titles, 2), measures=measures)
    return sheet


def _top(sheet: Sheet) -> list[Row]:
    rows = sheet.cells.head(_SEARCHED_ROWS).iter_rows()
    return [[cell and cell.removesuffix(EXACT) for cell in row[1:]] for row in rows]


def _with_header(sheet: Sheet, index: int, titles: Row, height: int) -> Sheet:
    """Puts one header for `height` rows from `index`. What else they said becomes a title row."""
    rows = sheet.cells.slice(index, height).rows()
    schema = sheet.cells.schema
    covered = [row[1] for row in rows if row[1] and row[1] != titles[0]]
    caption = [(rows[0][0], " ".join(covered), *[None] * (len(titles) - 1))] if covered else []
    header = pl.DataFrame([*caption, (rows[-1][0], *titles)], schema, orient="row")
    cells = pl.concat([sheet.cells.head(index), header, sheet.cells.slice(index + height)])
    return replace(sheet, cells=cells, header_row=rows[-1][0])


def _sktime(rows: list[Row]) -> tuple[Row, int] | None:
    """The titles and height of sktime's header, or None."""
    # Its rows are the series, the level, and perhaps lower or upper, over unnamed row labels.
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


def _years_over_months(rows: list[Row]) -> tuple[Row, int] | None:
    """The titles and height of a header with years over months, or None."""
    # A year stands once, over the first of its months, perhaps with quarters between.
    quarters = len(rows) > 2 and any(
        re.fullmatch(r"(?i)(q|qtr|t)\W?[1-4]", c or "") for c in rows[1]
    )
    height = 3 if quarters else 2
    years, months = rows[0], rows[height - 1]
    named = [n for n, cell in enumerate(months) if cell and _lacks_year(cell)]
    if not named or not re.fullmatch(_YEAR, years[named[0]] or ""):
        return None
    if not all(re.fullmatch(_YEAR, years[n] or "2000") for n in named):
        return None
    if len(named) < 2 or all(str(months[n]).isdecimal() for n in named):  # could be a row of data
        numbers = [int(cell) for n in named if (cell := str(months[n])).isdecimal()]
        runs = all(b in (a + 1, 1) for a, b in pairwise(numbers))
        if len({years[n] for n in named} - {None}) == len(named) or not runs:
            return None
    between = rows[1] if quarters else years
    titles = [month or b or above for month, b, above in zip(months, between, years, strict=True)]
    year = None
    for n in named:
        year = years[n] or year
        titles[n] = f"{months[n]} {year}"
    return titles, height


def _lacks_year(cell: str) -> bool:
    numbered = rf"(?i)((period|p|{WEEK_WORD})\W?)\d\d?|0?[1-9]|1[0-2]"
    return bool(month_number(cell) or re.fullmatch(numbered, cell))


def _months_in(row: Row) -> list[int]:
    texts = [cell for cell in row if cell and not re.fullmatch(r"[\d.,]{1,5}", cell)]
    dates = parse_dates(texts[:2000], {})
    unsure = {text for text, (fault, _) in dates.faults.items() if " can be " in fault}
    months = {*dates.values, *unsure, *filter(month_number, texts), *filter(is_fiscal, texts)}
    return [n for n, cell in enumerate(row) if cell in months]


def _is_measure(cell: str | None) -> bool:
    return bool(
        cell
        and re.match(r"[^\W\d]", cell)
        and not re.match(MISSING, cell)
        and key_of(cell) not in PERIOD
        and not _months_in([cell])
    )


def _measures_under_months(months: Row, measures: Row) -> tuple[Row, Row] | None:
    """Each column's title and measure, if each month stands over the first of its measures."""
    # A total's measures may have nothing over them.
    if months[0] and measures[0] and months[0] != measures[0]:
        return None
    dated = _months_in(months)
    fewest = 2 if measures[0] else 1
    if len(dated) < fewest or not all(_is_measure(measures[n]) for n in dated):
        return None
    titles = [below or above for above, below in zip(months, measures, strict=True)]
    under: Row = [None] * len(titles)
    month, seen = None, set()
    for n in range(dated[0], len(titles)):
        month = months[n] or month
        if not months[n] and ((month, measures[n]) in seen or re.search(TOTAL, measures[n] or "")):
            month = "Total"
        seen.add((month, measures[n]))
        titles[n], under[n] = (month, measures[n]) if measures[n] else (months[n], None)
    return titles, under


def _measures_over_months(measures: Row, months: Row) -> tuple[Row, Row] | None:
    """Each column's title and measure, if blocks of the same months stand under measures."""
    if len(set(filter(None, months))) == len(list(filter(None, months))):
        return None
    dated = _months_in(months)
    if not 2 <= len({months[n] for n in dated}) <= len(dated) / 2:
        return None
    first, second = (measures[n] for n in dated[:2])
    if not _is_measure(first) or second not in (None, first):
        return None
    spread = pl.Series(measures, dtype=pl.String).forward_fill()
    titles = [below or above for above, below in zip(measures, months, strict=True)]
    return titles, [measure if n in dated else None for n, measure in enumerate(spread)]
