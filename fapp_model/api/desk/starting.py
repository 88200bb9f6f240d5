"""What can be opened when no case is named: the cases in a folder, and the examples."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from fapp_model.errors import FappError, Findings
from fapp_model.files import EXAMPLES
from fapp_model.ingest.finding import contents_of
from fapp_model.ingest.sources.files import WORKBOOKS
from fapp_model.report.case_files import about_example, write_example

_MOST_TRIED = 200


def examples() -> dict[str, str]:
    """What each example is about, by its name. The simplest comes first."""
    names = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
    return {name: about_example(name) for name in sorted(names, key=lambda n: n != "joinery")}


def cases_in(folder: Path) -> list[Path]:
    """The folder's subfolders and workbooks that have a table of products."""
    paths = (path for path in sorted(folder.iterdir()) if path.name[0] not in ".~")
    tried = [path for path in paths if path.is_dir() or path.suffix.lower() in WORKBOOKS]
    found = []
    for path in tried[:_MOST_TRIED]:
        with suppress(FappError, OSError):
            found += [path] if "products" in contents_of(path, Findings()).tables else []
    return found


def new_example(name: str, folder: Path) -> Path:
    """A copy of the example in the folder, under a name that is free."""
    paths = (folder / (f"{name}-{n}" if n > 1 else name) for n in count(1))
    return write_example(name, next(path for path in paths if not path.exists()), False)
