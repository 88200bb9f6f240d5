"""Frames as CSV and Parquet files."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl


def spreadsheet_safe(frame: pl.DataFrame) -> pl.DataFrame:
    """For CSV: an apostrophe keeps text from opening as a formula. fapp's reader takes it off."""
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
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        if kind == "parquet":
            frame.write_parquet(folder / f"{name}.parquet")
        else:  # Excel takes a file for UTF-8 only if it has the mark
            safe = spreadsheet_safe(frame)
            marked = not safe.write_csv().isascii()
            safe.write_csv(folder / f"{name}.csv", include_bom=marked)
