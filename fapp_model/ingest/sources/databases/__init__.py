"""A table that is a query. Each is one statement, on a connection that cannot write."""

import hashlib
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fapp_model.errors import refusal
from fapp_model.file_locks import opened
from fapp_model.ingest.sources.databases.duckdb_file import query_duckdb
from fapp_model.ingest.sources.databases.postgres import query_postgres
from fapp_model.ingest.sources.databases.rows import without_bytes
from fapp_model.ingest.sources.databases.sqlite_file import query_sqlite
from fapp_model.ingest.sources.frames import read_rows
from fapp_model.ingest.sources.sheet import Sheet
from fapp_model.passwords import FILE_SCHEME, hidden_database, names_a_database_file, revealed

_CHOICES = "a DuckDB or SQLite file, or a postgresql:// URL"


def run_query(place: str, name: str, query: str, database: str | None, home: Path) -> Sheet:
    """Runs a query and returns its rows. A relative path starts at `home`, or else here."""
    if not database:
        remedy = "Name a DuckDB or SQLite file or a postgresql:// URL in the setting database."
        raise refusal(place, "it is a query, but there is no database", remedy)
    database = revealed(database).strip()
    if re.match(r"(?i)postgres(ql)?(\+\w+)?://", database):
        titles, rows = query_postgres(place, query, hidden_database(database))
    else:
        path = _file_of(database, home)
        is_sqlite = re.match(r"(?i)sqlite:", database) or _is_sqlite(path)
        titles, rows = (query_sqlite if is_sqlite else query_duckdb)(place, query, path)
    sheet = read_rows(place, name, titles, without_bytes(place, titles, rows))
    return replace(sheet, file_hash=hashlib.sha256(sheet.cells.write_csv().encode()).hexdigest())


def _file_of(database: str, home: Path) -> Path:
    given = FILE_SCHEME.sub("", database)
    for folder in (home, Path()):
        with suppress(OSError, RuntimeError):  # whose text would quote the value
            if (path := folder / Path(given).expanduser()).is_file():
                return path.resolve()
    if names_a_database_file(given):
        raise refusal("database", f"there is no file {home / given}", "Check the path.")
    if (shown := hidden_database(database)) != database:
        raise refusal("database", f"fapp does not connect to '{shown}'", f"Give {_CHOICES}.")
    fault = f"it names no file in {home.resolve()}, and no PostgreSQL server"
    raise refusal("database", fault, f"Check the path. Give {_CHOICES}.")


def _is_sqlite(path: Path) -> bool:
    try:
        with opened(path) as file:
            return file.read(15) == b"SQLite format 3"
    except OSError as error:
        fault = f"{path} cannot be read ({error.strerror})"
        raise refusal("database", fault, "Check its permissions, and close it elsewhere.") from None
