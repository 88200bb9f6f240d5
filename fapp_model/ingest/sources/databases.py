"""A table that is a query. Each is one statement, on a connection that cannot write."""

import hashlib
import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from fapp_model.errors import InputError, UnreachableError, refusal
from fapp_model.ingest.sources.frames import read_rows
from fapp_model.ingest.sources.sheet import MAX_CELLS, Sheet
from fapp_model.passwords import hidden, masked, revealed

Rows = tuple[list[str], Sequence[Sequence[Any]]]

_CONNECT_SECONDS = 10
_ONE_SELECT = "Write one SELECT that runs in the database's own client. It may only read."


def run_query(place: str, name: str, query: str, database: str | None, home: Path) -> Sheet:
    """Runs a query and returns its rows. A relative path starts at `home`, or else here."""
    if not database:
        remedy = "Name a DuckDB or SQLite file or a postgresql:// URL in the setting database."
        raise refusal(place, "it is a query, but there is no database", remedy)
    if re.match(r"(?i)postgres(ql)?(\+\w+)?://", database):
        titles, rows = _postgres(place, query, hidden(database))
    else:
        path = _file_of(database, home)
        is_sqlite = re.match(r"(?i)sqlite:", database) or _is_sqlite(path)
        titles, rows = (_sqlite if is_sqlite else _duckdb)(place, query, path)
    sheet = read_rows(place, name, titles, rows)
    return replace(sheet, file_hash=hashlib.sha256(sheet.cells.write_csv().encode()).hexdigest())


def _file_of(database: str, home: Path) -> Path:
    given = re.sub(r"(?i)^(sqlite|duckdb):///?", "", database)
    if "://" in given or masked(given) != given:
        fault = f"fapp does not connect to '{masked(database)}'"
        raise refusal("database", fault, "Give a DuckDB or SQLite file, or a postgresql:// URL.")
    for path in (home / Path(given).expanduser(), Path(given)):
        if path.is_file():
            return path.resolve()
    raise refusal("database", f"there is no file {home / given}", "Check the path.")


def _is_sqlite(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"


def _fetched(cursor: Any) -> Rows:
    titles = [column[0] for column in cursor.description or ()]
    return titles, cursor.fetchmany(MAX_CELLS // len(titles) + 1) if titles else []


def _failed(place: str, error: Exception) -> InputError:
    return refusal(place, f"the query failed: {str(error).strip().splitlines()[0]}", _ONE_SELECT)


def _sqlite(place: str, query: str, path: Path) -> Rows:
    def permit(action: int, *_: object) -> int:
        return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK

    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
            db.execute("PRAGMA query_only = true")
            db.set_authorizer(permit)  # an attached file could be written
            return _fetched(db.execute(query))
    except (sqlite3.Error, ValueError) as error:
        if "locked" in str(error):
            raise UnreachableError(f"{path} is locked by another program. Try again.") from None
        raise _failed(place, error) from None


def _duckdb(place: str, query: str, path: Path) -> Rows:
    import duckdb

    options: dict[str, Any] = {"autoinstall_known_extensions": False}
    try:
        # Attached, since one process cannot open a file twice with different settings.
        with duckdb.connect(config=options) as db:
            quoted = str(path).replace("'", "''")
            db.execute(f"ATTACH '{quoted}' AS source (READ_ONLY, TYPE duckdb); USE source")
            db.execute("SET enable_external_access = false")  # the database, and no other file
            statements = db.extract_statements(query)
            if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                raise refusal(place, "it is not one SELECT", _ONE_SELECT)
            return _fetched(db.execute(statements[0]))
    except duckdb.Error as error:
        if re.search(r"(?i)set lock|used by another process", str(error)):
            raise UnreachableError(
                f"{path} is locked by another program. Close it there."
            ) from None
        raise _failed(place, error) from None


def _postgres(place: str, query: str, url: str) -> Rows:
    try:
        import psycopg
    except ImportError:
        remedy = "Install fapp with its extra: '.[postgres]'."
        raise refusal("database", "PostgreSQL's driver is not installed", remedy) from None
    whole = re.sub(r"^[^:]*", "postgresql", revealed(url))
    if whole.partition("://")[2].partition("?")[0].count("@") > 1 or re.match(
        r"\w+://[^@?]*/.*@", whole
    ):
        remedy = "In a password, write @ as %40 and / as %2F."  # else a part would pass as the host
        raise refusal("database", f"{url} is not a valid URL", remedy)
    patience: dict[str, Any] = (
        {} if "connect_timeout" in url else {"connect_timeout": _CONNECT_SECONDS}
    )
    try:
        db = psycopg.connect(whole, **patience)
    except psycopg.OperationalError as error:
        reason = masked(str(error).strip().splitlines()[0].rpartition("failed: ")[2])
        if re.search(r"password|authentication|does not exist|pg_hba", str(error)):
            remedy = "Check the user, the password and the database's name."
            raise refusal("database", f"{url} refused: {reason}", remedy) from None
        raise UnreachableError(f"The database {url} does not answer: {reason}.") from None
    except (psycopg.Error, ValueError):  # whose text may quote the password
        remedy = "Write postgresql://user:password@host:5432/name, with % in a password as %25."
        raise refusal("database", f"{url} is not a valid URL", remedy) from None
    with closing(db):  # and so rolled back
        db.read_only = True
        try:
            return _fetched(db.execute(query.encode(), prepare=True))  # takes one statement only
        except psycopg.Error as error:
            if db.broken:
                raise UnreachableError(f"The database {url} broke off during {place}.") from None
            raise _failed(place, error) from None
