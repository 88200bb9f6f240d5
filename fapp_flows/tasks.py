"""The tasks of the flows. Those that solve take and return plain values, and can run anywhere."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from fapp_model.case.inputs import Inputs
from fapp_model.planning import backtest, solving
from fapp_model.planning.prepare import Request, forecast_id, prepare
from fapp_model.report.page import write_report
from fapp_model.results.run import Run
from fapp_model.solver.program import Program
from fapp_model.solver.solve import Relax, Solved, solve_variant
from fapp_model.warehouse.access import reading, writing
from fapp_model.warehouse.connections import WarehouseBusyError
from fapp_model.warehouse.forecasts import ingest_forecast
from fapp_model.warehouse.meeting import load_meeting
from fapp_model.warehouse.runs import record_runs
from fapp_model.warehouse.workspace import Workspace

# Reruns are recognized by their input hash, so Prefect need neither hash nor store the values.
_OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


def _is_busy(_task: object, _run: object, state: Any) -> bool:
    return isinstance(state.data, WarehouseBusyError)


# For unattended runs. Bad input and a full disk would only fail again.
PATIENT: dict[str, Any] = {
    "retries": 3,
    "retry_delay_seconds": [10, 60, 600],
    "retry_condition_fn": _is_busy,
}


@task(name="ingest forecast", **_OPTIONS)
def ingest(workspace: Workspace, inputs: Inputs) -> Inputs:
    with writing(workspace) as db:
        stored = ingest_forecast(db, forecast_id(inputs), inputs.settings["plant"], inputs.forecast)
    return replace(inputs, tables={**inputs.tables, "forecast": stored})


@task(name="derive fuzzy demand", **_OPTIONS)
def derive(request: Request, inputs: Inputs) -> list[Run]:
    return prepare(request, inputs)


@task(name="solve variant", task_run_name="solve {variant}", **_OPTIONS)
def solve(run: Run, variant: str, program: Program, relax: Relax) -> Solved:
    return solve_variant(run.case, variant, program, relax)


@task(name="solve what-ifs", **_OPTIONS)
def solve_what_ifs(runs: list[Run], relax: Relax, starts: solving.Starts) -> list[Run]:
    return solving.solve_batch(runs, relax, starts, risk=True)


@task(name="record", **_OPTIONS)
def record(workspace: Workspace, runs: Sequence[Run], force: bool) -> list[Run]:
    with writing(workspace) as db:
        return record_runs(db, runs, flow_run.get_id(), force)


@task(name="write report", **_OPTIONS)
def report(workspace: Workspace, run: Run) -> Path:
    assert run.run_id is not None
    with reading(workspace) as db:
        meeting = load_meeting(db, run.run_id)
    path = workspace.output(run, ".html")
    write_report(meeting, None, path)
    return path


@task(name="replay month", **_OPTIONS)
def replay_month(month: backtest.Month, replay: backtest.Replay, is_last: bool) -> backtest.Replay:
    return backtest.carry_out(month, replay, is_last)
