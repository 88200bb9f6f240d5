"""The main job: the road from a forecast to a recorded plan and its report."""

import logging
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from fapp_flows import tasks, ui
from fapp_flows.timetable import LATE
from fapp_model.api.steps import comparing, solving
from fapp_model.api.steps.request import request_for
from fapp_model.errors import FappError
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.notices import notices_of
from fapp_model.results.run import Run
from fapp_model.solver.warm_start.choosing import is_large

_LATE_AFTER = timedelta(hours=1)


class NoPlanError(FappError):
    """No variant has a plan. The run is recorded, and the flow run fails so that it can alert."""

    def __init__(self, runs: list[Run]) -> None:
        super().__init__(runs)
        self.runs = runs

    def __str__(self) -> str:
        base = self.runs[0]
        return " ".join(
            [f"No variant has a plan (run {base.run_id}).", *conflict_lines(base.plan())]
        )


@tasks.storing_no_password
@flow(name="monthly-plan", persist_result=False)
@tasks.failing_without_a_file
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
    decisions: str | None = None,
    sweep: str | None = None,
    by_calendar: bool = True,
    unattended: bool = True,
) -> int | None:
    """Plan one plant for one month, record the run, and return its number.

    Args:
        case: The case: a folder or a workbook.
        workspace: The folder that holds the warehouse, the inboxes and the reports.
        forecast: A forecast file. Default: the newer of the inbox's and the case's own.
        as_of: The first month to plan, as 2027-01. Default: see by_calendar.
        variants: The variants to solve. Default: crisp, fuzzy and hedged, each also with _invest.
        overrides: Changes to the inputs, such as budget=4e6 or demand*=1.1.
        relax: If no plan fits, make the smallest changes that give one.
        scenarios: Also solve each entry of the scenarios table.
        force: Make a new run even if nothing has changed.
        timezone: The schedule's time zone, which decides what month it is.
        decisions: A file of decisions to pin, or an exported plan that was typed over.
        sweep: Also solve over a range of one input, such as budget=2e6:4e6:11.
        by_calendar: Plan the calendar's month. If off, the forecast and the actuals choose it.
        unattended: Stop at a doubtful reading, warn of a stale forecast, and wait for a database.
    """
    due = flow_run.get_scheduled_start_time().astimezone(ZoneInfo(timezone))
    today = due.date() if by_calendar else None
    request = request_for(
        case, workspace=workspace, forecast=forecast, as_of=as_of, variants=variants,
        overrides=overrides, relax=relax, scenarios=scenarios, force=force, decisions=decisions,
        sweep=sweep, recorded=True, unattended=unattended, remarks=_lateness(due),
    )  # fmt: skip
    reading, writing = (tasks.SOURCE_RETRIES, tasks.WAREHOUSE_RETRIES) if unattended else ({}, {})

    ui.label_request(request, today)
    job = tasks.read_and_check.with_options(**reading)(request, today)
    runs = list(job.runs)
    if not job.is_on_record:
        ui.label_run(runs[0])
        forecast_id = tasks.ingest_forecast.with_options(**writing)(job)
        drafts = tasks.derive_demand.with_options(**writing)(job, forecast_id)
        runs = tasks.roll_forward(job, drafts)
        compiled, base = tasks.compile_model(runs), comparing.base_to_solve(job)
        in_turns = any(map(is_large, compiled.values()))
        with tasks.workers(in_turns) as workers:  # a task for each variant, and for each what-if
            runs = solving.solve(runs, compiled, relax, workers, base)
            runs = comparing.compared(job, solving.assess_risk(runs, workers))
        runs = tasks.record.with_options(**writing)(request.paths, runs, force, flow_run.get_id())
        tasks.write_report(request.paths, runs[0])

    ui.label_run(runs[0])
    ui.leave_comparison(runs[0])
    for level, text in _notices(runs[0], request.remarks):
        ui.log(text, level)
        if unattended:  # a command prints them itself
            logging.getLogger("fapp").log(level, "%s", text)
    if not any(run.has_plan for run in runs):
        raise NoPlanError(runs)
    return runs[0].run_id


def _lateness(due: datetime) -> tuple[str, ...]:
    """A warning, if the run is late."""
    if LATE not in flow_run.get_tags() and datetime.now(UTC) - due <= _LATE_AFTER:
        return ()
    return (f"WARNING: this run is late. It was due at {due:%Y-%m-%d %H:%M} ({due.tzinfo}).",)


def _notices(run: Run, remarks: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    """What an operator should know of the run, each with its level."""
    for notice in dict.fromkeys([*remarks, *notices_of(run)]):
        yield logging.WARNING if notice.startswith("WARNING") else logging.INFO, notice
    if run.status == "relaxed":
        yield (
            logging.WARNING,
            " ".join(["The plan breaks its limits.", *conflict_lines(run.plan())]),
        )
