"""From a request to runs that are ready to solve. Finds all bad input, and writes nothing."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from fapp_model.case.case import Case, has_spread
from fapp_model.case.fields import READING_SETTINGS
from fapp_model.case.inputs import Inputs
from fapp_model.case.overrides import Override
from fapp_model.case.variants import PAPER_VARIANTS, checked_variants
from fapp_model.demand.vintage import default_as_of
from fapp_model.errors import Findings, InputError, refusal
from fapp_model.ingest.cases import read_inputs
from fapp_model.ingest.settings import parse_month, parse_sweep, with_run_overrides
from fapp_model.months import iso
from fapp_model.planning.assemble import assemble, varied
from fapp_model.results.run import Run
from fapp_model.rolling.actuals import reconcile
from fapp_model.rolling.opening import History, State, held_to, opened_with, opening_table
from fapp_model.rolling.replay import basis_words, rolled_state
from fapp_model.warehouse.workspace import Workspace

_SAME_IN_EVERY_WHAT_IF = {
    "plant",
    "start",
    "withdraw_actuals",
    *(field.name for field in READING_SETTINGS),
}


@dataclass(frozen=True)
class Request:
    """What the user asked for, as plain values that can be a flow's parameters.

    A `recorded` run has hedged_invest among its default variants. An `unattended` one warns of a
    stale forecast and waits longer for the warehouse.
    """

    case: str
    workspace: str | None = None
    forecast: str | None = None
    as_of: str | None = None
    variants: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()
    relax: bool = False
    scenarios: bool = False
    sweep: str | None = None
    force: bool = False
    recorded: bool = False
    unattended: bool = False
    remarks: tuple[str, ...] = ()

    def read(self) -> Inputs:
        return read_inputs(
            Path(self.case), Path(self.forecast) if self.forecast else None, self.overrides
        )


def prepare(request: Request, inputs: Inputs) -> list[Run]:
    """The base run, then each what-if."""
    findings = Findings()
    variants, what_ifs, as_of = request.variants, [], None
    with findings.carry_on():
        variants = checked_variants(variants)
    with findings.carry_on():
        what_ifs = list(_what_ifs(request, inputs))
    with findings.carry_on():
        as_of = parse_month(request.as_of, "--as-of") if request.as_of else default_as_of(inputs)
    if as_of is None:
        raise InputError(*inputs.problems, *findings.problems)
    inputs = replace(inputs, problems=(*inputs.problems, *findings.problems))
    history = _history(request.workspace, inputs.settings["plant"], as_of)
    if request.unattended:
        inputs = replace(
            inputs, notices=(*_staleness(inputs, as_of, history), *request.remarks, *inputs.notices)
        )
    tables = [source.rows.drop("row") for source in inputs.tables.values()]
    actuals = reconcile(inputs, history.actuals, as_of)
    inputs = actuals.inputs
    case, state = _rolled_case(inputs, as_of, history)
    hedged = ("hedged_invest",) if request.recorded and has_spread(case) else ()
    variants = variants or PAPER_VARIANTS + hedged
    shared = digest(*tables, inputs.settings, as_of, variants, request.relax, history.basis)

    def run(case: Case, overrides: tuple[Override, ...], name: str | None) -> Run:
        texts, openings = tuple(map(str, overrides)), opening_table(case, state)
        what_if = " ".join(str(override) for override in overrides if override.is_what_if)
        return Run(
            case=case,
            variants=variants,
            input_hash=digest(shared, texts, name, case.demand, openings["value"].to_frame()),
            forecast_id=forecast_id(inputs),
            source=request.case,
            overrides=texts,
            openings=openings,
            new_actuals=actuals.changes,
            scenario=name or what_if or None,
        )

    runs = [run(case, inputs.overrides, None)]
    for name, changes, sweep in what_ifs:
        overrides = inputs.overrides + changes
        with findings.carry_on():
            if all(change.is_what_if for change in changes):
                changed = varied(case, inputs, changes)
            else:
                settings = with_run_overrides(inputs.settings, changes)
                changed, _ = _rolled_case(
                    replace(inputs, settings=settings, overrides=overrides), as_of, history
                )
            runs.append(replace(run(changed, overrides, name), **sweep))
    findings.raise_problems()
    return runs


def forecast_id(inputs: Inputs) -> str:
    return digest(inputs.settings["plant"], inputs.forecast.rows)[:16]


def digest(*parts: object) -> str:
    result = hashlib.sha256()
    for part in parts:
        text = part.write_csv() if isinstance(part, pl.DataFrame) else repr(part)
        result.update(text.encode() + b"\0")
    return result.hexdigest()


def _history(root: str | None, plant: str, as_of: date) -> History:
    if root is None or not (workspace := Workspace(Path(root))).exists():
        return History()  # and DuckDB need not be imported
    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.history import load_history

    with reading(workspace) as db:
        return load_history(db, plant, as_of)


def _rolled_case(inputs: Inputs, as_of: date, history: History) -> tuple[Case, State]:
    states = []

    def roll(case: Case, findings: Findings) -> Case:
        states.append(rolled_state(case, inputs.actuals_before(as_of), history, findings))
        case = opened_with(case, states[0].values)
        frozen = case.settings["frozen_periods"]
        if history.held.is_empty():
            if frozen:
                findings.note("No plan of record covers these months yet, so none is frozen.")
            return case
        if frozen or case.products["change_cost"].max():
            findings.note(f"Output is held to {basis_words(history.held.row(0, named=True))}.")
        return held_to(case, history.held)

    return assemble(inputs, as_of, recorded=history.forecasts, adjust=roll), states[0]


def _what_ifs(
    request: Request, inputs: Inputs
) -> Iterator[tuple[str, tuple[Override, ...], dict[str, Any]]]:
    entries: list[tuple[str, tuple[Override, ...], dict[str, Any]]] = []
    if request.scenarios:
        if not inputs.scenarios:
            remedy = "Add a table scenarios with the columns scenario and change."
            raise refusal("--scenarios", "the case has no scenarios", remedy)
        entries += [(name, changes, {}) for name, changes in inputs.scenarios.items()]
    if request.sweep:
        swept, points = parse_sweep(request.sweep)
        entries += [
            (str(point), (point,), {"sweep_input": swept, "sweep_value": point.value})
            for point in points
        ]
    for entry in entries:
        for change in entry[1]:
            if change.name in _SAME_IN_EVERY_WHAT_IF:
                raise change.refused("this cannot differ between what-ifs", "Give it with --set.")
        yield entry


def _staleness(inputs: Inputs, as_of: date, history: History) -> Iterator[str]:
    rows = inputs.forecast.rows
    made = rows.filter(pl.col("as_of") <= as_of)["as_of"].max()
    if not rows["as_of"].has_nulls():
        reason = f"it was made for {iso(made)}" if isinstance(made, date) and made < as_of else None
    elif forecast_id(inputs) in history.forecast_ids:
        reason = "an earlier month was planned with the same file"
    else:
        first = rows.filter(~pl.col("period").is_in(inputs.actuals["period"].implode()))[
            "period"
        ].min()
        untouched = not history.forecast_ids and isinstance(first, date) and first < as_of
        reason = f"it begins in {iso(first)}" if untouched and isinstance(first, date) else None
    if reason:
        yield (
            f"WARNING: STALE FORECAST. {inputs.forecast.place} is not new for {iso(as_of)}: "
            f"{reason}. Put this month's forecast in its place or in the inbox."
        )
