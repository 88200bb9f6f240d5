"""The steps of a recorded run that use the warehouse, in the order of the road."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from fapp_model.api.steps.inbox import read_newest
from fapp_model.api.steps.prepare import Drafts, assemble_runs, checked_job, draft_cases
from fapp_model.api.steps.request import Job, Request, forecast_id
from fapp_model.caching import Memo
from fapp_model.explain.summary import headline, opening_lines
from fapp_model.explain.understanding import rules_used
from fapp_model.explain.what_if import BASE
from fapp_model.figures import counted
from fapp_model.months import iso
from fapp_model.progress import announce, report
from fapp_model.results.run import Run
from fapp_model.warehouse.access import reading, writing
from fapp_model.warehouse.forecasts import has_forecast, insert_forecast, load_forecast
from fapp_model.warehouse.meeting import load_meeting, record_base
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.runs import existing_runs, later_run, load_runs, record_runs
from fapp_model.wording import named

NEWER_RUN = "the newer run"


def read_and_check(request: Request, today: date | None = None) -> Job:
    """The job for a request, or an InputError with all its faults.

    Some faults show only in the finished case, so the next steps are rehearsed here, in memory.
    """
    request.paths.check_path()
    job = checked_job(read_newest(request, today))
    job = replace(job, request=replace(job.request, memo=Memo()))  # a rehearsal stands for no step
    base, tables = job.runs[0], counted(len(job.inputs.tables), "table")
    report("read", f"Read {tables} of {base.case.plant}: {headline(base)}")
    if not request.force:
        job = replace(job, runs=tuple(with_recorded(request.paths, job.runs)))
    if job.is_on_record:
        report("read", f"Nothing has changed since run {job.runs[0].run_id}")
    return job


def ingest_forecast(job: Job) -> str:
    """Store the forecast in the warehouse, and return its id."""
    paths, source, key = job.request.paths, job.inputs.forecast, forecast_id(job.inputs)
    if paths.exists():
        with reading(paths) as db:
            if has_forecast(db, key):
                report("ingest", f"{source.place} is in the warehouse already, as forecast {key}")
                return key
    with writing(paths) as db:
        insert_forecast(db, key, job.inputs.settings["plant"], source)
    rows = counted(source.rows.height, "row")
    report("ingest", f"Ingested {rows} of {source.place} as forecast {key}")
    return key


def derive_demand(job: Job, key: str) -> Drafts:
    """The drafts, with fuzzy demand that is derived from the forecast `key` in the warehouse."""
    with reading(job.request.paths) as db:
        source = load_forecast(db, key, job.inputs.forecast)
    drafts = draft_cases(job, replace(job.inputs, tables={**job.inputs.tables, "forecast": source}))
    if drafts[0] and (case := drafts[0].case):
        report("derive", " ".join(["Derived fuzzy demand.", *rules_used(case.demand)]))
    return drafts


def roll_runs_forward(job: Job, drafts: Drafts) -> list[Run]:
    """The base run and each what-if, ready to solve from this month's opening state."""
    pairs = zip(job.runs, assemble_runs(job, drafts), strict=True)
    runs = [known if known.run_id else new for known, new in pairs]
    openings = " ".join(opening_lines(runs[0]))
    report("roll forward", f"Rolled forward to {iso(job.as_of)}. {openings}")
    return runs


def record(
    paths: WorkspacePaths, runs: Sequence[Run], force: bool = False, flow_run_id: str | None = None
) -> list[Run]:
    """The runs with their numbers. They land together or not at all, and never lack a forecast."""
    with writing(paths) as db:
        if forecast := runs[0].forecast:
            insert_forecast(db, runs[0].forecast_id, runs[0].case.plant, forecast)
        base, *what_ifs = runs = record_runs(db, runs, flow_run_id, force)
        if BASE in base.reports:
            record_base(db, base)
    others = f" and {counted(len(what_ifs), 'what-if')}" if what_ifs else ""
    advice = f"; fapp recommends {base.recommended}" if base.recommended else ""
    announce("record", f"Recorded run {base.run_id}{others}{advice}")
    return runs


def write_report(paths: WorkspacePaths, run: Run) -> Path:
    """Write a recorded run's report into the workspace."""
    from fapp_model.report.page import write_page  # a rerun needs no charts

    with reading(paths) as db:
        (run,) = load_runs(db, [run.run_id or 0])  # as `fapp report` will show it
        meeting = load_meeting(db, run)
    write_page(meeting, None, path := paths.output(run, ".html"))
    announce("report", f"Wrote {path}")
    return path


def with_recorded(paths: WorkspacePaths, runs: Sequence[Run]) -> list[Run]:
    """The runs, each fetched from the warehouse if its inputs, month and options are on record."""
    if not paths.exists():
        return list(runs)
    with reading(paths) as db:
        known = existing_runs(db, runs)
        fetched = dict(zip(known, load_runs(db, list(known.values())), strict=True))
        base, *others = (fetched.get(run.input_hash, run) for run in runs)
        if base.run_id and (later := later_run(db, base.run_id)):
            base = with_warning(
                base,
                f"{NEWER_RUN} {later} is this month's plan of record. To go back to these "
                f"inputs, approve run {base.run_id} or plan with {named('force')}.",
            )
        return [base, *others]


def with_warning(run: Run, warning: str) -> Run:
    notices = (f"WARNING: {warning}", *run.case.notices)
    return replace(run, case=replace(run.case, notices=notices))
