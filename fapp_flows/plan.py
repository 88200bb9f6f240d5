"""The main job: the road from a forecast to a recorded plan and its report."""

import logging
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from fapp_flows import tasks
from fapp_flows.tasks import Handed, leave_comparison, say
from fapp_model.api.steps.recording import with_recorded
from fapp_model.api.steps.request import Request
from fapp_model.api.steps.solving import assess_risk, solve
from fapp_model.errors import FappError
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.notices import notices_of
from fapp_model.results.run import Run

_LATE_AFTER = timedelta(hours=1)


class NoPlanError(FappError):
    """Fails the flow run, so that automations can alert. The run is recorded all the same."""

    def __init__(self, runs: list[Run]) -> None:
        super().__init__(runs)
        self.runs = runs

    def __str__(self) -> str:
        base = self.runs[0]
        return " ".join(
            [f"No variant has a plan (run {base.run_id}).", *conflict_lines(base.plan())]
        )


@flow(name="plan", persist_result=False, validate_parameters=False)
def plan(request: Request, prepared: Handed[list[Run]] | None = None) -> list[Run]:
    """Plan one plant for one month, as `fapp plan` does."""
    return _road(request, None, prepared.value if prepared else None)


@flow(name="monthly-plan", persist_result=False)
def monthly_plan(
    case: str,
    workspace: str = "workspace",
    forecast: str | None = None,
    as_of: str | None = None,
    variants: list[str] | None = None,
    overrides: list[str] | None = None,
    relax: bool = True,
    scenarios: bool = False,
    force: bool = False,
    timezone: str = "UTC",
) -> int | None:
    """The unattended run. The month comes from the calendar, and the forecast from the inbox if
    one arrived there after the case's own was last changed. Returns the run's number.
    """
    request = Request(
        case, workspace, forecast, as_of, tuple(variants or ()), tuple(overrides or ()),
        relax=relax, scenarios=scenarios, force=force, recorded=True, unattended=True,
    )  # fmt: skip
    due = flow_run.get_scheduled_start_time().astimezone(ZoneInfo(timezone))
    if "late" in flow_run.get_tags() or datetime.now(UTC) - due > _LATE_AFTER:
        remark = f"WARNING: this run is late. It was due at {due:%Y-%m-%d %H:%M} ({timezone})."
        request = replace(request, remarks=(remark,))
    return _road(request, due.date())[0].run_id


def _road(request: Request, today: date | None, runs: list[Run] | None = None) -> list[Run]:
    patience = tasks.WAREHOUSE_RETRIES if request.unattended else {}
    if runs is None:
        job = tasks.read.with_options(**patience | tasks.SOURCE_RETRIES)(request, today)
        request = job.request
        job = tasks.load_history.with_options(**patience)(job)
        drafts = tasks.derive_demand(job)
        drafts = tasks.roll(job, drafts)
        runs = tasks.assemble(job, drafts)  # bad input stops here, and nothing is written
        runs = with_recorded(request, runs)

    if all(run.run_id for run in runs):
        say(f"Nothing has changed since run {runs[0].run_id}.")
    else:
        say(f"Solving {runs[0].case.plant}")
        with tasks.workers() as workers:
            runs = solve(runs, request.relax, workers)  # and audit
            runs = assess_risk(runs, workers)
        runs = tasks.record.with_options(**patience)(request, runs, flow_run.get_id())
        say(f"Recorded run {runs[0].run_id}; writing its report")
        tasks.present(request, runs[0])

    leave_comparison(runs[0])
    if request.unattended:
        _log_notices(request, runs[0])
    if not any(run.has_plan for run in runs):
        raise NoPlanError(runs)
    return runs


def _log_notices(request: Request, run: Run) -> None:
    for notice in dict.fromkeys([*request.remarks, *notices_of(run)]):
        say(notice, logging.WARNING if notice.startswith("WARNING") else logging.INFO)
    if run.status == "relaxed":
        say(" ".join(["The plan breaks its limits.", *conflict_lines(run.plan())]), logging.WARNING)
