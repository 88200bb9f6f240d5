"""The last steps of the road: record the runs, and present them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fapp_model.api.steps.request import Request
from fapp_model.results.run import Run
from fapp_model.warehouse.access import reading, writing
from fapp_model.warehouse.forecasts import ingest_forecast
from fapp_model.warehouse.meeting import load_meeting
from fapp_model.warehouse.runs import existing_runs, later_run, load_run, record_runs


def with_recorded(request: Request, runs: list[Run]) -> list[Run]:
    """A run whose inputs, month and options are on record is fetched, not solved again."""
    workspace = request.place
    if request.force or not workspace.exists():
        return runs
    with reading(workspace) as db:
        known = existing_runs(db, runs)
        base, *others = (
            load_run(db, known[run.input_hash]) if run.input_hash in known else run for run in runs
        )
        if base.run_id and (later := later_run(db, base.run_id)):
            warning = (
                f"WARNING: the newer run {later} is this month's plan of record. To go back to "
                f"these inputs, approve run {base.run_id} or plan with --force."
            )
            base = replace(base, case=replace(base.case, notices=(warning, *base.case.notices)))
        return [base, *others]


def record(request: Request, runs: Sequence[Run], flow_run_id: str | None = None) -> list[Run]:
    """The forecast and the runs land together, or not at all."""
    with writing(request.place) as db:
        if forecast := runs[0].forecast:
            ingest_forecast(db, runs[0].forecast_id, runs[0].case.plant, forecast)
        return record_runs(db, runs, flow_run_id, request.force)


def present(request: Request, run: Run) -> Path:
    from fapp_model.report.page import write_report  # a rerun needs no charts

    assert run.run_id is not None
    with reading(request.place) as db:
        meeting = load_meeting(db, run.run_id)
    path = request.place.output(run, ".html")
    write_report(meeting, None, path)
    return path
