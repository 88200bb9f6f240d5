"""Serves the monthly schedule, and plans whenever a forecast arrives in an inbox."""

import asyncio
import hashlib
import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import gettempdir
from typing import Any, cast
from uuid import UUID

from filelock import FileLock
from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from fapp_flows.plan import NoPlanError, monthly_plan, plan
from fapp_flows.schedule import timetable_file
from fapp_flows.timetable import Timetable
from fapp_model.api.inbox import Inbox
from fapp_model.errors import InputError, refusal
from fapp_model.progress import watched

_INBOX_SECONDS, _TIMETABLE_SECONDS = 1, 10
_AFTER_A_FAULT_SECONDS = 300

log = logging.getLogger("fapp")


def serve(inboxes: Sequence[Inbox], cron: str, timezone: str) -> None:
    """Returns on SIGINT or SIGTERM. What that cuts short is done at the next start."""
    runner = Runner(name="fapp", pause_on_shutdown=False)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, runner.handle_sigterm)
    sys.unraisablehook = _stop_again
    stopping = threading.Event()
    chores: list[tuple[Callable[[], None], float]] = []
    for inbox in inboxes:
        deployment = _deploy(runner, inbox, cron, timezone)
        timetable = Timetable(timetable_file(inbox), deployment, cron, timezone)
        timetable.resume()
        inbox.folder.mkdir(parents=True, exist_ok=True)
        log.info("Watching %s", inbox.folder)
        chores.append((partial(_plan_arrivals, inbox), _INBOX_SECONDS))
        chores.append((partial(_keep_up, timetable, runner), _TIMETABLE_SECONDS))
    watcher = threading.Thread(target=copy_context().run, args=(_repeat, chores, stopping))
    try:
        watcher.start()
        log.info("Planning on the schedule '%s' (%s). Ctrl-C stops.", cron, timezone)
        asyncio.run(runner.start())
    finally:
        stopping.set()
        watcher.join()


def _stop_again(lost: Any) -> None:
    """Python drops the exit that a signal raises, if it lands in a finalizer."""
    if lost.exc_type is SystemExit:
        threading.Timer(0.1, signal.raise_signal, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(lost)


def _deploy(runner: Runner, inbox: Inbox, cron: str, timezone: str) -> UUID:
    names = ("case", "workspace", "variants", "overrides", "relax")
    parameters = {name: getattr(inbox.request, name) for name in names}
    # Two workspaces that start together must not both find the plant's name free.
    lock = Path(gettempdir()) / f"fapp-deploy-{_mark(Path.home())}.lock"
    with FileLock(lock):
        deployment = runner.add_flow(
            monthly_plan,
            name=_deployment_name(inbox),
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters | {"timezone": timezone},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    return cast(UUID, deployment)


def _deployment_name(inbox: Inbox) -> str:
    """The plant's name, unless another workspace has that on this server."""
    plain, workspace = inbox.folder.name, inbox.request.workspace
    marked = f"{plain}-{_mark(workspace)}"
    owners = {}
    with get_client(sync_client=True) as client:
        for name in (plain, marked):
            with suppress(ObjectNotFound):
                found = client.read_deployment_by_name(f"{monthly_plan.name}/{name}")
                owners[name] = found.parameters.get("workspace")
    return plain if marked not in owners and owners.get(plain, workspace) == workspace else marked


def _mark(path: object) -> str:
    return hashlib.sha256(str(path).encode(errors="replace")).hexdigest()[:8]


def _repeat(chores: Sequence[tuple[Callable[[], None], float]], stopping: threading.Event) -> None:
    due = [0.0] * len(chores)
    with watched(stop=stopping):
        while not stopping.wait(_INBOX_SECONDS):
            for n, (chore, seconds) in enumerate(chores):
                if time.monotonic() < due[n] or stopping.is_set():
                    continue
                try:
                    chore()
                except Exception as error:  # no fault of a file that arrived, so that stays
                    when = "at the next start" if stopping.is_set() else "in five minutes"
                    log.error("%s\nTrying again %s.", error, when)
                    seconds = _AFTER_A_FAULT_SECONDS
                due[n] = time.monotonic() + seconds


def _keep_up(timetable: Timetable, runner: Runner) -> None:
    if not runner.stopping:  # which cancels the runs under way
        timetable.keep_up()


def _plan_arrivals(inbox: Inbox) -> None:
    for path in inbox.arrivals():
        _plan_arrival(inbox, path)


def _plan_arrival(inbox: Inbox, path: Path) -> None:
    log.info("Planning with %s", path)
    try:
        if path.suffix.lower() == ".sql":  # whoever can drop a file need not be able to query
            raise refusal(str(path), "an inbox takes no query", "Put its result there instead.")
        plan(replace(inbox.request, forecast=str(path)))
    except InputError as error:
        log.error("%s\nSet aside; see %s", error, inbox.reject(path, error))
        return
    except NoPlanError as error:
        log.error("%s", error)
    inbox.accept(path)
    log.info("Done with %s", path.name)
