"""Finds out whether the warehouse is whole, and holds all that its copies hold.

Rows are only ever added, so a copy with more of them proves that the warehouse has lost some.
"""

import re
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from fapp_model.errors import FappError, listed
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
    own = survey(path, every_page, wait_seconds)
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


def survey(path: Path, every_page: bool, wait_seconds: float = 0) -> Survey:
    if not path.exists():
        return Survey(damage="is missing")
    found = Survey()
    try:
        with connect(path, wait_seconds) as db:
            found = _contents(db)
            if every_page and found.rows and (damage := _damage(db, path, found)):
                return Survey(found.rows, found.records, damage)
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        if "permission denied" in str(error).lower():
            raise PermissionError(str(error)) from None
        cause = re.sub(r"^[\w ]+ Error: ", "", str(error).splitlines()[0]).rstrip(".")
        return Survey(found.rows, found.records, f"is damaged ({cause[:200]})")
    return found


def survey_copy(path: Path, every_page: bool = False) -> Survey:
    """The survey of a copy. If an analyst holds it, a temporary copy of it is read."""
    with suppress(WarehouseBusyError):
        return survey(path, every_page)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return survey(Path(shutil.copy(path, folder)), every_page)
        except PermissionError:  # on Windows, where it cannot be replaced either
            return Survey(damage="is open in another program")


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


def _damage(db: Connection, path: Path, found: Survey) -> str | None:
    """The damage that reading every page finds, or None."""
    # DuckDB checks a page's checksum only when it needs the page.
    sizes = "SELECT total_blocks, used_blocks, block_size FROM pragma_database_size()"
    ((total, used, size),) = db.execute(sizes).fetchall()
    blocks, rest = divmod(path.stat().st_size - _HEADER_BYTES, size)
    if blocks < (total if rest else used):  # a stopped writer may leave part of one more block
        return "is damaged (its end is cut off)"
    if absent := [name for name in tables_of(version_of(db, path)) if name not in found.rows]:
        return f"is damaged (it has no table {listed(absent)})"
    for table in found.rows:
        db.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table}").fetchall()
        if table in _RECORDS:  # and its key's index. For a plain 1, statistics may answer instead.
            _, key, _ = _RECORDS[table]
            db.execute(
                f"SELECT count(*) FROM {table} WHERE {key} IN (SELECT unnest([1]))"
            ).fetchall()
    return None
