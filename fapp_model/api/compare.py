"""Finds the two plans that `fapp compare A B` names."""

from fapp_model.case.variants import VARIANTS
from fapp_model.errors import refusal
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run
from fapp_model.warehouse.frames import Connection
from fapp_model.warehouse.runs import find_run, load_run


def load_pair(
    db: Connection, first: str, second: str, variant: str | None
) -> list[tuple[Run, Plan]]:
    """A side that names no run or no variant takes the other's, so that like meets like."""
    named = [
        ("", text) if text in VARIANTS else text.partition(":")[::2] for text in (first, second)
    ]
    runs = [
        load_run(db, find_run(db, run or named[0][0] or named[1][0] or None)) for run, _ in named
    ]
    shared = [
        name
        for name in runs[0].variants
        if all(name in r.variants and r.plan(name).exists for r in runs)
    ]
    usual = variant or named[0][1] or named[1][1]
    if not usual and shared:
        usual = lead if (lead := runs[0].plan().variant) in shared else shared[0]
    sides = [
        (run, run.plan(own or usual or None)) for run, (_, own) in zip(runs, named, strict=True)
    ]
    for run, plan in sides:
        if not plan.exists:
            raise refusal(
                f"run {run.run_id}", f"{plan.variant} has no plan", "Compare another variant."
            )
    return sides
