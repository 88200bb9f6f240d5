"""What each scenario costs once a plan's first months can no longer be changed."""

import threading
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from fapp_model.api.steps.defaults import STRESS_VARIANT
from fapp_model.api.steps.inbox import read_newest
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.request import request_for
from fapp_model.case.case import Case
from fapp_model.case.decisions import pinned
from fapp_model.case.fields import DECIDED
from fapp_model.case.variants import invests
from fapp_model.errors import refusal
from fapp_model.explain.constraint import conflict_lines
from fapp_model.months import iso
from fapp_model.progress import Listener, report, watched
from fapp_model.results.detail import planned_values
from fapp_model.results.differences import planned_gain
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run
from fapp_model.solver.solve import solve_variant
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.runs import find_run, load_run
from fapp_model.wording import named
from fapp_model.workers import Workers, threads


@dataclass(frozen=True)
class Stress:
    """A plan that is held for its first `months`. `scenarios` starts with the case as given."""

    variant: str
    months: int
    scenarios: pl.DataFrame
    notices: tuple[str, ...]


def stress(
    case: Any,
    *,
    run: int | str | None = None,
    variant: str | None = None,
    months: int = 3,
    forecast: Any = None,
    as_of: str | None = None,
    overrides: Iterable[str] = (),
    sweep: str | None = None,
    workspace: str | PathLike[str] | None = None,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
) -> Stress:
    """What each scenario costs if a plan's first months stay as they are. Nothing is recorded.

    The plan is that of the recorded `run`, or else is solved anew.
    """
    if months < 1:
        raise refusal(named("months"), f"{months} is less than 1", "Hold at least one month.")
    recorded = None
    if run:
        recorded = _recorded_run(workspace, run)
        variant, as_of = recorded.plan(variant).variant, as_of or iso(recorded.case.as_of)
    variant = variant or STRESS_VARIANT
    request = request_for(
        case, workspace=workspace, forecast=forecast, as_of=as_of, overrides=overrides,
        variants=variant, scenarios=None, sweep=sweep,
    )  # fmt: skip
    base, *what_ifs = runs = checked_job(read_newest(request)).runs
    if not what_ifs:
        remedy = (
            f"Add a table scenarios with the columns scenario and change, or give {named('sweep')}."
        )
        raise refusal(request.name, "there is no scenario to try", remedy)
    if recorded and (recorded.case.plant, recorded.case.as_of) != (
        base.case.plant,
        base.case.as_of,
    ):
        fault = f"it plans {recorded.case.plant} from {iso(recorded.case.as_of)}"
        raise refusal(f"run {run}", fault, "Give the case and the month that it was made for.")
    with watched(progress, stop), threads() as workers:
        plan = recorded.plan(variant) if recorded else solve_variant(base.case, variant).plan
        if not plan.exists:
            remedy = f"{named('plan()')} says what is in the way."
            raise refusal(variant, "it has no plan to keep", remedy)
        rows = _rows(runs, plan, months, workers)
    return Stress(variant, months, pl.DataFrame(rows, infer_schema_length=None), base.case.notices)


def _recorded_run(workspace: str | PathLike[str] | None, run: int | str) -> Run:
    if workspace is None:
        raise refusal(f"run {run}", "no workspace is given", "Give the one that holds it.")
    with reading(WorkspacePaths(Path(workspace))) as db:
        return load_run(db, find_run(db, run))


def _rows(runs: Sequence[Run], plan: Plan, months: int, workers: Workers) -> list[dict[str, Any]]:
    """One row for the base run, and one for each of its what-ifs."""
    parts = {str(n): (run.case, plan, months) for n, run in enumerate(runs)}
    rows: list[dict[str, Any]] = []
    for run, outcome in zip(runs, workers.map("stress", _outcome, parts, str), strict=True):
        scenario, base = (run.scenario, rows[0]) if rows else (None, outcome)
        change = _less(outcome["net_profit"], base["net_profit"])
        rows.append({"scenario": scenario, **outcome, "change": change})
        report("stress", f"Tried {scenario or 'the case as given'}", len(rows), len(runs))
    return rows


def _outcome(case: Case, plan: Plan, months: int) -> dict[str, Any]:
    kinds = [kind for kind in DECIDED if kind != "investment" or invests(plan.variant)]
    kept = solve_variant(_held(case, plan, months, kinds), plan.variant).plan
    conflicts, held = conflict_lines(kept), "all"
    if not kept.exists:  # a line that is down makes nothing, whatever was planned
        kinds.remove("production")
        kept = solve_variant(_held(case, plan, months, kinds), plan.variant).plan
        held = "all but output" if kept.exists else "no plan"
    foreseen = solve_variant(case, plan.variant).plan
    own, free = (p.measures["net_profit"] for p in (kept, foreseen))
    gain = planned_gain(case, foreseen, kept)
    return {
        "held": held,
        "net_profit": own,
        "net_profit_if_foreseen": free,
        "cost_of_holding": None if None in (own, free) else gain.beyond_doubt,
        "conflict": next(iter(conflicts), None),
    }


def _held(case: Case, plan: Plan, months: int, kinds: Collection[str]) -> Case:
    planned = planned_values(case, plan)
    return pinned(
        case,
        planned.filter(
            pl.col("decision").is_in(kinds), pl.col("period").is_in(case.months[:months])
        ),
    )


def _less(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second
