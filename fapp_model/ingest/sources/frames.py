"""Tables whose columns have types already: Polars, pandas and the rows of a query."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any

import polars as pl

from fapp_model.errors import refusal
from fapp_model.ingest.sources.sheet import EXACT, Sheet, as_text, check_size, tidy_cells

OFFSET = r"[+-]\d\d:\d\d"


def read_frame(place: str, name: str, frame: Any) -> Sheet:
    """A Polars or pandas frame as a sheet. Rows are numbered as in a file: the header is row 1."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return read_polars(place, name, frame, {})
    if name == "settings" and isinstance(frame, Mapping):
        return read_rows(place, name, ["setting", "value"], list(frame.items()))
    if not hasattr(frame, "iloc") or not hasattr(frame, "reset_index"):
        fault = f"a {type(frame).__name__} is no table"
        raise refusal(place, fault, "Give a Polars or pandas frame, or a path.")
    return _from_pandas(place, name, frame)


def read_polars(place: str, name: str, frame: pl.DataFrame, offsets: Mapping[str, str]) -> Sheet:
    """`offsets` gives the zone, such as +05:30, of columns whose stamps have come in UTC."""
    return _sheet(place, name, frame.columns, [_texts(c, offsets.get(c.name)) for c in frame])


def read_rows(place: str, name: str, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sheet:
    columns = [[as_text(row[n]) for row in rows] for n in range(len(titles))]
    return _sheet(place, name, titles, [pl.Series(texts, dtype=pl.String) for texts in columns])


def _from_pandas(place: str, name: str, frame: Any) -> Sheet:
    """A pandas frame as a sheet, through Python's own values, since Polars would need PyArrow."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    index = frame.index
    levels = [index.get_level_values(n) for n in range(index.nlevels)]
    labels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    values = [frame.iloc[:, n] for n in range(frame.shape[1])]
    labels = [level for level in labels if level.name is None or level.name not in frame.columns]
    columns = [
        pl.Series(
            [
                None if gap else as_text(cell)
                for cell, gap in zip(c.tolist(), c.isna(), strict=True)
            ],
            dtype=pl.String,
        )
        for c in (*labels, *values)
    ]
    # As a spreadsheet shows them: one row for each level of the columns.
    headers = [
        [level.name if n == frame.columns.nlevels - 1 else None for level in labels]
        + frame.columns.get_level_values(n).tolist()
        for n in range(frame.columns.nlevels)
    ]
    for header in reversed(headers[1:]):
        texts = (pl.Series([as_text(title)], dtype=pl.String) for title in header)
        columns = [pl.concat(pair) for pair in zip(texts, columns, strict=True)]
    return _sheet(place, name, [as_text(title) or "" for title in headers[0]], columns)


def _sheet(place: str, name: str, titles: Sequence[str], columns: Sequence[pl.Series]) -> Sheet:
    check_size(place, len(columns[0]) if columns else 0, len(columns))
    headed = {
        str(n): pl.concat([pl.Series([title]), column])
        for n, (title, column) in enumerate(zip(titles, columns, strict=True))
    }
    return Sheet(place, name, tidy_cells(pl.DataFrame(headed)))


def _texts(column: pl.Series, offset: str | None = None) -> pl.Series:
    """A column of any type as text. What is no number or date matters only if it is used."""
    kind = column.dtype
    if isinstance(kind, pl.BaseExtension):
        if kind.ext_name() == "pandas.period":
            return _periods(column.ext.storage(), json.loads(kind.ext_metadata() or "{}")["freq"])
        return _texts(column.ext.storage())
    if kind.is_nested() or kind in (pl.Binary, pl.Object, pl.Duration):
        return pl.Series([as_text(value) for value in column.to_list()], dtype=pl.String)
    if isinstance(kind, pl.Datetime):
        return _stamps(column, offset or ("%:z" if kind.time_zone else ""))
    if not (kind.is_float() or kind.is_decimal()):
        return column.cast(pl.String)
    column = column.fill_nan(None) if kind.is_float() else column
    text = column.cast(pl.String).str.replace(r"\.0+$", "")
    return (text + EXACT).zip_with(text.str.contains(".", literal=True), text)


def _stamps(column: pl.Series, zone: str) -> pl.Series:
    """Timestamps as text, and those at midnight as dates. `zone` is an offset, or its format."""
    if re.fullmatch(OFFSET, zone):
        column = column + datetime.strptime(zone, "%z").utcoffset()
    days, is_date = column.dt.date().cast(pl.String), column.dt.time() == time()
    if is_date.all():
        return days
    return days.zip_with(is_date, column.dt.to_string(f"%Y-%m-%d %H:%M:%S{zone}"))


def _periods(counts: pl.Series, frequency: str) -> pl.Series:
    """pandas' periods, which count from 1970. Only months and days can be read as dates."""
    if frequency == "M":
        months = (counts % 12 + 1).cast(pl.String).str.zfill(2)
        return (counts // 12 + 1970).cast(pl.String) + "-" + months
    if frequency == "D":
        return counts.cast(pl.Date).cast(pl.String)
    return f"period[{frequency}] no. " + counts.cast(pl.String)
