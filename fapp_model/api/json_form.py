"""Runs as plain data: the JSON of the commands. Its keys stay from release to release."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from fapp_model.case.conflicts import Conflict, resolving
from fapp_model.explain.constraint import bottlenecks
from fapp_model.explain.what_if import answer_of
from fapp_model.months import iso
from fapp_model.results.plan import RISKS, Plan, explain_all
from fapp_model.results.run import Run


def runs_json(runs: Sequence[Run]) -> dict[str, Any]:
    """The base run, with its what-ifs under `scenarios`."""
    base, *what_ifs = runs
    explain_all(plan for run in runs for plan in run.plans)
    data = _run(base)
    if what_ifs:
        data["scenarios"] = list(map(_run, what_ifs))
    if base.run_id:
        data["recommended"] = base.recommended
    return dict(plain(data))


def plan_rows(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """A flat row of figures for each run and variant."""
    return [_names(run) | _figures(plan) for run in runs for plan in run.plans]


def plain(value: Any) -> Any:
    """The value in the types that JSON has."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return value if value is None or isinstance(value, int | str) else str(value)


def _names(run: Run) -> dict[str, Any]:
    number = {"run_id": run.run_id} if run.run_id else {}
    return number | {
        "plant": run.case.plant,
        "as_of": iso(run.case.as_of),
        "scenario": run.scenario,
    }


def _figures(plan: Plan) -> dict[str, Any]:
    return {
        "variant": plan.variant,
        "status": plan.status,
        **plan.measures,
        **{name: plan.risk[name] for name in RISKS[:4]},  # newer columns of the CSV come last
        "gap": plan.gap,
        "decision_cost": plan.decision_cost,
        **plan.risk,
        "risk_basis": plan.risk_basis,
    }


def _named(conflict: Conflict) -> dict[str, Any]:
    """A conflict's fields. Those for a customer, a site or a crew stand only where it has one."""
    rare = ("customer", "site", "crew", "origin", "destination")
    return {name: value for name, value in vars(conflict).items() if value or name not in rare}


def _run(run: Run) -> dict[str, Any]:
    def details(plan: Plan) -> dict[str, Any]:
        answer = answer_of(run, plan.variant)
        return {
            **({"against_base": answer.to_dict()} if answer else {}),
            "conflicts": [
                _named(item) | {"period": iso(item.period), "set": str(resolving(item))}
                for item in plan.conflicts
            ],
            "delays": [
                row | {"period": iso(row["period"])} for row in plan.delays.iter_rows(named=True)
            ],
            "constraints": [
                {
                    "limit": item.limit_name,
                    "subject": item.subject,
                    "period": iso(item.period),
                    "shadow_price": item.shadow_price,
                    "unit_gain": item.unit_gain,
                    "step": item.step,
                    "step_gain": item.step_gain,
                }
                for item in bottlenecks(run.case, plan)
            ],
        }

    sweep = (
        {"sweep_input": run.sweep_input, "sweep_value": run.sweep_value} if run.sweep_input else {}
    )
    return (
        _names(run) | sweep | {"variants": [_figures(plan) | details(plan) for plan in run.plans]}
    )
