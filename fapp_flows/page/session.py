"""What one `fapp open` has open: a desk, if a case is chosen, and any forecast that was dropped."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fapp_model.api.desk import dropping
from fapp_model.api.desk.desk import Desk
from fapp_model.errors import FappError
from fapp_model.wording import naming

# What the page calls the things that messages name.
_NAMES = {
    "overrides": "The edit",
    "the override": "the edit",
    "how to change decisions": "type over them in the plan, or reset their cells",
    "as_of": "month (the actuals and the forecast set it)",
    "force": "an edit",
    "relax": "the changes that give one",
    "approval_only": "'only the approval'",
    "workspace": "--workspace",
    "Workspace.runs()": "History",
}


@contextmanager
def in_the_pages_words() -> Iterator[None]:
    with naming(_NAMES):
        yield


class Session:
    """`folder` is where the examples are copied to, and where cases are looked for."""

    def __init__(self, folder: Path, workspace: Path, case: Path | None) -> None:
        self.folder, self.workspace = folder, workspace
        self.desk: Desk | None = None
        self.dropped: Path | None = None
        if case:
            self.open(case)

    def open(self, case: Path) -> None:
        old = self.desk
        self.forget_dropped()
        with in_the_pages_words():
            self.desk = Desk(case, self.workspace)
        if old:
            old.close()

    @property
    def opened(self) -> Desk:
        if self.desk is None:
            raise FappError("No case is open.")
        return self.desk

    def forget_dropped(self) -> None:
        if self.dropped:
            dropping.discard(self.dropped)
        self.dropped = None

    def close(self) -> None:
        self.forget_dropped()
        if self.desk:
            self.desk.close()
            self.desk.work.ended.wait(1)
