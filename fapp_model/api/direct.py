"""The road of a recorded run, with no Prefect. The flow takes the same steps as its tasks."""

from fapp_model.api.steps import recording, solving
from fapp_model.api.steps.request import Job
from fapp_model.api.steps.workers import threads
from fapp_model.results.run import Run
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.runs import load_runs, what_ifs_of


def plan_directly(job: Job) -> list[Run]:
    """The recorded runs of a job that has been read and checked."""
    request = job.request
    forecast_id = recording.ingest_forecast(job)
    drafts = recording.derive_demand(job, forecast_id)
    runs = recording.roll_runs_forward(job, drafts)
    with threads() as workers:
        runs = solving.solve(runs, solving.compile_runs(runs), request.relax, workers)
        runs = solving.assess_risk(runs, workers)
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
