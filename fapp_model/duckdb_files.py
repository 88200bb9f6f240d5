"""What holds for any DuckDB file, be it the warehouse or a source: its name, logs and lock."""

import os
import re
from pathlib import Path

from fapp_model.file_locks import copy_file
from fapp_model.files import own_words

_LOCKED = r"(?i)could not set lock|already open in|used by another process"


def unusable_part(path: Path) -> str | None:
    """What in a file's full path keeps DuckDB from finding the file or its log, if anything."""
    text = str(path.resolve())
    if "?" in text:  # taken for the start of a URL's query
        return "a ?"
    if "\\" in text and os.sep != "\\":  # taken for a /
        return "a \\"
    return "a letter that is not in UTF-8" if re.search(r"[\ud800-\udfff]", text) else None


def log_of(path: Path) -> Path:
    """The path of the database's write-ahead log."""
    return path.with_name(f"{path.name}.wal")


def logs_of(path: Path) -> list[Path]:
    """The logs that exist. A checkpoint that is under way, or was cut short, may add to the one."""
    log = log_of(path)
    return [
        file for end in ("", ".checkpoint", ".recovery") if (file := Path(f"{log}{end}")).exists()
    ]


def copy_with_logs(path: Path, folder: Path) -> Path:
    """Copy a database, with all that was committed, to a plain name in the folder."""
    copy = folder / "copy.duckdb"
    for file in (path, *logs_of(path)):
        copy_file(file, Path(f"{copy}{file.name.removeprefix(path.name)}"))
    return copy


def is_lock_conflict(error: Exception, path: Path) -> bool:
    """Whether opening the file failed because another process has it. DuckDB gives no code."""
    return bool(re.search(_LOCKED, own_words(error, path)))
