"""What a query gives in any database: its rows, or its failure."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from fapp_model.errors import InputError, refusal
from fapp_model.ingest.sources.sheet import MAX_CELLS

Rows = tuple[list[str], Sequence[Sequence[Any]]]  # the columns' titles, and the rows

ONE_SELECT = "Write one SELECT that runs in the database's own client. It may only read."
_BYTES = (bytes, bytearray, memoryview)
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1f\ufffd]")


def fetched(cursor: Any) -> Rows:
    titles = [column[0] for column in cursor.description or ()]
    return titles, cursor.fetchmany(MAX_CELLS // len(titles) + 1) if titles else []


def without_bytes(
    place: str, titles: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Sequence[Sequence[Any]]:
    """The rows, with binary values as the UTF-8 text that they hold. Any other is refused."""
    if set(map(type, chain.from_iterable(rows))).isdisjoint(_BYTES):
        return rows

    def decoded(value: Any, title: str, row: int) -> Any:
        if not isinstance(value, _BYTES):
            return value
        if _NOT_TEXT.search(text := bytes(value).decode(errors="replace")):
            fault = f"the column '{title}' holds binary values that are not UTF-8 text"
            raise refusal(place, fault, "Leave it out, or make it text, numbers or dates.", row)
        return text

    return [
        [decoded(value, title, number) for value, title in zip(row, titles, strict=True)]
        for number, row in enumerate(rows, 2)
    ]


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def query_failed(place: str, error: Exception, remedy: str = ONE_SELECT) -> InputError:
    return refusal(place, f"the query failed: {first_line(error)}", remedy)


def unreadable(path: Path, error: Exception) -> InputError:
    fault = f"{path} cannot be opened: {first_line(error).rstrip('.!')}"
    return refusal("database", fault, "Name a whole DuckDB or SQLite file that you may read.")


def held_by_caller(path: Path, why: str) -> InputError:
    fault = f"{path} is open in this Python session, and {why}"
    return refusal("database", fault, "To read it, close your connection first.")
