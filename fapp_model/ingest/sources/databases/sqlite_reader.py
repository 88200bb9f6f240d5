"""Runs one query on a SQLite file, in this process or as a script in another.

The script reads the pickled arguments of `select`, and writes its pickled result or error. It
imports nothing of fapp, so that it starts at once.
"""

import pickle
import sqlite3
import sys
from contextlib import closing
from typing import Any


def select(uri: str, query: str, most_cells: int, wait: float) -> tuple[list[str], list[Any]]:
    """The titles, and the rows up to the first that passes `most_cells`."""

    def permit(action: int, *_: object) -> int:
        return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK

    with closing(sqlite3.connect(f"{uri}?mode=ro", timeout=wait, uri=True)) as db:
        db.execute("PRAGMA query_only = true")
        db.set_authorizer(permit)  # an attached file could be written
        cursor = db.execute(query)
        titles = [column[0] for column in cursor.description or ()]
        return titles, cursor.fetchmany(most_cells // len(titles) + 1) if titles else []


if __name__ == "__main__":
    try:
        pickle.dump(select(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    except (sqlite3.Error, ValueError) as error:
        pickle.dump(error, sys.stdout.buffer)
