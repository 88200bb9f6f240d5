"""Moves Polars frames in and out of DuckDB in bulk, through Arrow's C interface."""

from datetime import UTC, datetime
from typing import Any, TypeAlias

import duckdb
import polars as pl

Connection: TypeAlias = duckdb.DuckDBPyConnection


class _Stream:
    """A frame as a bare Arrow stream. For the frame's own type, DuckDB would import PyArrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


def query(db: Connection, sql: str, **parameters: Any) -> pl.DataFrame:
    return pl.DataFrame(db.sql(sql, params=parameters))


def insert(db: Connection, table: str, frame: pl.DataFrame, **constants: Any) -> None:
    if frame.is_empty():
        return
    frame = frame.with_columns(pl.lit(value).alias(name) for name, value in constants.items())
    if pl.Null in frame.dtypes:
        frame = frame.cast({pl.Null: pl.String})
    fapp_new_rows = _Stream(frame)  # noqa: F841 (DuckDB finds it by its name)
    db.execute(f"INSERT INTO {table} BY NAME SELECT * FROM fapp_new_rows")


def next_id(db: Connection, table: str, column: str) -> int:
    return int(query(db, f"SELECT coalesce(max({column}), 0) + 1 FROM {table}").item())


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def stamp(column: str) -> dict[str, Any]:
    """Timestamp columns: the UTC time, and beside it the same as text that shows its zone."""
    time = now()
    return {column: time, f"{column}_utc": f"{time:%Y-%m-%dT%H:%M:%SZ}"}
