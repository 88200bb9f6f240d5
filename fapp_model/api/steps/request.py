"""What the user asked for, and the job that it becomes once its files are read."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

import polars as pl

from fapp_model.caching import Memo
from fapp_model.case.case import Case
from fapp_model.case.fields import TABLE_SETTINGS
from fapp_model.case.inputs import BUILT_IN, Inputs, Source
from fapp_model.case.overrides import Override
from fapp_model.case.settings import READING_SETTINGS
from fapp_model.case.variants import checked_variants
from fapp_model.demand.closed import without_unfilled
from fapp_model.demand.vintage import default_as_of
from fapp_model.errors import FappError, InputError, refusal
from fapp_model.ingest.cases import read_inputs, read_plant
from fapp_model.ingest.settings import parse_month, parse_overrides, parse_sweep, with_run_overrides
from fapp_model.months import add_months, iso
from fapp_model.passwords import hidden
from fapp_model.results.run import Run
from fapp_model.rolling.opening import History
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.wording import named

_READING = {"plant", "start", *TABLE_SETTINGS, *(field.name for field in READING_SETTINGS)}
_SAME_IN_EVERY_WHAT_IF = {*_READING, "withdraw_actuals"}


@dataclass(frozen=True, eq=False)
class Request:
    """What the user asked for. `case` is a path, or frames by table name.

    A `recorded` run is one that is made for the warehouse. An `unattended` one stops at a doubt,
    and warns of a stale forecast. `remarks` are notices to keep with the run.
    """

    case: str | Mapping[str, Any]
    workspace: str | None = None
    forecast: Any = None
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
    decisions: Any = None
    read_before: Inputs | None = None  # with the first of `overrides`
    memo: Memo = field(default_factory=Memo)  # what-ifs share their base's early steps

    @property
    def paths(self) -> WorkspacePaths:
        return WorkspacePaths(Path(self.workspace or "workspace"))

    @property
    def has_history(self) -> bool:
        return self.workspace is not None and self.paths.exists()

    @property
    def source(self) -> Path | Mapping[str, Any]:
        return Path(self.case) if isinstance(self.case, str) else self.case

    @property
    def name(self) -> str:
        """The case, as messages and the warehouse call it."""
        return self.case if isinstance(self.case, str) else "tables"

    def inputs(self) -> Inputs:
        """The case's tables. They are read again only if an override changes how."""
        if before := self.read_before:
            findings = before.findings()
            more = parse_overrides(self.overrides[len(before.overrides) :], findings)
            if not any(override.name in _READING for override in more):
                settings = with_run_overrides(before.settings, more)
                changed = replace(before, settings=settings, overrides=before.overrides + more)
                return changed.with_findings(findings)
        return read_inputs(self.source, self.forecast, self.overrides, self.decisions)


# How each case of `read_case` was read. A Case alone lacks its actuals and scenarios.
READ_WITH: WeakKeyDictionary[Case, Request] = WeakKeyDictionary()
AS_IT_STANDS = "The case was planned as it stands, with any earlier overrides written in."


def request_for(case: Any, **options: Any) -> Request:
    """A request from arguments as Python's callers, the commands and the flows give them."""
    given: dict[str, Any] = {}
    for name, value in options.items():
        if name == "scenarios":
            given[name] = value
        elif value is None or (isinstance(value, str) and not value):
            continue
        elif name in ("variants", "overrides"):
            # A text whose password is hidden already would lose it to `str`.
            items = [value] if isinstance(value, str) else value
            given[name] = tuple(hidden(v if isinstance(v, str) else str(v)) for v in items)
        elif name == "as_of":
            given[name] = iso(value) if isinstance(value, date) else str(value)
        else:
            given[name] = fspath(value) if isinstance(value, PathLike) else value
    if not isinstance(case, Case | Mapping | str | PathLike):
        remedy = "Give a folder, a workbook, or a mapping of table names to frames."
        raise refusal("case", f"a {type(case).__name__} is no case", remedy)
    if not isinstance(case, Case):
        return Request(case if isinstance(case, Mapping) else fspath(case), **given)
    if case not in READ_WITH:
        from fapp_model.report.case_files import (
            case_tables,  # the workbook writer is slow to import
        )

        return Request(case_tables(case), remarks=(AS_IT_STANDS,), **given)
    first = READ_WITH[case]
    given["overrides"] = first.overrides + given.get("overrides", ())
    if "forecast" in given or "decisions" in given:
        given["read_before"] = None
    return replace(first, **given)


