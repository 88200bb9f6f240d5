"""What `fapp serve` keeps an eye on: runs that end, and files that lie in the wrong folder."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort

from fapp_flows.schedule import is_served
from fapp_flows.ui import run_name
from fapp_model.api.steps.inbox import waiting_files
from fapp_model.months import iso
from fapp_model.warehouse.paths import WorkspacePaths

_NEWEST = 100  # flow runs of a deployment

log = logging.getLogger("fapp")


@dataclass
class RunWatch:
    """A deployment's runs. They have processes of their own, so the server is asked about them."""

    plant: str
    deployment: UUID
    timezone: str
    since: datetime = field(default_factory=lambda: datetime.now(UTC))
    told: set[UUID] = field(default_factory=set)

    def look(self) -> None:
        """Print a line for each run that has ended, and name those that the schedule has made."""
        with get_client(sync_client=True) as client:
            for run in self._newest(client, "not_any_"):
                if run.id not in self.told:
                    self._tell_if_ended(run)
            for run in self._newest(client, "any_"):
                if not run.name.startswith(self.plant):
                    client.update_flow_run(run.id, name=self._name(run))

    def _newest(self, client: SyncPrefectClient, are_scheduled: str) -> list[FlowRun]:
        """The runs that are, or are not, still scheduled; the latest last."""
        state = {"type": {are_scheduled: [StateType.SCHEDULED]}}
        wanted = {"deployment_id": {"any_": [self.deployment]}, "state": state}
        runs = client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(wanted),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            limit=_NEWEST,
        )
        return runs[::-1]

    def _name(self, run: FlowRun) -> str:
        due = (run.expected_start_time or self.since).astimezone(ZoneInfo(self.timezone))
        return run_name(self.plant, iso(due.date()))

    def _tell_if_ended(self, run: FlowRun) -> None:
        if run.state and run.state.is_final() and run.state.timestamp >= self.since:
            self.told.add(run.id)
            reason = "" if run.state.is_completed() else run.state.message or ""
            log.info("%s", f"{run.name}: {run.state.type.value.lower()}. {reason}".strip())


@dataclass
class InboxWatch:
    """The folder of all inboxes, of which this process serves `folders`."""

    paths: WorkspacePaths
    folders: Collection[Path]
    seen: set[Path] = field(default_factory=set)

    def look(self) -> None:
        """Warn once of each file that no plant will take."""
        root = self.paths.root / "inbox"
        waiting = waiting_files(root)
        for path in (path for path in waiting if path not in self.seen):
            is_in_an_inbox = path.parent.parent == root
            if not (is_in_an_inbox and is_served(self.paths, path.parent.name)):
                text = "WARNING: %s is in no plant's inbox, and is not planned. Move it into %s."
                log.warning(text, path, " or ".join(map(str, self.folders)))
        self.seen = set(waiting)
