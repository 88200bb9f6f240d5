"""One plan as the page shows it at one moment: beside its base, and with what is still to come."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fapp_model.api.desk.edits import Edits
from fapp_model.api.desk.plans import lacks_risk
from fapp_model.case.field_types import CORNERS
from fapp_model.case.totals import derived
from fapp_model.explain.compare import changed_inputs
from fapp_model.explain.what_if import Answer, answer_of, with_base
from fapp_model.explain.words import word
from fapp_model.network.compiling import network_of
from fapp_model.report.content import Content
from fapp_model.report.grid.sheets import Sheets
from fapp_model.report.grid.view import Query, page_of
from fapp_model.results.plan import Plan, is_explained
from fapp_model.results.run import Run
from fapp_model.warehouse.meeting import Meeting

_POINT = "demand: point"


@dataclass(frozen=True, eq=False)
class Shown:
    """The meeting's run in one variant. `base` is that run without the `edits`, if there are any.

    The run has only the plans that are solved so far; `variants` are all that it is to have.
    `compared` holds other what-ifs by name, and `refused` the faults of those that are not valid.
    While it `is_draft`, a better plan in whole numbers is being sought.
    """

    meeting: Meeting
    variant: str
    variants: tuple[str, ...]
    edits: Edits = ()
    base: Run | None = None
    compared: Mapping[str, Run] = field(default_factory=dict)
    refused: Mapping[str, str] = field(default_factory=dict)
    is_draft: bool = False

    @property
    def run(self) -> Run:
        return self.meeting.run

    @property
    def plan(self) -> Plan:
        return self.run.plan(self.variant)

    @cached_property
    def pending(self) -> frozenset[str]:
        is_short = self.run.variants != self.variants or any(map(lacks_risk, self.run.plans))
        flags = {
            "advice": self.is_draft or not is_explained(self.plan),
            "risk": lacks_risk(self.plan) and self.has_spread,
            "variants": is_short,
        }
        return frozenset(name for name, is_pending in flags.items() if is_pending)

    @property
    def is_approved(self) -> bool:
        record = self.meeting.record or {}
        own = {"run_id": self.run.run_id, "variant": self.variant, "approved": True}
        return own.items() <= record.items()

    @property
    def has_spread(self) -> bool:
        return network_of(self.run.case).has_spread

    @cached_property
    def content(self) -> Content:
        return Content(self.meeting, self.plan, on_page=True, pending=self.pending)

    @cached_property
    def sheets(self) -> Sheets:
        return Sheets(self.run.case, self.plan, "advice" not in self.pending)

    @cached_property
    def base_sheets(self) -> Sheets | None:
        base = self.base
        return Sheets(base.case, base.plan(self.variant), explained=False) if base else None

    def grid(self, query: Query) -> dict[str, Any]:
        given = self.run.reports["reasons"]["decision", "subject", "period", "reason"]
        reasons = {row[:3]: row[3] for row in given.iter_rows()}
        return page_of(self.sheets, self.base_sheets, query, reasons)

    @cached_property
    def answer(self) -> Answer | None:
        """What the edits change."""
        return self._beside(self.base, self.run) if self.base else None

    @cached_property
    def answers(self) -> dict[str, Answer]:
        """What each of the compared what-ifs changes."""
        base = self.base or self.run
        return {name: self._beside(base, run) for name, run in self.compared.items()}

    def inputs_changed_by(self, run: Run) -> list[dict[str, Any]]:
        """A what-if's inputs that differ from the base's, without those that merely follow."""
        cases = ((self.base or self.run).case, run.case)
        typed = (replace(case, products=case.products.drop(derived(case))) for case in cases)
        rows = changed_inputs(*typed).to_dicts()
        if not any(row["input"] == _POINT for row in rows):
            return rows
        corners = [f"demand: {corner}" for corner in CORNERS]
        rows = [row for row in rows if row["input"] not in corners]
        return [row | {"input": word("point")} if row["input"] == _POINT else row for row in rows]

    def _beside(self, base: Run, run: Run) -> Answer:
        alone = replace(run, variants=(self.variant,), plans=(run.plan(self.variant),))
        answer = answer_of(with_base(alone, base), self.variant)
        assert answer is not None
        return answer

    @property
    def for_download(self) -> Meeting:
        """The meeting, with an unrecorded what-if beside its base as far as both are solved."""
        run, base = self.run, self.base
        if run.run_id or not (base and run.scenario):
            return self.meeting
        plans = tuple(plan for plan in run.plans if plan.variant in base.variants)
        variants = tuple(plan.variant for plan in plans)
        kept = run.recommended if run.recommended in variants else None
        run = replace(run, variants=variants, plans=plans, recommended=kept)
        return replace(self.meeting, run=with_base(run, base))
