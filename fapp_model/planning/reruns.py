"""A run whose inputs, month and options are recorded already is reported, not solved again."""

from dataclasses import replace
from pathlib import Path

from fapp_model.planning.prepare import Request
from fapp_model.results.run import Run
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.runs import existing_runs, later_run, load_run
from fapp_model.warehouse.workspace import Workspace


def with_recorded(request: Request, runs: list[Run]) -> list[Run]:
    """Put the recorded run, with its number and plans, in the place of each that has one."""
    workspace = Workspace(Path(request.workspace or "workspace"))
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
