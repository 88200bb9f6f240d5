"""Checks a schedule, and that nothing else serves its plant, before a server is started for it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from zoneinfo import available_timezones

from filelock import FileLock, Timeout

from fapp_flows.server import is_held
from fapp_model.api.steps.inbox import Inbox
from fapp_model.errors import FappError, did_you_mean, refusal
from fapp_model.warehouse.paths import WorkspacePaths


def check_schedule(cron: str, timezone: str) -> None:
    from prefect.schedules import Cron

    if timezone != "UTC" and timezone not in (zones := available_timezones()):
        remedy = did_you_mean(timezone, zones, "Use a name such as Europe/Berlin.")
        raise refusal("--timezone", f"there is no time zone '{timezone}'", remedy)
    try:
        Cron(cron, timezone=timezone)
    except ValueError:
        remedy = "Give minute, hour, day, month and weekday, as in '0 6 1 * *'."
        raise refusal("--cron", f"'{cron}' is not a cron schedule", remedy) from None


def timetable_file(paths: WorkspacePaths, plant: str) -> Path:
    return paths.root / "schedules" / f"{plant}.json"


def is_served(paths: WorkspacePaths, plant: str) -> bool:
    """Whether this or another `fapp serve` plans the plant of this inbox."""
    return is_held(Path(f"{timetable_file(paths, plant)}.lock"))


@contextmanager
def served_only_here(inboxes: Sequence[Inbox]) -> Iterator[None]:
    with ExitStack() as stack:
        for inbox in inboxes:
            lock = f"{timetable_file(inbox.request.paths, inbox.folder.name)}.lock"
            try:
                stack.enter_context(FileLock(lock, timeout=0.5))  # `is_served` holds it briefly
            except Timeout:
                raise FappError(
                    f"Another `fapp serve` plans {inbox.folder.name} in {inbox.request.workspace}. "
                    "Stop it first, or choose another --workspace."
                ) from None
        yield
