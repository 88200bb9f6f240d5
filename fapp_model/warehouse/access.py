"""Writers take turns on `warehouse.duckdb`. Readers get `reporting.duckdb`, and block nobody."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from fapp_model.errors import FappError, refusal
from fapp_model.warehouse.frames import Connection
from fapp_model.warehouse.schema import VERSION, migrate, version_of
from fapp_model.warehouse.workspace import Workspace

_TURN_SECONDS = 600
_OFFLINE = {"autoinstall_known_extensions": "false"}
# Analysts' tools embed older DuckDB releases, which cannot open the newest format.
_WRITER = _OFFLINE | {"storage_compatibility_version": "v1.2.0"}
_READER = _OFFLINE | {"enable_external_access": "false", "lock_configuration": "true"}


class WarehouseBusyError(FappError):
    """Another process holds the warehouse. This passes, so it is worth a retry."""


class StorageError(FappError):
    """The disk is full, read-only or damaged."""


@contextmanager
def writing(workspace: Workspace) -> Iterator[Connection]:
    """One transaction, published when it has been committed."""
    with _turn(workspace, _TURN_SECONDS, _wait_seconds()) as db:
        db.begin()
        yield db
        db.commit()


@contextmanager
def reading(workspace: Workspace) -> Iterator[Connection]:
    if not workspace.exists():
        remedy = "Run `fapp plan CASE` first, or give the right --workspace."
        raise refusal(str(workspace.root), "nothing has been recorded here", remedy)
    if not workspace.reporting.exists():
        _catch_up(workspace, _TURN_SECONDS, _wait_seconds())
    elif not _is_published(workspace):  # a writer is at work, or was stopped before it published
        with suppress(WarehouseBusyError, StorageError):
            _catch_up(workspace, 0, 0)
    with _open_copy(workspace) as db:
        if version_of(db, workspace.reporting) == VERSION:
            yield db
            return
    _catch_up(workspace, _TURN_SECONDS, _wait_seconds())
    with _open_copy(workspace) as db:
        yield db


def _wait_seconds() -> float:
    text = os.environ.get("FAPP_WAIT_SECONDS", "20")
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise refusal("FAPP_WAIT_SECONDS", f"'{text}' is not a number", "Give seconds, such as 60.")
    return float(text)


def _open_copy(workspace: Workspace) -> Connection:
    try:
        return duckdb.connect(workspace.reporting, read_only=True, config={**_READER})
    except duckdb.Error as error:
        raise StorageError(
            f"Cannot read {workspace.reporting}: {error}\nOpen it read-only in other programs. "
            "If it is damaged, delete it; the next command makes it anew."
        ) from None


def _catch_up(workspace: Workspace, turn_seconds: float, wait_seconds: float) -> None:
    with _turn(workspace, turn_seconds, wait_seconds):
        pass


@contextmanager
def _turn(workspace: Workspace, turn_seconds: float, wait_seconds: float) -> Iterator[Connection]:
    path, committed = workspace.warehouse, False
    try:
        workspace.root.mkdir(parents=True, exist_ok=True)
        with FileLock(workspace.root / ".lock", timeout=turn_seconds):
            _bring_up_to_date(workspace, wait_seconds)
            with _connect(path, wait_seconds) as db:
                yield db
                committed = True
                db.execute("CHECKPOINT")
            _copy(path, workspace.reporting)
    except Timeout:
        raise WarehouseBusyError(f"Another fapp command is still writing to {path}.") from None
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        fate = (
            "Nothing is lost: the next command publishes it"
            if committed
            else "Nothing was recorded"
        )
        raise StorageError(
            f"Cannot write in {workspace.root}: {error}\n{fate}. Check free space and permissions."
        ) from None


def _bring_up_to_date(workspace: Workspace, wait_seconds: float) -> None:
    path = workspace.warehouse
    if not path.exists():
        if workspace.reporting.exists():
            raise StorageError(
                f"{path} is missing. Copy {workspace.reporting} to that name to keep the history, "
                "or delete it to start afresh."
            )
        draft = path.with_name(".new.duckdb")  # so that a half-made file never has the real name
        for leftover in (draft, _log_of(draft), _log_of(path)):
            leftover.unlink(missing_ok=True)
        with _connect(draft, 0) as db:
            migrate(db, 0)
            db.execute("CHECKPOINT")
        draft.replace(path)
        return
    with _connect(path, wait_seconds, read_only=True) as db:
        version = version_of(db, path)
    if version < VERSION:
        with _connect(path, wait_seconds) as db:
            db.execute("CHECKPOINT")
        _copy(path, workspace.root / "backups" / f"warehouse-schema-{version}.duckdb", durable=True)
        with _connect(path, wait_seconds) as db:
            migrate(db, version)


def _connect(path: Path, wait_seconds: float, read_only: bool = False) -> Connection:
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config={**_WRITER})
        except duckdb.IOException as error:
            held = re.search(r"(?i)could not set lock|already open in", str(error))
            if not held:
                raise
            if time.monotonic() >= deadline:
                holder = re.search(r"(?:held|open) in\s+(.*?\(?PID \d+\)?)", str(error), re.DOTALL)
                raise WarehouseBusyError(
                    f"{path} is held by {holder[1] if holder else 'another process'}. Close it "
                    "there and open reporting.duckdb instead, which blocks nothing."
                ) from None
            time.sleep(0.2)


def _copy(source: Path, target: Path, durable: bool = False) -> None:
    """Swap a whole copy in at once. It keeps the source's time, which marks it as current."""
    target.parent.mkdir(exist_ok=True)
    draft, status = target.with_name(f".{target.name}.part"), source.stat()
    try:
        shutil.copyfile(source, draft)
        if durable:  # the reporting copy can be made anew, so it need not wait for the disk
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        os.utime(draft, ns=(status.st_atime_ns, status.st_mtime_ns))
        _log_of(target).unlink(missing_ok=True)  # left by a client that wrote to the old copy
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_published(workspace: Workspace) -> bool:
    path = workspace.warehouse
    if not path.exists():
        return True
    return (
        not _log_of(path).exists()
        and path.stat().st_mtime_ns == workspace.reporting.stat().st_mtime_ns
    )


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")
