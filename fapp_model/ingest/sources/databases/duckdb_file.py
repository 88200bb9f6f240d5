"""A query on a DuckDB file."""

import tempfile
import threading
from pathlib import Path

from fapp_model.duckdb_files import copy_with_logs, is_lock_conflict, logs_of, unusable_part
from fapp_model.errors import UnreachableError, refusal
from fapp_model.file_locks import open_here
from fapp_model.ingest.sources.databases.rows import (
    ONE_SELECT,
    Rows,
    fetched,
    held_by_caller,
    query_failed,
    unreadable,
)

_MOST_COPIED_BYTES = 2_000_000_000
_ONE_AT_A_TIME = threading.Lock()  # or another thread's query would pass for the caller's


def query_duckdb(place: str, query: str, path: Path) -> Rows:
    with _ONE_AT_A_TIME:
        # Opening it a second time would drop the caller's lock, even if DuckDB then refuses.
        if held := open_here(path):
            with tempfile.TemporaryDirectory() as folder:
                return _select(place, query, _snapshot(held, Path(folder)), path)
        # With a ? alone, DuckDB finds the file but not a log beside it.
        if (part := unusable_part(path)) and (part != "a ?" or logs_of(path)):
            fault = f"DuckDB cannot read {path}, since its path holds {part}"
            raise refusal("database", fault, "Rename or move it.")
        return _select(place, query, path, path)


def _snapshot(path: Path, folder: Path) -> Path:
    """A copy of all that is committed in a database that the caller has open."""

    def state() -> list[tuple[int, int]]:
        files = (path, *logs_of(path))
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]

    try:
        before = state()
        if sum(size for size, _ in before) > _MOST_COPIED_BYTES:
            raise held_by_caller(path, "is too large to be read from a copy")
        copy = copy_with_logs(path, folder)
        if state() != before:
            raise held_by_caller(path, "is being written to")
    except OSError as error:
        raise held_by_caller(path, f"cannot be copied ({error.strerror})") from None
    return copy


def _select(place: str, query: str, file: Path, source: Path) -> Rows:
    """The query's rows. `file` is the `source` itself, or a copy of it."""
    import duckdb

    with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        try:
            quoted = str(file).replace("'", "''")
            db.execute(f"ATTACH '{quoted}' AS source (READ_ONLY, TYPE duckdb); USE source")
        except duckdb.Error as error:
            if is_lock_conflict(error, file):
                message = f"{source} is locked by another program. Close it there."
                raise UnreachableError(message) from None
            raise unreadable(source, error) from None
        try:
            db.execute("SET enable_external_access = false")  # the database, and no other file
            statements = db.extract_statements(query)
            if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                raise refusal(place, "it is not one SELECT", ONE_SELECT)
            return fetched(db.execute(statements[0]))
        except duckdb.Error as error:
            raise query_failed(place, error) from None
