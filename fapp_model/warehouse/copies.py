"""The copies that follow each write: a rolling backup, and `reporting.duckdb`."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from fapp_model.duckdb_files import log_of, logs_of
from fapp_model.file_locks import copy_file, opened
from fapp_model.files import draft_for, flush
from fapp_model.warehouse.frames import now
from fapp_model.warehouse.paths import WorkspacePaths

_LAST_WRITES, _EARLIER_DAYS = 3, 2
_CHUNK = 1 << 20


def back_up(workspace: WorkspacePaths) -> None:
    older = workspace.backups()
    number = int(older[0].name.split("-")[1]) + 1 if older else 1
    name = f"write-{number:06}-{now():%Y%m%dT%H%M%SZ}.duckdb"
    copy(workspace.warehouse, workspace.backup_folder / name)
    for path in _surplus(workspace.backups()):
        with suppress(PermissionError):  # on Windows, until its reader has finished
            path.unlink()


def _surplus(newest_first: list[Path]) -> list[Path]:
    """The backups to delete: all but the last few, and the last one of a few earlier days."""
    days = [path.name.split("-")[2][:8] for path in newest_first]
    earlier = [n for n in range(_LAST_WRITES, len(days)) if days[n] not in days[:n]]
    kept = {*range(_LAST_WRITES), *earlier[:_EARLIER_DAYS]}
    return [path for n, path in enumerate(newest_first) if n not in kept]


def publish(workspace: WorkspacePaths) -> None:
    """Refresh `reporting.duckdb` from the warehouse, or warn if another program prevents that."""
    try:
        copy(workspace.warehouse, workspace.reporting, durable=False)
    except PermissionError:  # Windows replaces no file that is open
        logging.getLogger("fapp").warning(
            "WARNING: %s is open in another program, and so lacks the newest results. Close it "
            "there; the next fapp command brings it up to date.",
            workspace.reporting,
        )


def copy(source: Path, target: Path, durable: bool = True) -> None:
    """Copy a file atomically. The copy keeps the source's time, which marks it as current."""
    status = source.stat()
    # Writers take turns, so one name serves all drafts, and those of killed writers never pile up.
    with draft_for(target, ".copy.part") as draft:
        copy_file(source, draft)
        if durable:
            flush(draft)
        os.utime(draft, ns=(status.st_atime_ns, status.st_mtime_ns))
        log_of(target).unlink(missing_ok=True)  # left by a client that wrote to the old copy


def is_backed_up(workspace: WorkspacePaths) -> bool:
    """Whether the warehouse is, byte for byte, what the last write left."""
    backups = workspace.backups()
    if not backups or logs_of(workspace.warehouse):
        return False
    try:
        with opened(workspace.warehouse) as one, opened(backups[0]) as other:
            while (chunk := one.read(_CHUNK)) == other.read(_CHUNK):
                if not chunk:
                    return True
    except (FileNotFoundError, PermissionError):
        pass
    return False


def is_published(workspace: WorkspacePaths) -> bool:
    try:
        one, other = workspace.warehouse.stat(), workspace.reporting.stat()
    except FileNotFoundError:
        return False
    return (one.st_mtime_ns, one.st_size) == (other.st_mtime_ns, other.st_size)
