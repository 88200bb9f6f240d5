"""A query on a SQLite file."""

import pickle
import sqlite3
import subprocess
import sys
from pathlib import Path
from typing import cast

from fapp_model.errors import UnreachableError
from fapp_model.file_locks import open_here
from fapp_model.ingest.sources.databases import sqlite_reader
from fapp_model.ingest.sources.databases.rows import Rows, held_by_caller, query_failed, unreadable
from fapp_model.ingest.sources.sheet import MAX_CELLS

_WAIT_SECONDS = 5  # for a writer to finish
_LOCKED = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
_UNREADABLE = (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_CANTOPEN)


def query_sqlite(place: str, query: str, path: Path) -> Rows:
    held = open_here(path)
    try:
        if held:
            return _in_another_process(held, query)
        return sqlite_reader.select(path.as_uri(), query, MAX_CELLS, _WAIT_SECONDS)
    except (sqlite3.Error, ValueError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # without its extension
        if code in _LOCKED and held:
            raise held_by_caller(path, "a transaction there or elsewhere locks it") from None
        if code in _LOCKED:
            raise UnreachableError(f"{path} is locked by another program. Try again.") from None
        if code in _UNREADABLE:
            raise unreadable(path, error) from None
        raise query_failed(place, error) from None


def _in_another_process(path: Path, query: str) -> Rows:
    """The query's rows. SQLite guards the caller's locks only if both use one copy of it."""
    child = subprocess.run(
        [sys.executable, "-I", "-S", sqlite_reader.__file__],
        input=pickle.dumps((path.as_uri(), query, MAX_CELLS, _WAIT_SECONDS)),
        capture_output=True,
    )
    if child.returncode:
        raise held_by_caller(path, "a second process failed to read it")
    if isinstance(result := pickle.loads(child.stdout), Exception):
        raise result
    return cast(Rows, result)
