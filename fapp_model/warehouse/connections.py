"""Opens a DuckDB file, and says who holds it if that is why it cannot."""

import re
import time
from pathlib import Path

import duckdb

from fapp_model.errors import FappError
from fapp_model.warehouse.frames import Connection

_OFFLINE = {"autoinstall_known_extensions": "false"}
# Analysts' tools embed older DuckDB releases, which cannot open the newest format.
_WRITER = _OFFLINE | {"storage_compatibility_version": "v1.2.0"}
_READER = _OFFLINE | {"enable_external_access": "false", "lock_configuration": "true"}
_HELD = r"(?i)could not set lock|already open in|used by another process|different configuration"


class WarehouseBusyError(FappError):
    """Another process holds the warehouse. This passes, so it is worth a retry."""


def connect(path: Path, wait_seconds: float = 0, *, write: bool = False) -> Connection:
    deadline = time.monotonic() + wait_seconds
    while True:
        try:
            return duckdb.connect(
                path, read_only=not write, config={**(_WRITER if write else _READER)}
            )
        except duckdb.Error as error:
            if not re.search(_HELD, str(error)):
                raise
            if time.monotonic() >= deadline:
                holder = re.search(r"(?:held|open) in\s+(.*?\(?PID \d+\)?)", str(error), re.DOTALL)
                raise WarehouseBusyError(
                    f"{path} is held by {holder[1] if holder else 'another connection'}. Close it "
                    "there and open reporting.duckdb instead, which blocks nothing."
                ) from None
            time.sleep(0.2)


def log_of(path: Path) -> Path:
    """The path of the database's write-ahead log."""
    return path.with_name(f"{path.name}.wal")
