"""A plant's inbox: forecasts arrive in it, and end up in `accepted/` or `rejected/`."""

import json
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from fapp_model.api.steps.request import Job, Request, forecast_id, read, request_for
from fapp_model.case.variants import checked_variants
from fapp_model.doubts import as_problems
from fapp_model.errors import InputError, UnreachableError, refusal
from fapp_model.files import move, write_file
from fapp_model.ingest.cases import has_forecast, read_plant
from fapp_model.passwords import revealed
from fapp_model.wording import named

QUIET_SECONDS = 5
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_LATEST = "latest.json"


@dataclass
class Inbox:
    request: Request
    folder: Path
    seen: dict[Path, tuple[tuple[int, int], float]] = field(default_factory=dict)

    @property
    def latest(self) -> Path:
        """The note that names the accepted file which is the plant's forecast."""
        return self.folder / "accepted" / _LATEST

    def check_case(self) -> None:
        """Refuse a case that cannot be scheduled. It may lack a forecast until one arrives."""
        case, changes = self.request.source, self.request.overrides
        if any(revealed(change) != change for change in changes):
            remedy = "Put the URL in the variable FAPP_DATABASE, or the password in PGPASSWORD."
            raise refusal(
                named("overrides"),
                "a schedule stores its settings, so none may hold a password",
                remedy,
            )
        with suppress(UnreachableError):  # the run itself will try again
            if has_forecast(case, changes):
                inputs = self.request.inputs()
                # Only a run can tell whether the forecast is on record, and so beyond doubt.
                if problems := [*inputs.problems, *as_problems(inputs.notices, but_for="forecast")]:
                    raise InputError(*problems)

    def arrivals(self) -> list[Path]:
        """Files that have not changed for a while, and that nothing has open for writing."""
        seen, clock = {}, time.monotonic()
        self.folder.mkdir(parents=True, exist_ok=True)
        for path in self.folder.iterdir():
            if _is_delivered(path):
                with suppress(FileNotFoundError):
                    status = path.stat()
                    mark = status.st_mtime_ns, status.st_size
                    before = self.seen.get(path)
                    seen[path] = before if before and before[0] == mark else (mark, clock)
        self.seen = seen
        quiet = [
            path
            for path in sorted(seen, key=seen.__getitem__)
            if clock - seen[path][1] >= QUIET_SECONDS
        ]
        return [path for path in quiet if not _is_being_written(path)]

    def accept(self, path: Path) -> None:
        """Make the file the plant's forecast. It leaves last, so a stop leaves it to be redone."""
        kept = self._place_for(path, "accepted")
        latest = {"file": kept.name, "replaces": _own_forecast(self.request)}
        write_file(kept, path.read_bytes())
        write_file(self.latest, json.dumps(latest).encode())
        path.unlink()

    def reject(self, path: Path, error: Exception) -> Path:
        kept = self._place_for(path, "rejected")
        note = kept.with_name(f"{kept.name}.error.txt")
        write_file(note, f"{error}\n".encode(errors="backslashreplace"))
        move(path, kept)
        return note

    def _place_for(self, path: Path, name: str) -> Path:
        target = self.folder / name / path.name
        if target.exists() or path.name == _LATEST:
            target = target.with_stem(f"{path.stem}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}Z")
        return target


def check_is_data(path: Path) -> None:
    """Refuse a query, since whoever can drop a file need not be able to run one."""
    if path.suffix.lower() == ".sql":
        raise refusal(str(path), "an inbox takes no query", "Put its result there instead.")


def waiting_files(inboxes: Path) -> list[Path]:
    """The files below the folder of all inboxes that have been neither accepted nor rejected."""

    def is_waiting(path: Path) -> bool:
        folders = path.relative_to(inboxes).parts[:-1]
        is_done = folders[1:2] in (("accepted",), ("rejected",))
        return not is_done and not any(name.startswith(".") for name in folders)

    return sorted(path for path in inboxes.rglob("*") if is_waiting(path) and _is_delivered(path))


def _is_delivered(path: Path) -> bool:
    return path.is_file() and path.name[0] not in ".~" and path.suffix not in _UNFINISHED


def inbox_of(request: Request) -> Inbox:
    return Inbox(request, request.paths.inbox(read_plant(request.source, request.overrides)))


def checked_inboxes(cases: Iterable[Path], workspace: Path, **options: Any) -> list[Inbox]:
    """An inbox for each case that is to be scheduled, or an InputError."""
    requests = [request_for(c.resolve(), workspace=workspace.resolve(), **options) for c in cases]
    checked_variants(requests[0].variants)
    inboxes = list(map(inbox_of, requests))
    if len({inbox.folder for inbox in inboxes}) < len(inboxes):
        raise refusal("CASE", "two cases have the same plant", "Give each its own setting plant.")
    for inbox in inboxes:
        inbox.check_case()
    return inboxes


def read_newest(request: Request, today: date | None = None) -> Job:
    return read(with_newest_forecast(request), today)


def with_newest_forecast(request: Request) -> Request:
    """The request with the forecast that counts: the one given, the inbox's, or the case's own."""
    has_inbox = request.workspace is not None and (request.paths.root / "inbox").is_dir()
    if has_inbox and request.forecast is None and (newer := _newer_forecast(request)):
        notice = f"The forecast is {newer}, which arrived after the case's own was last changed."
        remarks = (*request.remarks, notice)
        return replace(request, forecast=newer, read_before=None, remarks=remarks)
    return request


def _newer_forecast(request: Request) -> str | None:
    """The last file accepted, unless the case's own forecast has changed since."""
    try:
        note = inbox_of(request).latest
    except InputError:  # which reading the case reports, with all the others
        return None
    if not note.exists():
        return None
    latest = json.loads(note.read_text("utf-8"))
    path = note.with_name(latest["file"])
    return str(path) if path.exists() and latest["replaces"] == _own_forecast(request) else None


def _own_forecast(request: Request) -> str | None:
    try:
        return forecast_id(replace(request, forecast=None).inputs())
    except InputError:
        return None


def _is_being_written(path: Path) -> bool:
    if sys.platform == "win32":  # which renames no file that is open
        try:
            path.rename(path)
        except PermissionError:
            return True
        return False
    import psutil  # only a served inbox needs it

    real = str(path.resolve())
    return any(
        file.path == real and getattr(file, "mode", "w") != "r"  # only Linux tells the mode
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
    )
