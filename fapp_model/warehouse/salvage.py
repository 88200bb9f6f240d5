"""Rebuilds a damaged warehouse from the tables that can still be read."""

from pathlib import Path

import duckdb

from fapp_model.duckdb_files import logs_of
from fapp_model.warehouse.connections import connect
from fapp_model.warehouse.frames import Connection, insert, query
from fapp_model.warehouse.health import Survey, is_damage, read_every_page
from fapp_model.warehouse.schema import VERSION, migrate, tables_of, version_of


def rebuild(damaged: Path, held: Survey, backup: Path, spare: Survey, draft: Path) -> bool:
    """Write all that `damaged` holds into a new file. False if a part of that is beyond reading.

    A table that cannot be read comes from `backup`, if it has gained no row since. `held` and
    `spare` are the surveys of the two.
    """
    tables = [name for name in tables_of(VERSION) if name != "schema_migrations"]
    with connect(damaged) as newer, connect(backup) as older:
        if version_of(older, backup) != VERSION:
            return False
        lost = {table for table in tables if not _is_readable(newer, damaged, table)}
        changed = {name for name in tables if held.rows.get(name) != spare.rows.get(name)}
        if "withdrawals" in changed:  # which mark rows that were there already
            changed |= {"runs", "approvals"}
        if lost & changed:
            return False
        _remove(draft)
        try:
            with connect(draft, write=True) as new:
                migrate(new, 0)
                for table in tables:
                    insert(new, table, query(older if table in lost else newer, f"FROM {table}"))
                new.execute("CHECKPOINT")
        except BaseException:
            _remove(draft)  # it may be what has filled the disk
            raise
    return True


def _is_readable(db: Connection, path: Path, table: str) -> bool:
    try:
        read_every_page(db, table)
    except duckdb.Error as error:
        if not is_damage(error, path):
            raise
        return False
    return True


def _remove(draft: Path) -> None:
    for file in (draft, *logs_of(draft)):
        file.unlink(missing_ok=True)
