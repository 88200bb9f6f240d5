"""Checks a schedule, and that nothing else serves its plant, before a server is started for it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from zoneinfo import available_timezones

from filelock import FileLock, Timeout

from fapp_model.api.inbox import Inbox
from fapp_model.errors import FappError, did_you_mean, refusal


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


def timetable_file(inbox: Inbox) -> Path:
    return Path(inbox.request.workspace or "workspace") / "schedules" / f"{inbox.folder.name}.json"


@contextmanager
def served_only_here(inboxes: Sequence[Inbox]) -> Iterator[None]:
    with ExitStack() as stack:
        for inbox in inboxes:
            try:
                stack.enter_context(FileLock(f"{timetable_file(inbox)}.lock", timeout=0))
            except Timeout:
                raise FappError(
                    f"Another `fapp serve` plans {inbox.folder.name} in {inbox.request.workspace}. "
                    "Stop it first, or choose another --workspace."
                ) from None
        yield
