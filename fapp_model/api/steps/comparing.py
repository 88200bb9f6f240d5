"""The base of a what-if that overrides made. It is solved for the comparison, and is no run."""

from collections.abc import Sequence
from dataclasses import replace

from fapp_model.api.steps.prepare import assemble_runs, draft_cases
from fapp_model.api.steps.request import Job
from fapp_model.errors import InputError
from fapp_model.explain.what_if import BASE, with_base, with_scenarios_compared
from fapp_model.results.run import Run
from fapp_model.warehouse.paths import WorkspacePaths


def base_to_solve(job: Job) -> Run | None:
    """The job's first run without its what-if overrides, to be solved with the job's runs.

    There is none if that run is no what-if or is on record, or if the case needs the overrides.
    """
    run = job.runs[0]
    if not _needs_base(run):
        return None
    kept = tuple(override for override in job.inputs.overrides if not override.is_what_if)
    inputs = replace(job.inputs, overrides=kept)
    plain = replace(job, inputs=inputs, variants=run.variants, what_ifs=())
    try:
        (base,) = assemble_runs(plain, draft_cases(plain, inputs))
    except InputError:
        return None
    return replace(base, scenario="the base")


def compared(job: Job, solved: Sequence[Run]) -> list[Run]:
    """The job's runs out of all that were `solved`, the first with the figures of its base."""
    first, *others = solved[: len(job.runs)]
    if _needs_base(first):
        first = with_base(first, next(iter(solved[len(job.runs) :]), None))
    return [first, *others]


def _needs_base(run: Run) -> bool:
    return bool(run.scenario) and not run.run_id


def with_bases(paths: WorkspacePaths | None, runs: Sequence[Run]) -> list[Run]:
    """A run and its what-ifs, each with the figures of its base if it has one."""
    first, *others = runs
    if paths and first.run_id and first.scenario and BASE not in first.reports:
        from fapp_model.warehouse.access import reading  # DuckDB is slow to import
        from fapp_model.warehouse.meeting import with_recorded_base

        with reading(paths) as db:
            first = with_recorded_base(db, first)
    return with_scenarios_compared([first, *others])
