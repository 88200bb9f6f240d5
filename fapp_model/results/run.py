"""A run: one case, and its plan in each variant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.inputs import Source
from fapp_model.case.variants import invests, treatment
from fapp_model.errors import refusal
from fapp_model.results.plan import Plan

_TRUSTED_FIRST = ("hedged", "buffered", "crisp", "point", "fuzzy")
_BEST_FIRST = ("optimal", "time_limit", "relaxed", "infeasible")


@dataclass(frozen=True, eq=False)
class Run:
    """`plans` is empty until the run is solved, and `run_id` None until it is recorded.

    Until then it carries its `forecast`, and in `reports` the actuals and the like that it adds,
    corrects or withdraws.
    """

    case: Case
    variants: tuple[str, ...]
    input_hash: str
    forecast_id: str
    source: str
    overrides: tuple[str, ...] = ()
    openings: pl.DataFrame = field(default_factory=pl.DataFrame)
    reports: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    forecast: Source | None = None
    scenario: str | None = None
    sweep_input: str | None = None
    sweep_value: float | None = None
    plans: tuple[Plan, ...] = ()
    run_id: int | None = None
    approved: str | None = None
    withdrawn: bool = False
    recommended: str | None = None

    @property
    def status(self) -> str:
        return min((plan.status for plan in self.plans), key=_BEST_FIRST.index)

    @property
    def has_plan(self) -> bool:
        return any(plan.exists for plan in self.plans)

    def plan(self, variant: str | None = None) -> Plan:
        """Without a variant: the approved plan, the recommended one, or the most promising."""
        variant = variant or self.approved or (self.recommended if self.run_id else None)
        if variant is None:
            return max(self.plans, key=_promise)
        if variant not in self.variants:
            remedy = f"Choose from {', '.join(self.variants)}."
            raise refusal(f"run {self.run_id}", f"it has no variant '{variant}'", remedy)
        return self.plans[self.variants.index(variant)]


def recommendation(run: Run) -> str | None:
    """What next month builds on unless another is approved. The view plan_of_record agrees.

    Until the run is solved, its `recommended` is the variant that was approved last.
    """

    def rank(plan: Plan) -> tuple[bool, bool, bool, int]:
        order = _TRUSTED_FIRST.index(treatment(plan.variant))
        return (
            plan.variant != run.recommended,
            plan.status == "relaxed",
            invests(plan.variant),
            order,
        )

    plans = sorted((plan for plan in run.plans if plan.exists), key=rank)
    return plans[0].variant if plans else None


def _promise(plan: Plan) -> tuple[bool, bool, float, float]:
    profit = plan.risk["expected_net_profit"] or plan.measures["net_profit"] or 0
    breakage = sum(abs(item.change) / (item.value or 1) for item in plan.conflicts)
    return plan.exists, not plan.conflicts, -round(breakage, 6), float(f"{profit:.9g}")
