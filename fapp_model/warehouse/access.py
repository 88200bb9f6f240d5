"""Writers take turns on `warehouse.duckdb`. Readers get its newest copy, and block nobody."""

import logging
import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from fapp_model.duckdb_files import logs_of
from fapp_model.errors import StorageError, refusal
from fapp_model.files import cannot_write
from fapp_model.warehouse import copies, health
from fapp_model.warehouse.connections import WarehouseBusyError, connect
from fapp_model.warehouse.frames import Connection
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.schema import VERSION, migrate, version_of
from fapp_model.wording import named

_TURN_SECONDS = 600
_NOTHING_LOST = "Nothing is lost: the next command publishes what was recorded"
# Copies that this process has made or opened. Opening one only to try it costs as much as a query.
_READABLE: deque[tuple[int, ...]] = deque(maxlen=16)
_DISK_FAULTS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@contextmanager
def writing(workspace: WorkspacePaths) -> Iterator[Connection]:
    """A connection in one transaction, which is backed up and published once it is committed."""
    with turn(workspace):
        _bring_up_to_date(workspace, wait_seconds())
        committed = False
        try:
            with connect(workspace.warehouse, wait_seconds(), write=True) as db:
                db.begin()
                yield db
                db.commit()
                committed = True
                db.execute("CHECKPOINT")
            _copy(workspace)
        except _DISK_FAULTS as error:
            if not committed:
                raise
            raise cannot_write(workspace.root, error, _NOTHING_LOST) from None


@contextmanager
def reading(workspace: WorkspacePaths) -> Iterator[Connection]:
    """A read-only connection to the newest copy of the warehouse."""
    if not workspace.exists():
        remedy = f"Record a plan first, or give the right {named('workspace')}."
        raise refusal(str(workspace.root), "nothing has been recorded here", remedy)
    try:
        catch_up(workspace, patient=False)
    except (WarehouseBusyError, StorageError) as error:
        if not _is_readable(workspace):
            catch_up(workspace, patient=True)
        elif isinstance(error, StorageError) and _is_ahead(workspace):
            logging.getLogger("fapp").warning("WARNING: %s Reading the last copy.", error)
    path = newest_copy(workspace)
    try:
        with connect(path) as db:
            version_of(db, path)
            yield db
    except (duckdb.IOException, duckdb.SerializationException) as error:
        if not health.is_damage(error, path):
            raise cannot_write(workspace.root, error, _NOTHING_LOST) from None
        raise health.damage_error(workspace, f"Cannot read {path}: {error}") from None


def catch_up(workspace: WorkspacePaths, patient: bool) -> None:
    """Finish what a stopped writer, an upgrade or a deleted copy has left to do."""
    with turn(workspace, _TURN_SECONDS * patient, _NOTHING_LOST):
        if _bring_up_to_date(workspace, wait_seconds() * patient):
            _copy(workspace)
        elif not copies.is_published(workspace):
            copies.publish(workspace)


@contextmanager
def turn(
    workspace: WorkspacePaths, seconds: float = _TURN_SECONDS, fate: str = "Nothing was recorded"
) -> Iterator[None]:
    """The sole right to write. `fate` tells the user what a fault of the disk has left."""
    workspace.check_path()
    try:
        workspace.root.mkdir(parents=True, exist_ok=True)
        with FileLock(workspace.root / ".lock", timeout=seconds):
            yield
    except Timeout:
        raise WarehouseBusyError(
            f"Another fapp command is still writing to {workspace.warehouse}."
        ) from None
    except _DISK_FAULTS as error:
        raise cannot_write(workspace.root, error, fate) from None


def wait_seconds() -> float:
    text = os.environ.get("FAPP_WAIT_SECONDS", "20")
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise refusal("FAPP_WAIT_SECONDS", f"'{text}' is not a number", "Give seconds, such as 60.")
    return float(text)


def _copy(workspace: WorkspacePaths) -> None:
    copies.back_up(workspace)
    _READABLE.append(_state_of(newest_copy(workspace)))
    copies.publish(workspace)


def _is_ahead(workspace: WorkspacePaths) -> bool:
    """Whether the warehouse may hold more than its published copy, if only in its log."""
    return not copies.is_published(workspace) or bool(logs_of(workspace.warehouse))


def newest_copy(workspace: WorkspacePaths) -> Path:
    """The last backup, or else the analysts' copy, which they may hold or keep from renewal."""
    return [*workspace.backups(), workspace.reporting][0]


def _is_readable(workspace: WorkspacePaths) -> bool:
    """Whether the newest copy opens, and has today's schema."""
    path = newest_copy(workspace)
    try:
        if _state_of(path) not in _READABLE:
            with connect(path) as db:
                if version_of(db, path) != VERSION:
                    return False
            _READABLE.append(_state_of(path))
    except (duckdb.Error, WarehouseBusyError, OSError):
        return False
    return True


def _state_of(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _bring_up_to_date(workspace: WorkspacePaths, wait: float) -> bool:
    """Make, check and migrate the warehouse. True if it now differs from its last backup."""
    path = workspace.warehouse
    if not workspace.exists():
        _create(path)
        return True
    backed_up = copies.is_backed_up(workspace)
    if not (backed_up and copies.is_published(workspace)):
        health.check(workspace, wait, every_page=not backed_up)
    if backed_up and _is_readable(workspace):
        return False
    with connect(path, wait) as db:
        version = version_of(db, path)
    if version < VERSION or logs_of(path):
        with connect(path, wait, write=True) as db:
            db.execute("CHECKPOINT")
    if version < VERSION:
        copies.copy(path, workspace.backup_folder / f"warehouse-schema-{version}.duckdb")
        with connect(path, wait, write=True) as db:
            migrate(db, version)
            db.execute("CHECKPOINT")
    return True


def _create(path: Path) -> None:
    draft = path.with_name(".new.duckdb")  # so that a half-made file never has the real name
    for leftover in (draft, *logs_of(draft), *logs_of(path)):
        leftover.unlink(missing_ok=True)
    with connect(draft, write=True) as db:
        migrate(db, 0)
        db.execute("CHECKPOINT")
    draft.replace(path)
