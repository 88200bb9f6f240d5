"""Recording with no Prefect: by the flow's own steps, or of a solved run."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fapp_model.api.steps import comparing, recording, solving
from fapp_model.api.steps.prepare import basis_of
from fapp_model.api.steps.request import AS_IT_STANDS, Job, digest
from fapp_model.errors import refusal, warnings_among
from fapp_model.results.plan import explain_all
from fapp_model.results.run import Run
from fapp_model.rolling.opening import History
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.history import history_before
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.runs import load_runs, what_ifs_of
from fapp_model.wording import named
from fapp_model.workers import threads

log = logging.getLogger("fapp")


def plan_directly(job: Job) -> list[Run]:
    """The recorded runs of a job that has been read and checked."""
    request = job.request
    forecast_id = recording.ingest_forecast(job)
    drafts = recording.derive_demand(job, forecast_id)
    runs = recording.roll_runs_forward(job, drafts)
    with threads() as workers:
        compiled, base = solving.compile_runs(runs), comparing.base_to_solve(job)
        runs = solving.solve(runs, compiled, request.relax, workers, base)
        runs = comparing.compared(job, solving.assess_risk(runs, workers))
    runs = recording.record(request.paths, runs, request.force)
    recording.write_report(request.paths, runs[0])
    return runs


def recorded_as(job: Job, run_id: int) -> list[Run]:
    """The job's runs, after a flow has recorded its request under this number."""
    runs = recording.with_recorded(job.request.paths, job.runs)
    if runs[0].run_id == run_id and all(run.run_id for run in runs):
        return runs
    with reading(job.request.paths) as db:  # the flow read other inputs, so they changed meanwhile
        return load_runs(db, [run_id, *what_ifs_of(db, run_id)])


def record_solved(paths: WorkspacePaths, runs: Sequence[Run], force: bool) -> int:
    """Record runs that were solved apart from the road, and return the base run's number."""
    base, *what_ifs = runs
    if not force:
        asked = [replace(run, run_id=None) for run in runs]
        known, *others = recording.with_recorded(paths, asked)
        if known.run_id and all(run.run_id for run in others):
            for warning in warnings_among(known.case.notices):
                if warning.fault.startswith(recording.NEWER_RUN):
                    log.warning("WARNING: %s", warning)
            return known.run_id
    if base.run_id:
        remedy = "Plan its case again, and record the new run."
        raise refusal(f"run {base.run_id}", "it was loaded from a workspace", remedy)
    for doubt in _doubts(paths, base):
        log.warning("WARNING: %s", doubt)
        # Its own hash, so that the run which is made in its place is not taken for a rerun.
        base = replace(recording.with_warning(base, doubt), input_hash=digest(base.input_hash))
    explain_all(plan for run in runs for plan in run.plans)
    with threads() as workers:
        runs = solving.assess_risk([base, *what_ifs], workers)
    return cast(int, recording.record(paths, runs, force)[0].run_id)


def _doubts(paths: WorkspacePaths, run: Run) -> list[str]:
    """Why the run may be a wrong basis for later months."""
    history, doubts = History(), []
    if paths.exists():
        with reading(paths) as db:
            history = history_before(db, run.case.plant, run.case.as_of)
    if basis_of(run.case, history) != run.basis:
        doubts.append(
            "this run does not build on the workspace's plan of record, so its opening values or "
            f"frozen months may be out of date. Plan again with {named('workspace')}."
        )
    if AS_IT_STANDS in run.case.notices and not run.scenario:
        doubts.append(
            "whatever was changed in this Case now counts as the real plant. For a what-if, "
            "withdraw this run, and plan with overrides."
        )
    return doubts
