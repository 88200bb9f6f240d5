"""Reads a file without dropping the locks that this process holds on it.

A POSIX lock belongs to the process, and closing any descriptor of the file releases it. So a look
at a database that a notebook has open would let a second writer in.
"""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_DESCRIPTORS = Path("/dev/fd")  # Windows has none, and its locks survive a close
_GUARD = threading.RLock()
# The descriptors of `opened`. An idle one waits until it can be closed safely.
_busy: set[int] = set()
_idle: set[int] = set()


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """The file, to read. It is really closed only once nothing else here has it open."""
    if not (path.is_file() and _DESCRIPTORS.is_dir()):
        with path.open("rb") as file:
            yield file
        return
    with _GUARD:
        status = path.stat()
        spare = [number for number in _idle if os.path.samestat(os.fstat(number), status)]
        descriptor = spare[0] if spare else os.open(path, os.O_RDONLY)
        _idle.discard(descriptor)
        _busy.add(descriptor)
    try:
        os.lseek(descriptor, 0, os.SEEK_SET)
        with os.fdopen(descriptor, "rb", closefd=False) as file:
            yield file
    finally:
        with _GUARD:
            _busy.remove(descriptor)
            _idle.add(descriptor)
            for number in [n for n in _idle if not _other_descriptors(os.fstat(n))]:
                _idle.remove(number)
                os.close(number)


def copy_file(source: Path, target: Path) -> None:
    with opened(source) as old, target.open("wb") as new:
        shutil.copyfileobj(old, new, 1 << 20)


def open_here(path: Path) -> Path | None:
    """The name under which this process has the file open, or None if it has not.

    It differs from `path` for a hard link, and a database's log lies beside that name.
    """
    if not path.is_file():
        return None
    with _GUARD:
        numbers = _other_descriptors(path.stat())
    for number in numbers:
        with suppress(OSError):  # only Linux tells the name
            if (name := (_DESCRIPTORS / str(number)).readlink()).samefile(path):
                return name
    return path if numbers else None


def _other_descriptors(status: os.stat_result) -> list[int]:
    """This process's descriptors of a file, other than those of `opened`."""
    found = []
    for number in {int(entry.name) for entry in _DESCRIPTORS.glob("*")} - _busy - _idle:
        with suppress(OSError):  # closed since it was listed
            if os.path.samestat(os.fstat(number), status):
                found.append(number)
    return found
