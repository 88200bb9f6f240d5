"""Serves the monthly schedule, and plans whenever a forecast arrives in an inbox."""

import asyncio
import hashlib
import logging
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any, cast
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.actions import VariableCreate
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from fapp_flows.plan import NoPlanError, monthly_plan
from fapp_flows.schedule import timetable_file
from fapp_flows.timetable import Timetable
from fapp_flows.watch import InboxWatch, RunWatch
from fapp_model.api.steps.inbox import Inbox, check_is_data
from fapp_model.errors import InputError
from fapp_model.progress import watched

_INBOX_SECONDS, _WATCH_SECONDS, _TIMETABLE_SECONDS = 1, 3, 10
_AFTER_A_FAULT_SECONDS = 300
_STOP_SECONDS = 0.2

log = logging.getLogger("fapp")


class _PatientRunner(Runner):
    """A runner that takes a signal as a request to stop, and meets it once it has started.

    Until then Prefect's own handler raises SystemExit in whatever code is at work, where a library
    may wrap it in another error, or a finalizer drop it.
    """

    is_asked_to_stop = False

    def handle_sigterm(self, *_: Any, **__: Any) -> None:
        self.is_asked_to_stop = True

    def stop_on_signals(self) -> None:
        """Stop in good order on SIGTERM or Ctrl-C. A second Ctrl-C acts as in any command."""

        def ask_once(*_: Any) -> None:
            self.handle_sigterm()
            signal.signal(signal.SIGINT, usual)

        usual = signal.getsignal(signal.SIGINT)
        signal.signal(signal.SIGINT, ask_once)
        signal.signal(signal.SIGTERM, self.handle_sigterm)

    async def serve(self) -> None:
        serving = asyncio.create_task(self.start())
        while not serving.done():
            if self.is_asked_to_stop and self.started:
                await self.astop()
            await asyncio.wait([serving], timeout=_STOP_SECONDS)
        await serving


def serve(inboxes: Sequence[Inbox], cron: str, timezone: str) -> None:
    """Plan until SIGINT or SIGTERM. What that cuts short is done at the next start."""
    paths = inboxes[0].request.paths
    usual, tempfile.tempdir = tempfile.tempdir, str(paths.root / ".prefect")  # for its scratch
    runner = _PatientRunner(name="fapp", pause_on_shutdown=False)
    tempfile.tempdir = usual
    stopping = threading.Event()
    watches = []
    chores: list[tuple[Callable[[], None], float]] = [
        (InboxWatch(paths, [inbox.folder for inbox in inboxes]).look, _WATCH_SECONDS)
    ]
    for inbox in inboxes:
        deployment = _deploy(runner, inbox, cron, timezone)
        plant = inbox.folder.name
        timetable = Timetable(timetable_file(paths, plant), deployment, cron, timezone)
        timetable.resume()
        inbox.folder.mkdir(parents=True, exist_ok=True)
        log.info("Watching %s", inbox.folder)
        chores.append((partial(_plan_arrivals, inbox), _INBOX_SECONDS))
        watches.append(RunWatch(plant, deployment, timezone))
        chores.append((watches[-1].look, _WATCH_SECONDS))
        chores.append((partial(_keep_up, timetable, runner), _TIMETABLE_SECONDS))
    watcher = threading.Thread(target=copy_context().run, args=(_repeat, chores, stopping))
    runner.stop_on_signals()
    try:
        watcher.start()
        log.info("Planning on the schedule '%s' (%s). Ctrl-C stops.", cron, timezone)
        asyncio.run(runner.serve())
    finally:
        stopping.set()
        watcher.join()
    with suppress(httpx.HTTPError):  # the server may be gone, and is no longer needed
        for watch in watches:  # the runs that the stop has cut short
            watch.look()


def _deploy(runner: Runner, inbox: Inbox, cron: str, timezone: str) -> UUID:
    deployment = runner.add_flow(
        monthly_plan,
        name=_deployment_name(inbox),
        schedule=Cron(cron, timezone=timezone),
        parameters=_parameters(inbox) | {"timezone": timezone},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return cast(UUID, deployment)


def _parameters(inbox: Inbox) -> dict[str, Any]:
    names = ("case", "workspace", "variants", "overrides", "relax")
    return {name: getattr(inbox.request, name) for name in names}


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
        if not owners:  # of two that start together, only one can make this variable
            claim = VariableCreate(name=f"fapp_plant_{_mark(plain)}", value=workspace)
            with suppress(ObjectAlreadyExists):
                client.create_variable(claim)
            first = client.read_variable_by_name(claim.name)
            owners[plain] = first and first.value
    return plain if marked not in owners and owners[plain] == workspace else marked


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


def _keep_up(timetable: Timetable, runner: _PatientRunner) -> None:
    if not runner.is_asked_to_stop:  # which cancels the runs under way
        timetable.keep_up()


def _plan_arrivals(inbox: Inbox) -> None:
    for path in inbox.arrivals():
        _plan_arrival(inbox, path)


def _plan_arrival(inbox: Inbox, path: Path) -> None:
    log.info("Planning with %s", path)
    try:
        check_is_data(path)
        number = monthly_plan(**_parameters(inbox), forecast=str(path), by_calendar=False)
        log.info("%s: completed, as run %s.", path, number)
    except InputError as error:
        log.error("%s\nSet aside; see %s", error, inbox.reject(path, error))
        return
    except NoPlanError as error:
        log.error("%s: failed. %s", path, error)
    inbox.accept(path)
    log.info("Done with %s", path.name)
