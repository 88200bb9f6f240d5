"""Opens a DuckDB file, and says who holds it if that is why it cannot."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from fapp_model.duckdb_files import is_lock_conflict
from fapp_model.errors import FappError
from fapp_model.file_locks import open_here
from fapp_model.warehouse.frames import Connection

_OFFLINE = {"autoinstall_known_extensions": "false"}
_WRITER = _OFFLINE | {
    # Analysts' tools embed older DuckDB releases, which cannot open the newest format.
    "storage_compatibility_version": "v1.2.0",
    # A checkpoint inside a commit, if it failed, would leave in doubt whether anything is recorded.
    "checkpoint_threshold": "1TB",
}
_READER = _OFFLINE | {"enable_external_access": "false", "lock_configuration": "true"}
_INSTEAD = "open reporting.duckdb instead, which blocks nothing."

_GUARD = threading.RLock()
_own: list[Path] = []  # the file of each connection that is open. Those to one file share its lock.


class WarehouseBusyError(FappError):
    """Another connection holds the warehouse. This passes, so it is worth a retry."""


@contextmanager
def connect(path: Path, wait_seconds: float = 0, *, write: bool = False) -> Iterator[Connection]:
    full = path.resolve()  # DuckDB gives a meaning of its own to a start such as ~ or md:
    with _GUARD:
        # Opening it a second time would drop the caller's lock, even if DuckDB then refuses.
        if full not in _own and open_here(full):
            raise WarehouseBusyError(
                f"{path} is open in this Python session: close your connection first, "
                f"and {_INSTEAD}"
            )
        _own.append(full)
    try:
        with _when_free(full, wait_seconds, write) as db:
            yield db
    finally:
        with _GUARD:
            _own.remove(full)


def _when_free(path: Path, wait_seconds: float, write: bool) -> Connection:
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return duckdb.connect(
                path, read_only=not write, config={**(_WRITER if write else _READER)}
            )
        except duckdb.Error as error:
            is_held_here = isinstance(error, duckdb.ConnectionException)  # with other settings
            if not (is_held_here or is_lock_conflict(error, path)):
                raise
            if time.monotonic() >= deadline:
                said = str(error).rpartition(str(path))[2]
                holder = re.search(r"(?:held|open) in\s+(.*?\(?PID \d+\)?)", said, re.DOTALL)
                raise WarehouseBusyError(
                    f"{path} is held by {holder[1] if holder else 'another connection'}. Close it "
                    f"there and {_INSTEAD}"
                ) from None
            time.sleep(0.2)
