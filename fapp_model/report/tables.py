"""Frames as CSV and Parquet files."""

import io
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from fapp_model.files import write_folder


def spreadsheet_safe(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame for CSV, with an apostrophe before text that would open as a formula."""
    nested = [name for name, kind in frame.schema.items() if kind.is_nested()]
    frame = frame.with_columns(
        pl.Series(name, [None if v is None else str(v) for v in frame[name].to_list()], pl.String)
        for name in nested
    )
    formula = r"^('*[=+\-@\t\r])"
    header = pl.Series(frame.columns).str.replace(formula, "'${1}")
    safe = frame.with_columns(pl.col(pl.String).str.replace(formula, "'${1}"))
    return safe.rename(dict(zip(frame.columns, header, strict=True)))


def write_tables(tables: Mapping[str, pl.DataFrame], folder: Path, kind: str) -> None:
    encode = _parquet if kind == "parquet" else as_csv
    write_folder(folder, {f"{name}.{kind}": encode(frame) for name, frame in tables.items()})


def _parquet(frame: pl.DataFrame) -> bytes:
    data = io.BytesIO()
    frame.write_parquet(data)
    return data.getvalue()


def as_csv(frame: pl.DataFrame) -> bytes:
    """The frame as CSV, with the mark that Excel needs to take it for UTF-8."""
    text = spreadsheet_safe(frame).write_csv()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
