"""Two recorded plans side by side."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from fapp_model.case.variants import VARIANTS
from fapp_model.errors import refusal
from fapp_model.explain.compare import bridge, changed_inputs, shared_months, total_in
from fapp_model.months import iso
from fapp_model.results.goods import profits
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run
from fapp_model.warehouse.frames import Connection
from fapp_model.warehouse.runs import find_run, load_run

_PROFITS = ("net_profit", "stock_change", "net_profit_with_stock")


@dataclass(frozen=True)
class Comparison:
    """Each side's run, variant and measures; the inputs that differ; and a bridge of net profit.

    `like_for_like` holds the `months` that both cover, and over those the profits of `a` and `b`
    and their `change`.
    """

    a: dict[str, Any]
    b: dict[str, Any]
    inputs: pl.DataFrame
    bridge: pl.DataFrame
    like_for_like: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `fapp compare`."""
        frames = {"inputs": self.inputs.to_dicts(), "bridge": self.bridge.to_dicts()}
        return {"a": self.a, "b": self.b, **frames, "like_for_like": self.like_for_like}


def compare(db: Connection, first: str, second: str, variant: str | None) -> Comparison:
    (run_a, plan_a), (run_b, plan_b) = sides = _sides(db, first, second, variant)
    a, b = ({"run_id": run.run_id, "variant": p.variant, **p.measures} for run, p in sides)
    inputs = changed_inputs(run_a.case, run_b.case)
    return Comparison(a, b, inputs, bridge(plan_a, plan_b), _like_for_like(sides))


def _like_for_like(sides: list[tuple[Run, Plan]]) -> dict[str, Any]:
    months = shared_months(*(plan for _, plan in sides))
    frames = [profits(run.case, plan) for run, plan in sides]
    a, b = ({name: total_in(months, f, pl.col(name)) for name in _PROFITS} for f in frames)
    change = {name: b[name] - a[name] for name in _PROFITS}
    return {"months": list(map(iso, months)), "a": a, "b": b, "change": change}


def _sides(db: Connection, first: str, second: str, variant: str | None) -> list[tuple[Run, Plan]]:
    """The two plans. A side that names no run or no variant takes the other's."""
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
