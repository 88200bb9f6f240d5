"""The first step of the road: what the user asked for, read and understood."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import cast

import polars as pl

from fapp_model.case.fields import READING_SETTINGS, TABLE_SETTINGS
from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.case.overrides import Override
from fapp_model.case.variants import checked_variants
from fapp_model.demand.vintage import default_as_of
from fapp_model.errors import Findings, InputError, refusal
from fapp_model.ingest.cases import read_inputs
from fapp_model.ingest.settings import parse_month, parse_sweep
from fapp_model.months import add_months
from fapp_model.passwords import hidden
from fapp_model.rolling.opening import History
from fapp_model.warehouse.paths import WorkspacePaths

_SAME_IN_EVERY_WHAT_IF = {
    "plant",
    "start",
    "withdraw_actuals",
    *TABLE_SETTINGS,
    *(field.name for field in READING_SETTINGS),
}


@dataclass(frozen=True)
class Request:
    """What the user asked for, as plain values that can be a flow's parameters.

    A `recorded` run has the hedged ones among its default variants. An `unattended` one warns of a
    stale forecast and waits longer for the warehouse.
    """

    case: str
    workspace: str | None = None
    forecast: str | None = None
    as_of: str | None = None
    variants: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()
    relax: bool = False
    scenarios: bool | None = False  # None: those that the case has, if any
    sweep: str | None = None
    force: bool = False
    recorded: bool = False
    unattended: bool = False
    remarks: tuple[str, ...] = ()
    decisions: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "overrides", tuple(map(hidden, self.overrides)))

    @property
    def place(self) -> WorkspacePaths:
        return WorkspacePaths(Path(self.workspace or "workspace"))

    def inputs(self) -> Inputs:
        return read_inputs(Path(self.case), self.forecast or None, self.overrides, self.decisions)


@dataclass(frozen=True)
class WhatIf:
    name: str
    changes: tuple[Override, ...]
    sweep_input: str | None = None
    sweep_value: float | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A request with its files read. The last two fields are filled in with the history."""

    request: Request
    inputs: Inputs
    tables_hash: str
    as_of: date
    variants: tuple[str, ...]
    what_ifs: tuple[WhatIf, ...]
    follows_actuals: bool = False
    history: History = field(default_factory=History)
    reports: dict[str, pl.DataFrame] = field(default_factory=dict)


def read(request: Request, today: date | None = None, inputs: Inputs | None = None) -> Job:
    """With `today`, the calendar chooses the month. Problems wait in the inputs for the rest."""
    inputs, findings = inputs or request.inputs(), Findings()
    variants, what_ifs, as_of = request.variants, [], None
    with findings.carry_on():
        variants = checked_variants(variants)
    with findings.carry_on():
        what_ifs = list(_what_ifs(request, inputs))
    with findings.carry_on():
        if request.as_of:
            as_of = parse_month(request.as_of, "--as-of")
        else:
            as_of = (
                max(add_months(today, 0), _first_month(inputs)) if today else default_as_of(inputs)
            )
    if as_of is None:
        raise InputError(*inputs.problems, *findings.problems)
    inputs = replace(inputs, problems=(*inputs.problems, *findings.problems))
    tables = digest(*(source.rows.drop("row") for source in inputs.tables.values()))
    return Job(
        request, inputs, tables, as_of, variants, tuple(what_ifs), not (request.as_of or today)
    )


def _first_month(inputs: Inputs) -> date:
    """A schedule that is switched on early plans the first month that can be planned."""
    rows = inputs.forecast.rows
    if inputs.forecast.place == BUILT_IN:
        return default_as_of(inputs)
    first = rows["period"].min() if rows["as_of"].has_nulls() else rows["as_of"].min()
    return max(cast(date, first), inputs.settings["start"] or date.min)


def _what_ifs(request: Request, inputs: Inputs) -> Iterator[WhatIf]:
    entries = []
    if request.scenarios and not inputs.scenarios:
        remedy = "Add a table scenarios with the columns scenario and change."
        raise refusal("--scenarios", "the case has no scenarios", remedy)
    if request.scenarios is not False:
        entries += [WhatIf(name, changes) for name, changes in inputs.scenarios.items()]
    if request.sweep:
        swept, points = parse_sweep(request.sweep)
        entries += [WhatIf(str(point), (point,), swept, point.value) for point in points]
    for entry in entries:
        for change in entry.changes:
            if change.name in _SAME_IN_EVERY_WHAT_IF:
                raise change.refused("this cannot differ between what-ifs", "Give it with --set.")
        yield entry


def forecast_id(inputs: Inputs) -> str:
    return digest(inputs.settings["plant"], inputs.forecast.rows)[:16]


def digest(*parts: object) -> str:
    result = hashlib.sha256()
    for part in parts:
        if isinstance(part, pl.DataFrame) and "when" in part:
            part = part.unnest("when").cast({pl.Date: pl.Int32})
        text = part.write_csv() if isinstance(part, pl.DataFrame) else repr(part)
        result.update(text.encode() + b"\0")
    return result.hexdigest()
