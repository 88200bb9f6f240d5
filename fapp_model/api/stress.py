"""What each scenario costs once a plan's first months can no longer be changed."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from fapp_model.api.steps.workers import Workers, result_of
from fapp_model.case.case import Case
from fapp_model.case.fields import DECIDED
from fapp_model.case.variants import invests
from fapp_model.explain.constraint import conflict_lines
from fapp_model.results.plan import PRODUCTION, Plan
from fapp_model.results.run import Run
from fapp_model.solver.solve import solve_variant


def stressed(
    runs: Sequence[Run], plan: Plan, months: int, workers: Workers
) -> list[dict[str, Any]]:
    """One row for the base run, and one for each of its what-ifs."""
    futures = [workers.submit("stress", _outcome, run.case, plan, months) for run in runs]
    rows = list(map(result_of, futures))
    return [
        {"scenario": run.scenario if run is not runs[0] else None}
        | row
        | {"change": _less(row["net_profit"], rows[0]["net_profit"])}
        for run, row in zip(runs, rows, strict=True)
    ]


def _outcome(case: Case, plan: Plan, months: int) -> dict[str, Any]:
    kinds = [kind for kind in DECIDED if kind != "investment" or invests(plan.variant)]
    kept = solve_variant(_held(case, plan, months, kinds), plan.variant).plan
    conflicts, held = conflict_lines(kept), "all"
    if not kept.exists:  # a line that is down makes nothing, whatever was planned
        kinds.remove("production")
        kept = solve_variant(_held(case, plan, months, kinds), plan.variant).plan
        held = "all but output" if kept.exists else "no plan"
    own, free = (p.measures["net_profit"] for p in (kept, solve_variant(case, plan.variant).plan))
    return {
        "held": held,
        "net_profit": own,
        "net_profit_if_foreseen": free,
        "cost_of_holding": _less(free, own),
        "conflict": next(iter(conflicts), None),
    }


def _held(case: Case, plan: Plan, months: int, kinds: Collection[str]) -> Case:
    changes: dict[str, Any] = {}
    for kind in kinds:
        table, column, subject = DECIDED[kind]
        keys = [*filter(None, [subject]), "period"]
        value = PRODUCTION if kind == "production" else pl.col(kind)
        pins = getattr(plan, table).filter(pl.col("period").is_in(case.months[:months]))
        changes[table] = getattr(case, table).update(pins.select(*keys, value.alias(column)), keys)
    return replace(case, **changes)


def _less(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second
