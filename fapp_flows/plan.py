"""The main job: ingest, derive, solve in parallel, record, report."""

import logging
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from fapp_flows import tasks
from fapp_flows.artifacts import leave_comparison
from fapp_flows.progress import say
from fapp_model.errors import FappError
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.summary import STATUS
from fapp_model.figures import counted
from fapp_model.months import iso
from fapp_model.planning import inbox, solving
from fapp_model.planning.prepare import Request, prepare
from fapp_model.planning.reruns import with_recorded
from fapp_model.results.run import Run
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.solve import Relax
from fapp_model.solver.stopping import stoppable
from fapp_model.warehouse.workspace import Workspace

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


@flow(name="plan", persist_result=False)
def plan(request: Request) -> list[Run]:
    """Plan one plant for one month, as `fapp plan` does."""
    return _plan(request)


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
    request = replace(request, forecast=forecast or inbox.newer_forecast(request))
    due = flow_run.get_scheduled_start_time().astimezone(ZoneInfo(timezone))
    if "late" in flow_run.get_tags() or datetime.now(UTC) - due > _LATE_AFTER:
        remark = f"WARNING: this run is late. It was due at {due:%Y-%m-%d %H:%M} ({timezone})."
        request = replace(request, remarks=(remark,))
    return _plan(request, due.date())[0].run_id


def _plan(request: Request, today: date | None = None) -> list[Run]:
    workspace = Workspace(Path(request.workspace or "workspace"))
    patience = tasks.PATIENT if request.unattended else {}
    inputs = request.read()
    if today and not request.as_of:
        request = replace(request, as_of=iso(max(today, inbox.first_month(inputs))))
    runs = with_recorded(request, prepare(request, inputs))  # bad input stops here, unwritten

    if all(run.run_id for run in runs):
        say(f"Nothing has changed since run {runs[0].run_id}.")
    else:
        say(f"Storing the forecast and deriving demand for {runs[0].case.plant}")
        inputs = tasks.ingest.with_options(**patience)(workspace, inputs)
        runs = with_recorded(request, tasks.derive(request, inputs))
        with stoppable():
            runs = _solve(runs, "limits" if request.relax else None)
        runs = tasks.record.with_options(**patience)(workspace, runs, request.force)
        say(f"Recorded run {runs[0].run_id}; writing its report")
        tasks.report(workspace, runs[0])

    leave_comparison(runs[0])
    for notice in (
        dict.fromkeys(request.remarks + runs[0].case.notices) if request.unattended else ()
    ):
        say(notice, logging.WARNING if notice.startswith("WARNING") else logging.INFO)
    if request.unattended and runs[0].status == "relaxed":
        say(
            " ".join(["The plan breaks its limits.", *conflict_lines(runs[0].plan())]),
            logging.WARNING,
        )
    if not any(run.has_plan for run in runs):
        raise NoPlanError(runs)
    return runs


def _solve(runs: list[Run], relax: Relax) -> list[Run]:
    """The first run's variants side by side; then the other runs, each started from those."""
    first, *others = (run for run in runs if not run.plans)
    programs = programs_of(first.case, first.variants)
    futures = [
        tasks.solve.submit(first, variant, program, relax) for variant, program in programs.items()
    ]
    solved = []
    for future in futures:
        solved.append(future.result())
        say(f"Solved {solved[-1].plan.variant}: {STATUS[solved[-1].plan.status]}")
    starts = solving.starts_from(solved)
    what_ifs = [tasks.solve_what_ifs.submit(b, relax, starts) for b in solving.batches(others)]
    done = {first: solving.finished(first, solved, risk=True)}
    results = chain.from_iterable(batch.result() for batch in what_ifs)
    for number, (run, result) in enumerate(zip(others, results, strict=True), 1):
        done[run] = result
        say(f"Solved {number} of {counted(len(others), 'what-if')}: {run.scenario}")
    return [done.get(run, run) for run in runs]
