"""Finds out whether the warehouse is whole, and holds all that its copies hold.

Rows are only ever added, so a copy with more of them proves that the warehouse has lost some.
"""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from fapp_model.duckdb_files import logs_of, unusable_part
from fapp_model.errors import FappError, listed
from fapp_model.file_locks import copy_file, opened
from fapp_model.files import is_lack_of_space
from fapp_model.warehouse.connections import WarehouseBusyError, connect
from fapp_model.warehouse.frames import Connection
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.schema import VERSION, tables_of, version_of

# A number and a time tell a record from one that got the same number in another history.
_RECORDS = {
    "runs": ("run", "run_id", "created_at"),
    "approvals": ("approval", "approval_id", "approved_at"),
    "withdrawals": ("withdrawal", "withdrawal_id", "withdrawn_at"),
    "backtests": ("backtest", "backtest_id", "created_at"),
}
_HEADER_BYTES = 3 * 4096  # of a DuckDB file; whole blocks follow


class DamageError(FappError):
    """The warehouse is worse than a copy of it. Nothing is read or written until it is restored."""


@dataclass(frozen=True)
class Survey:
    """What a file holds, as far as it can be read."""

    rows: Mapping[str, int] = field(default_factory=dict)
    records: frozenset[tuple[str, int, str]] = frozenset()
    damage: str | None = None

    def lacks(self, other: "Survey") -> str | None:
        if missing := sorted(other.records - self.records):
            return listed([f"{kind} {number}" for kind, number, _ in missing])
        short = [table for table, count in other.rows.items() if count > self.rows.get(table, 0)]
        return f"rows of {listed(short)}" if short else None


def check(workspace: WorkspacePaths, wait_seconds: float, every_page: bool) -> None:
    path = workspace.warehouse
    own = survey(path, every_page, wait_seconds, workspace.copies())
    if own.damage:
        raise damage_error(workspace, f"{path} {own.damage}")
    for other in workspace.copies():
        if lost := own.lacks(survey_copy(other)):
            state = "" if own.rows else "is empty or not this workspace's. It "
            raise damage_error(workspace, f"{path} {state}lacks {lost}, which {other} holds")


def damage_error(workspace: WorkspacePaths, fault: str) -> DamageError:
    command = f'fapp restore --workspace "{workspace.root}"'
    remedy = (
        f"Run `{command}`: it restores from the best copy, and keeps the damaged file."
        if workspace.copies()
        else f"The workspace has no copy. Name a backup of your own: `{command} FILE`."
    )
    return DamageError(f"{fault}.\nNothing was changed. {remedy}")


def survey(
    path: Path, every_page: bool, wait_seconds: float = 0, copies: Sequence[Path] = ()
) -> Survey:
    """What a file holds, and its damage. Its `copies` tell how long it should be."""
    if not path.exists():
        return Survey(damage="is missing")
    found = Survey()
    try:
        with connect(path, wait_seconds) as db:
            found = _contents(db)
            if every_page and found.rows and (damage := _damage(db, path, found, copies)):
                return Survey(found.rows, found.records, damage)
    except duckdb.Error as error:
        if not is_damage(error, path):
            raise
        cause = re.sub(r"^[\w ]+ Error: ", "", str(error).splitlines()[0]).rstrip(".")
        return Survey(found.rows, found.records, f"is damaged ({cause[:200]})")
    return found


def is_damage(error: duckdb.Error, path: Path) -> bool:
    """Whether a failure to read lies in the file, and not in the memory or the disk's space.

    For a file that cannot be opened at all, this raises the system's own error.
    """
    for file in (path, *logs_of(path)):
        with opened(file):
            pass
    return not (isinstance(error, duckdb.OutOfMemoryException) or is_lack_of_space(error, path))


def survey_copy(path: Path, every_page: bool = False) -> Survey:
    """The survey of a copy. If it cannot be opened where it is, a temporary copy of it is read."""
    if not (unusable_part(path) and path.exists()):
        with suppress(WarehouseBusyError):
            return survey(path, every_page)
    with tempfile.TemporaryDirectory() as folder:
        try:
            copy_file(path, copy := Path(folder, "copy.duckdb"))
        except PermissionError:  # on Windows, where it cannot be replaced either
            return Survey(damage="is open in another program")
        return survey(copy, every_page)


def _contents(db: Connection) -> Survey:
    present = {name for (name,) in db.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
    if "schema_migrations" not in present:
        return Survey()
    tables = [name for name in tables_of(VERSION) if name in present]
    rows = {name: db.execute(f"SELECT count(*) FROM {name}").fetchall()[0][0] for name in tables}
    records = frozenset(
        (kind, number, time)
        for table, (kind, key, stamp) in _RECORDS.items()
        if table in rows
        for number, time in db.execute(f"SELECT {key}, {stamp}::VARCHAR FROM {table}").fetchall()
    )
    return Survey(rows | {"schema_migrations": 0}, records)  # an older schema has lost nothing


def read_every_page(db: Connection, table: str) -> None:
    """Read a whole table, since DuckDB checks a page's checksum only when it needs the page."""
    db.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table}").fetchall()


def _is_cut_off(db: Connection, path: Path, copies: Sequence[Path]) -> bool:
    """Whether the file's length alone proves that it has lost its end."""
    sizes = "SELECT total_blocks, used_blocks, block_size FROM pragma_database_size()"
    ((total, used, size),) = db.execute(sizes).fetchall()
    blocks, rest = divmod(path.stat().st_size - _HEADER_BYTES, size)
    if blocks < used:
        return True
    # A sound file may lack free blocks, and a full disk leaves part of one. But between two
    # checkpoints, each of which writes a new header, the file only grows.
    if not rest or blocks >= total:
        return False
    longer = (copy for copy in copies if copy.stat().st_size > path.stat().st_size)
    return _header(path) in map(_header, longer)


def _header(path: Path) -> bytes:
    with suppress(PermissionError), opened(path) as file:  # Windows, if an analyst holds a copy
        return file.read(_HEADER_BYTES)
    return b""


def _damage(db: Connection, path: Path, found: Survey, copies: Sequence[Path]) -> str | None:
    """The damage that reading every page finds, or None."""
    if _is_cut_off(db, path, copies):
        return "is damaged (its end is cut off)"
    if absent := [name for name in tables_of(version_of(db, path)) if name not in found.rows]:
        return f"is damaged (it has no table {listed(absent)})"
    for table in found.rows:
        read_every_page(db, table)
        if table in _RECORDS:  # and its key's index. For a plain 1, statistics may answer instead.
            _, key, _ = _RECORDS[table]
            db.execute(
                f"SELECT count(*) FROM {table} WHERE {key} IN (SELECT unnest([1]))"
            ).fetchall()
    return None
