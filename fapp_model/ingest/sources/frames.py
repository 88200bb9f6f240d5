"""Tables whose columns have types already: Parquet, Polars, pandas and the rows of a query."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from fapp_model.errors import refusal
from fapp_model.ingest.sources.sheet import EXACT, Sheet, as_text, check_size, tidy_cells

_POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def read_parquet(place: str, name: str, data: bytes) -> Sheet:
    try:
        table = pl.scan_parquet(io.BytesIO(data))
        check_size(place, table.select(pl.len()).collect().item(), len(table.collect_schema()))
        return read_frame(place, name, table.collect())
    except _POLARS_ERRORS as error:
        fault = f"it is not a readable Parquet table ({type(error).__name__})"
        raise refusal(place, fault, "Export it again.") from None


def read_frame(place: str, name: str, frame: Any) -> Sheet:
    """A Polars or pandas frame as a sheet. Rows are numbered as in a file: the header is row 1."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return _sheet(place, name, frame.columns, [_texts(place, column) for column in frame])
    if name == "settings" and isinstance(frame, Mapping):
        return read_rows(place, name, ["setting", "value"], list(frame.items()))
    if not hasattr(frame, "iloc") or not hasattr(frame, "reset_index"):
        fault = f"a {type(frame).__name__} is no table"
        raise refusal(place, fault, "Give a Polars or pandas frame, or a path.")
    return _from_pandas(place, name, frame)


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


def _texts(place: str, column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_nested() or kind in (pl.Binary, pl.Object, pl.Duration):
        fault = f"the column '{column.name}' holds {kind.base_type()} values"
        raise refusal(place, fault, "Leave it out, or make it text, numbers or dates.")
    if kind == pl.Datetime:
        column = column.dt.date()
    if not (kind.is_float() or kind.is_decimal()):
        return column.cast(pl.String)
    column = column.fill_nan(None) if kind.is_float() else column
    text = column.cast(pl.String).str.replace(r"\.0+$", "")
    return (text + EXACT).zip_with(text.str.contains(".", literal=True), text)
