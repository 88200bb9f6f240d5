"""Sees to it that a run which fell due is made once, even if nothing was serving at the time.

Prefect forgets such runs, so a file in the workspace says up to when all have ended.
"""

import asyncio
import json
import logging
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, State, StateType, filters
from prefect.client.schemas.sorting import FlowRunSort
from prefect.server.schemas.schedules import CronSchedule
from prefect.states import Crashed, Late

from fapp_model.files import write_file

LATE = "late"

_TIMED = "made-up"
_DONE = (StateType.COMPLETED, StateType.FAILED)
_UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
_MOST_DATES = 500

log = logging.getLogger("fapp")


@dataclass
class Timetable:
    path: Path
    deployment: UUID
    cron: str
    timezone: str

    def resume(self) -> None:
        """Order again what was missed or cut short. For the start, when no run is under way."""
        now = datetime.now(UTC)
        since, due = self._owed(now)
        with get_client(sync_client=True) as client:
            runs = self._runs(client, since, now)
            for run in runs:
                if run.state_type in _UNDER_WAY:
                    state: State[None] = Crashed(
                        message="fapp serve stopped before this run had ended."
                    )
                    client.set_flow_run_state(run.id, state, force=True)
                if _is_overtaken(run, due):
                    if run.state_type is StateType.SCHEDULED:
                        client.delete_flow_run(run.id)
                elif end := _end_of(client, run):
                    if end.type is not run.state_type:
                        state = State(type=end.type, message=end.message)
                        client.set_flow_run_state(run.id, state, force=True)
                else:
                    client.update_flow_run(run.id, tags={*run.tags, LATE})
                    client.set_flow_run_state(run.id, Late(scheduled_time=_due(run)), force=True)
                    self._say_late(_due(run))
            self._order_if_missing(client, runs, due)
        # From here on the schedule may be another one, so earlier due times must not count again.
        waiting = [_due(run) for run in runs if not _is_overtaken(run, due)] + [due or now]
        self._save(min(waiting) - timedelta(microseconds=1), checked=now)

    def keep_up(self) -> None:
        """Order what has fallen due, and note what has ended. A run cancelled now stays so."""
        now = datetime.now(UTC) - timedelta(seconds=2)  # Prefect's own scheduler goes first
        since, due = self._owed(now)
        with get_client(sync_client=True) as client:
            runs = self._runs(client, since, now)
            if self._order_if_missing(client, runs, due):
                return
        last = max((_due(run) for run in runs if _is_timed(run)), default=None)
        for run in runs:
            if run.state_type not in (*_DONE, StateType.CANCELLED) and not _is_overtaken(run, last):
                break
            since = _due(run)
        if runs:
            self._save(since, checked=now)

    def _owed(self, now: datetime) -> tuple[datetime, datetime | None]:
        """Up to when all runs have ended, and the last time since then at which one fell due."""
        try:
            saved = json.loads(self.path.read_text("utf-8"))
            since, start = (datetime.fromisoformat(saved[key]) for key in ("ended", "checked"))
            schedule = CronSchedule(cron=saved["cron"], timezone=saved["timezone"])
            due = datetime.fromisoformat(saved["due"]) if saved["due"] else None
        except FileNotFoundError:
            return now, None
        except (ValueError, KeyError, TypeError):
            log.warning("WARNING: %s is damaged. A run that fell due may be missing.", self.path)
            return now, None
        while dates := asyncio.run(schedule.get_dates(_MOST_DATES, start, now)):
            due, start = dates[-1], dates[-1] + timedelta(seconds=1)
        return since, due if due and due > since else None

    def _save(self, ended: datetime, checked: datetime) -> None:
        due = self._owed(checked)[1]
        times = {"ended": ended, "checked": checked, "due": due}
        saved = {name: time and time.isoformat() for name, time in times.items()}
        saved |= {"cron": self.cron, "timezone": self.timezone}
        write_file(self.path, json.dumps(saved).encode())

    def _runs(self, client: SyncPrefectClient, since: datetime, now: datetime) -> list[FlowRun]:
        span = {"after_": since, "before_": now}
        wanted = filters.FlowRunFilter.model_validate(
            {"deployment_id": {"any_": [self.deployment]}, "expected_start_time": span}
        )
        newest_first = FlowRunSort.EXPECTED_START_TIME_DESC
        runs = client.read_flow_runs(flow_run_filter=wanted, sort=newest_first)
        return [run for run in reversed(runs) if _due(run) > since]

    def _order_if_missing(
        self, client: SyncPrefectClient, runs: list[FlowRun], due: datetime | None
    ) -> bool:
        if due is None or any(_is_timed(run) and _due(run) >= due for run in runs):
            return False
        state: State[None] = Late(scheduled_time=due)
        client.create_flow_run_from_deployment(self.deployment, state=state, tags=[LATE, _TIMED])
        self._say_late(due)
        return True

    def _say_late(self, due: datetime) -> None:
        text = "WARNING: the run of %s that was due at %s UTC is late, and is made now."
        log.warning(text, self.path.stem, f"{due.astimezone(UTC):%Y-%m-%d %H:%M}")


def _due(run: FlowRun) -> datetime:
    assert run.expected_start_time
    return run.expected_start_time


def _end_of(client: SyncPrefectClient, run: FlowRun) -> State[Any] | None:
    """The state in which a run completed or failed, even if a stop cancelled it afterwards."""
    return next((s for s in client.read_flow_run_states(run.id) if s.type in _DONE), None)


def _is_timed(run: FlowRun) -> bool:
    """Whether the schedule ordered the run, and not a person."""
    return run.auto_scheduled or _TIMED in run.tags


def _is_overtaken(run: FlowRun, due: datetime | None) -> bool:
    """Whether a later run has fallen due. Only the last is made: it replays the months between."""
    return _is_timed(run) and due is not None and _due(run) < due
