"""A run: one case, and its plan in each variant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.inputs import Source
from fapp_model.errors import refusal
from fapp_model.results.plan import Plan
from fapp_model.results.ranking import most_promising

_BEST_FIRST = ("optimal", "time_limit", "relaxed", "infeasible")


@dataclass(frozen=True, eq=False)
class Run:
    """One case and its plans. It has no `plans` until solved, and no `run_id` until recorded.

    Until then it carries its `forecast`, in `reports` the actuals and the like that it adds,
    corrects or withdraws, and in `basis` the plans of record that it builds on.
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
    approved_before: str | None = None  # the variant that the plant approved last
    basis: tuple[object, ...] = ()

    @property
    def status(self) -> str:
        return min((plan.status for plan in self.plans), key=_BEST_FIRST.index)

    @property
    def has_plan(self) -> bool:
        return any(plan.exists for plan in self.plans)

    def plan(self, variant: str | None = None) -> Plan:
        """A variant's plan; by default the approved, the recommended or the most promising one."""
        variant = variant or self.approved or self.recommended
        if variant is None:
            return most_promising(self.plans)
        if variant not in self.variants:
            remedy = f"Choose from {', '.join(self.variants)}."
            raise refusal(
                f"run {self.run_id}" if self.run_id else "the run",
                f"it has no variant '{variant}'",
                remedy,
            )
        return self.plans[self.variants.index(variant)]
