"""A solved run, as Python's callers get it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from html import escape
from typing import Any

import polars as pl

from fapp_model.api.json_form import plan_rows, runs_json
from fapp_model.api.steps.comparing import with_bases
from fapp_model.case.case import Case
from fapp_model.explain import summary, what_if
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.notices import notices_of
from fapp_model.results import run as results
from fapp_model.results.plan import Plan
from fapp_model.warehouse.paths import WorkspacePaths

_WHAT_IF = {
    "scenario": pl.String,
    "sweep_input": pl.String,
    "sweep_value": pl.Float64,
    "variant": pl.String,
    "status": pl.String,
    "net_profit": pl.Float64,
}
_CHANGE = (
    dict.fromkeys(("scenario", "variant", "figure"), pl.String)
    | dict.fromkeys(("base", "what_if", "change"), pl.Float64)
    | {"remarks": pl.List(pl.String)}
)


class Run:
    """One case with its plan in each variant, from `plan` or `Workspace.load`."""

    def __init__(self, runs: Sequence[results.Run], paths: WorkspacePaths | None) -> None:
        self._solved, self._base, self._paths = tuple(runs), runs[0], paths

    @cached_property
    def _runs(self) -> list[results.Run]:
        return with_bases(self._paths, self._solved)

    @property
    def case(self) -> Case:
        return self._base.case

    @property
    def plans(self) -> Mapping[str, Plan]:
        """The plans by variant."""
        return {plan.variant: plan for plan in self._base.plans}

    @property
    def recommended(self) -> str | None:
        """The variant to build on. None if none has a plan, or in a run of the first release."""
        return self._base.recommended

    @property
    def what_ifs(self) -> Mapping[str, "Run"]:
        """The runs of the scenarios and of the sweep, by name."""
        return {str(run.scenario): Run([run], self._paths) for run in self._runs[1:]}

    @property
    def changes(self) -> pl.DataFrame:
        """Each figure of each what-if and variant beside that of its base. Sweeps are left out."""
        rows = [
            (
                found.scenario,
                variant,
                name,
                found.base[name],
                found.what_if[name],
                change,
                found.remarks,
            )
            for variant in self._base.variants
            for found in what_if.answers_of(self._runs, variant)
            for name, change in found.change.items()
        ]
        return pl.DataFrame(rows, _CHANGE, orient="row")

    @property
    def notices(self) -> list[str]:
        """What fapp assumed. Those that start with WARNING could change the numbers."""
        return notices_of(self._base)

    @property
    def run_id(self) -> int | None:
        """Its number, if it was loaded from a workspace."""
        return self._base.run_id

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `fapp solve`, or for a recorded run that of `fapp plan`."""
        return runs_json(self._runs)

    def to_frame(self) -> pl.DataFrame:
        """The measures of each variant and what-if: the CSV of `fapp solve`."""
        return pl.DataFrame(plan_rows(self._runs), infer_schema_length=None)

    def to_html(self, variant: str | None = None) -> str:
        """The report; by default of the approved plan, or else the recommended one."""
        from fapp_model.report.page import render_page  # charts and DuckDB are slow to import
        from fapp_model.warehouse.access import reading
        from fapp_model.warehouse.meeting import Meeting, load_meeting

        rows = [
            (
                run.scenario,
                run.sweep_input,
                run.sweep_value,
                p.variant,
                p.status,
                p.measures["net_profit"],
            )
            for run in self._runs[1:]
            for p in run.plans
        ]
        what_ifs = pl.DataFrame(rows, _WHAT_IF, orient="row")
        what_ifs = what_ifs.sort("sweep_input", "sweep_value", maintain_order=True)
        run, *others = self._runs
        meeting = Meeting(run, what_ifs, [other for other in others if not other.sweep_input])
        if self._paths and self._paths.exists():
            with reading(self._paths) as db:
                meeting = replace(
                    load_meeting(db, run), what_ifs=what_ifs, scenarios=meeting.scenarios
                )
        return render_page(meeting, variant)

    def __repr__(self) -> str:
        plans = ", ".join(f"{plan.variant} {plan.status}" for plan in self._base.plans)
        return f"<Run of {self.case.plant}, {summary.headline(self._base)}: {plans}>"

    def _repr_html_(self) -> str:
        """The summary that a notebook shows."""
        run, lead = self._base, self._base.plan()
        rows = [["", *run.variants], ["Status", *(summary.STATUS[p.status] for p in run.plans)]]
        if run.has_plan:
            rows += [[label, *map(show, cells)] for label, cells, show in summary.side_by_side(run)]
        lines = [f"Recommended: {self.recommended}." if run.has_plan else "No variant has a plan."]
        lines += conflict_lines(lead) + summary.what_separates(run)
        lines += [notice for notice in self.notices if notice.startswith("WARNING")]
        tables = [rows]
        for found in what_if.answers_of(self._runs, lead.variant):
            labels = what_if.worth_showing([found])
            header = [f"{lead.variant}, if {found.scenario}", "Base", "What-if", "Change"]
            tables.append([header, *([label, *found.texts(n)] for n, label in labels.items())])
            lines += [f"{found.scenario}: {remark}" for remark in found.remarks]
        title = _tags("h4", [f"{self.case.plant}: {summary.headline(run)}"])
        return f"{title}{''.join(map(_table, tables))}<ul>{_tags('li', lines)}</ul>"


def _table(rows: Sequence[Sequence[str]]) -> str:
    cells = "".join(f"<tr>{_tags('td', row)}</tr>" for row in rows)
    return f"<table>{cells}</table>"


def _tags(name: str, texts: Sequence[str]) -> str:
    return "".join(f"<{name}>{escape(text)}</{name}>" for text in texts)


def runs_of(run: Run) -> tuple[results.Run, ...]:
    """The base run and its what-ifs, as the steps take them."""
    return run._solved
