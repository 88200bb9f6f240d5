"""Serves the monthly schedule, and plans whenever a forecast arrives in an inbox."""

import asyncio
import logging
import signal
import threading
import time
from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from fapp_model.errors import InputError
from fapp_model.planning.inbox import Inbox
from flows.plan import NoPlanError, monthly_plan, plan

_LOOK_SECONDS = 1
_AFTER_A_FAULT_SECONDS = 300

log = logging.getLogger("fapp")


def serve(inboxes: Sequence[Inbox], cron: str, timezone: str) -> None:
    """Returns on SIGINT or SIGTERM, once any plan in hand is recorded."""
    runner = Runner(name="fapp")
    for inbox in inboxes:
        request = inbox.request
        parameters = {
            name: getattr(request, name)
            for name in ("case", "workspace", "variants", "overrides", "relax")
        }
        runner.add_flow(
            monthly_plan,
            name=inbox.folder.name,
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters | {"timezone": timezone},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        inbox.folder.mkdir(parents=True, exist_ok=True)
        log.info("Watching %s", inbox.folder)
    stopping = threading.Event()
    watcher = threading.Thread(target=copy_context().run, args=(_watch, inboxes, stopping))
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    watcher.start()
    try:
        log.info("Planning on the schedule '%s' (%s). Ctrl-C stops.", cron, timezone)
        asyncio.run(runner.start())
    finally:
        stopping.set()
        watcher.join()


def _watch(inboxes: Sequence[Inbox], stopping: threading.Event) -> None:
    due = [0.0] * len(inboxes)
    while not stopping.wait(_LOOK_SECONDS):
        for n, inbox in enumerate(inboxes):
            try:
                for path in inbox.arrivals() if time.monotonic() >= due[n] else ():
                    _plan_arrival(inbox, path)
            except Exception as error:  # not the file's fault, so it stays and is tried again
                log.error("%s: %s\nTrying again in five minutes.", inbox.folder, error)
                due[n] = time.monotonic() + _AFTER_A_FAULT_SECONDS


def _plan_arrival(inbox: Inbox, path: Path) -> None:
    log.info("Planning with %s", path)
    try:
        plan(replace(inbox.request, forecast=str(path)))
    except InputError as error:
        log.error("%s\nSet aside; see %s", error, inbox.reject(path, error))
        return
    except NoPlanError as error:
        log.error("%s", error)
    inbox.accept(path)
    log.info("Done with %s", path.name)