@dataclass(frozen=True)
class WhatIf:
    name: str
    changes: tuple[Override, ...]
    sweep_input: str | None = None
    sweep_value: float | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A request with its files read.

    `as_read` holds the tables without what the warehouse adds to `inputs`. `history` and `reports`
    come from the warehouse. `runs` are those that checking the job made: the base run and its
    what-ifs, each fetched if it is on record, and otherwise unsolved.
    """

    request: Request
    inputs: Inputs
    as_read: Mapping[str, Source]
    as_of: date
    variants: tuple[str, ...]
    what_ifs: tuple[WhatIf, ...]
    follows_actuals: bool = False
    history: History = field(default_factory=History)
    reports: dict[str, pl.DataFrame] = field(default_factory=dict)
    runs: tuple[Run, ...] = ()

    @property
    def is_on_record(self) -> bool:
        return all(run.run_id for run in self.runs)


def read(request: Request, today: date | None = None, inputs: Inputs | None = None) -> Job:
    """The job for a request. With `today`, the calendar chooses the month.

    Problems wait in its inputs, to be reported with those that later steps find.
    """
    inputs = inputs or request.inputs()
    findings = inputs.findings()
    variants, what_ifs, as_of = request.variants, [], None
    with findings.carry_on():
        variants = checked_variants(variants)
    with findings.carry_on():
        what_ifs = list(_what_ifs(request, inputs))
    with findings.carry_on():
        given = parse_month(request.as_of, named("as_of")) if request.as_of else None
        inputs = without_unfilled(
            inputs.with_findings(findings), given or (today and add_months(today, 0))
        )
        findings.notices = list(inputs.notices)
        if today and not given:
            given = max(add_months(today, 0), _first_month(inputs))
        as_of = given or default_as_of(inputs)
    if as_of is None:
        raise findings.error()
    inputs = inputs.with_findings(findings)
    follows_actuals = not (request.as_of or today)
    return Job(request, inputs, inputs.tables, as_of, variants, tuple(what_ifs), follows_actuals)


def plant_and_month(request: Request, today: date | None = None) -> tuple[str, str | None]:
    """What a request is for, as far as can be told without reading its tables."""
    plant, month = Path(request.name).stem, today
    with suppress(FappError, OSError):
        plant = read_plant(request.source, request.overrides)
    with suppress(InputError):
        month = parse_month(request.as_of, "as_of") if request.as_of else month
    return plant, iso(month) if month else None


def _first_month(inputs: Inputs) -> date:
    """The first month that can be planned, for a schedule that is switched on early."""
    rows = inputs.forecast.rows
    if inputs.forecast.place == BUILT_IN:
        return default_as_of(inputs)
    first = rows["period"].min() if rows["as_of"].has_nulls() else rows["as_of"].min()
    return max(cast(date, first), inputs.settings["start"] or date.min)


def _what_ifs(request: Request, inputs: Inputs) -> Iterator[WhatIf]:
    entries = []
    if request.scenarios and not inputs.scenarios:
        remedy = "Add a table scenarios with the columns scenario and change."
        raise refusal(named("scenarios"), "the case has no scenarios", remedy)
    if request.scenarios is not False:
        entries += [WhatIf(name, changes) for name, changes in inputs.scenarios.items()]
    if request.sweep:
        swept, points = parse_sweep(request.sweep)
        entries += [WhatIf(str(point), (point,), swept, point.value) for point in points]
    for entry in entries:
        for change in entry.changes:
            check_may_differ(change, f"Give it with {named('overrides')}.")
        yield entry


def check_may_differ(change: Override, remedy: str) -> None:
    if change.name in _SAME_IN_EVERY_WHAT_IF:
        raise change.refused("this cannot differ between what-ifs", remedy)


def forecast_id(inputs: Inputs) -> str:
    parts = [] if inputs.forecast.parts is None else [inputs.forecast.parts]
    return digest(inputs.settings["plant"], inputs.forecast.rows, *parts)[:16]


def digest(*parts: object) -> str:
    result = hashlib.sha256()
    for part in parts:
        if isinstance(part, pl.DataFrame) and "when" in part:
            part = part.unnest("when").cast({pl.Date: pl.Int32})
        text = part.write_csv() if isinstance(part, pl.DataFrame) else repr(part)
        result.update(text.encode() + b"\0")
    return result.hexdigest()
