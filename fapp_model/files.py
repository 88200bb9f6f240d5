"""The files that fapp brings, and those that it writes, which are whole or absent."""

import errno
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from uuid import uuid4

from fapp_model.errors import StorageError

# `sql/` and `data/` are inside an installed wheel, and beside the package in a clone.
_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
SQL, EXAMPLES = _ROOT / "sql", _ROOT / "data"

_NO_SPACE = r"(?i)no space left|not enough space|disk is full|quota exceeded|file too large"
_NO_SPACE_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LEAST_FREE_BYTES = 100_000
_TRIES = 10


def write_file(path: Path, data: bytes) -> None:
    with _naming(path), draft_for(path) as draft:
        _write(draft, data)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes files into a folder. No file is put in place until all are written."""
    with _naming(folder), ExitStack() as stack:
        if folder.is_dir():
            for name, data in files.items():
                _write(stack.enter_context(draft_for(folder / name)), data)
        else:
            draft = stack.enter_context(draft_for(folder))
            draft.mkdir()
            for name, data in files.items():
                _write(draft / name, data)


@contextmanager
def draft_for(path: Path, name: str | None = None) -> Iterator[Path]:
    """Yields a temporary path, which takes the place of `path` when the block ends well."""
    path = path.resolve()
    is_new_folder = not path.parent.exists()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(name or f".{uuid4().hex}.part")
    try:
        yield draft
        if path.is_file():
            shutil.copymode(path, draft)
        move(draft, path)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            draft.unlink()
        if is_new_folder and not any(path.parent.iterdir()):
            path.parent.rmdir()


def move(source: Path, target: Path) -> None:
    """Renames `source` over `target`, and tries again if permission is refused."""
    # Windows refuses while either file is open, and a virus scanner opens every new file.
    for tries_left in reversed(range(_TRIES)):
        try:
            source.replace(target)
            return
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(0.05)


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def own_words(error: object, path: Path) -> str:
    """An error's text without the path and the names that it quotes, which may hold any word."""
    text = str(error).replace(str(path.resolve()), "").replace(str(path.absolute()), "")
    return re.sub(r"""\".*\"|(?<!\w)'.*'""", "", text)


def is_lack_of_space(error: object, place: Path) -> bool:
    if isinstance(error, OSError) and error.errno:
        return error.errno in _NO_SPACE_CODES
    return bool(re.search(_NO_SPACE, own_words(error, place)))  # DuckDB and logs give no code


def is_full(place: Path, error: object = "") -> bool:
    """Whether the disk is full, by the error or by the space that is left."""
    # Some errors name only what followed from a full disk.
    folder = next(path for path in (place.absolute(), *place.absolute().parents) if path.is_dir())
    return is_lack_of_space(error, place) or shutil.disk_usage(folder).free < _LEAST_FREE_BYTES


def cannot_write(place: Path, error: object, fate: str) -> StorageError:
    if is_full(place, error):
        cause, remedy = "the disk is full", "Check free space, make room, and try again."
    else:
        cause = str(getattr(error, "strerror", None) or error).rstrip(". \n")
        remedy = "Check the path and its permissions, and close the file in other programs."
    return StorageError(f"Cannot write {place}: {cause}. {fate}. {remedy}")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error, "What was there is kept") from None


def _write(path: Path, data: bytes) -> None:
    path.write_bytes(data)
    flush(path)
