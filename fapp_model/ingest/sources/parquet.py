"""Parquet files. Polars reads them, or else DuckDB, which is slower but knows more types."""

import io
import json
import re
import tempfile
from base64 import b64decode
from contextlib import suppress
from pathlib import Path

import polars as pl

from fapp_model.errors import refusal
from fapp_model.ingest.sources.frames import OFFSET, read_polars, read_rows
from fapp_model.ingest.sources.sheet import Sheet, check_size

_ARROW = "ARROW:schema"
# In the footer, a column of 12 bytes. That is an interval, at which Polars prints a panic.
_INTERVAL = b"\x15\x0e\x15\x18"


def read_parquet(place: str, name: str, data: bytes) -> Sheet:
    footer = data[-8 - int.from_bytes(data[-8:-4], "little") :]
    if _INTERVAL not in footer:
        with suppress(pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
            return _by_polars(place, name, data)
    return _by_duckdb(place, name, data)


def _by_polars(place: str, name: str, data: bytes) -> Sheet:
    metadata, offsets = pl.read_parquet_metadata(io.BytesIO(data)), {}
    if re.search(rb"\x06\0\0\0" + OFFSET.encode(), b64decode(metadata.get(_ARROW, ""))):
        # Polars knows no zone such as +05:30. Without the optional Arrow schema, it gives UTC.
        data = _ARROW.lower().encode().join(data.rsplit(_ARROW.encode(), 1))
        for column in json.loads(metadata.get("pandas", "{}")).get("columns", ()):
            if re.fullmatch(OFFSET, zone := (column["metadata"] or {}).get("timezone") or ""):
                offsets[column["field_name"]] = zone
    table = pl.scan_parquet(io.BytesIO(data))
    check_size(place, table.select(pl.len()).collect().item(), len(table.collect_schema()))
    return read_polars(place, name, table.collect(), offsets)


def _by_duckdb(place: str, name: str, data: bytes) -> Sheet:
    import duckdb

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table.parquet")).write_bytes(data)
        try:
            with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
                db.execute("SET TimeZone = 'UTC'")
                table = db.read_parquet(str(path))
                check_size(place, *table.shape)
                return read_rows(place, name, table.columns, table.fetchall())
        except (duckdb.Error, ValueError) as error:
            fault = f"it is not a readable Parquet table ({type(error).__name__})"
            raise refusal(place, fault, "Export it again.") from None
