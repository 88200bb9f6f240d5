"""Settings and overrides: single values, each typed by the field dictionary."""

import re
from collections.abc import Container, Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import polars as pl

from fapp_model.case.calendar import When
from fapp_model.case.checks import range_remedy
from fapp_model.case.field_types import MAX_NUMBER, Field, Settings
from fapp_model.case.fields import (
    ALL_SETTINGS,
    ALL_TABLES,
    OWN_SETTINGS,
    SCENARIOS,
    SETTINGS,
    TABLE_SETTINGS,
)
from fapp_model.case.overrides import OVERRIDABLE, TARGETS, Override, override_problem
from fapp_model.doubts import KINDS, accepted_in
from fapp_model.errors import Findings, did_you_mean, refusal
from fapp_model.ingest.cells.dates import parse_dates, parse_when
from fapp_model.ingest.cells.numbers import parse_number, parse_numbers
from fapp_model.ingest.cells.units import in_percent, percent_fault, unit_fault
from fapp_model.ingest.sources.sheet import Sheet, as_name, key_of
from fapp_model.ingest.tables import text_columns
from fapp_model.ingest.vocabulary import canonical
from fapp_model.passwords import hidden_database, masked_slip, revealed
from fapp_model.wording import named

DEFAULTS = {name: field.fallback for name, field in ALL_SETTINGS.items()}

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "on", "wahr", "ja", "vrai"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "off", "falsch", "nein", "faux"), False
)
_CHOICES = {".": "point", "dot": "point", ",": "comma", "day_first": "dmy", "month_first": "mdy"}
_OVERRIDE = re.compile(r"\s*([\w .]+?)\s*(?:\[(.*)\])?\s*([*+-]?=)(.*)", re.DOTALL)


class _BadValue(Exception):
    """A value that cannot be read. Its arguments are the fault and the remedy."""


MAX_POINTS = 200


def read_settings(sheet: Sheet, given: Settings, findings: Findings) -> dict[str, Any]:
    """The sheet's settings. `given` holds those from the command line, which help to read it."""
    frame, reader = text_columns(sheet, SETTINGS, given, findings)
    frame = reader.names(frame, "setting")
    names = [_name_of(masked_slip(title), ALL_SETTINGS) for title in frame["setting"]]
    titles = dict(zip(names, frame["setting"], strict=True))
    frame = frame.with_columns(setting=pl.Series(names, dtype=pl.String))
    frame = reader.unique(frame, ["setting"], "Keep one of the rows.")
    values: dict[str, Any] = {}
    numeric = [name for name, field in ALL_SETTINGS.items() if field.numeric]
    is_number = pl.col("setting").is_in(numeric)

    def keep(row: int, name: str, text: str | None, number: tuple[Any, Any] | None = None) -> None:
        if name not in ALL_SETTINGS:
            remedy = did_you_mean(name, ALL_SETTINGS, "Remove it; docs/inputs.md lists them all.")
            findings.add(sheet.place, f"there is no setting '{name}'", remedy, row, "setting")
        elif text is not None:
            field = ALL_SETTINGS[name]
            try:
                values[name] = (
                    _checked(field, *number)
                    if number
                    else _typed(field, text, values | dict(reader.for_dates))
                )
            except _BadValue as error:
                fault, remedy = error.args
                findings.add(sheet.place, f"{name}: {fault}", remedy, row, "value")
                if field.numeric:
                    values[name] = field.fallback or 1  # spares the user a second message

    others = frame.filter(~is_number).sort(pl.col("setting") == "start")  # after date_order
    for row, name, text in others.select("row", "setting", "value").iter_rows():
        keep(row, name, text)
    numbers = frame.filter(is_number).select("row", "setting", "value")
    mark = given.get("decimal_mark") or values.get("decimal_mark")
    parsed = parse_numbers({"value": numbers["value"]}, mark, sheet.plain_csv)["value"]
    for (row, name, text), value in zip(numbers.iter_rows(), parsed.values, strict=True):
        title, field = titles[name], ALL_SETTINGS[name]
        fault = (
            parsed.faults.get(text) or unit_fault(title, field) or percent_fault(text or "", field)
        )
        if value and in_percent(title) and not text.endswith("%"):
            value /= 100
        keep(row, name, text, (None if fault else value, fault))
    return values


def read_scenarios(sheet: Sheet, findings: Findings) -> dict[str, tuple[Override, ...]]:
    frame, reader = text_columns(sheet, SCENARIOS, {}, findings)
    if "change" not in frame:
        raise refusal(sheet.place, "there is no column 'change'", "Add it.")
    frame = reader.filled(reader.names(frame, "scenario"), "change")
    scenarios: dict[str, tuple[Override, ...]] = {}
    for row, name, text in frame.select("row", "scenario", "change").iter_rows():
        changes = parse_overrides([text], findings, sheet.place, row)
        scenarios[name] = scenarios.get(name, ()) + changes
    return scenarios


def parse_overrides(
    texts: Iterable[str], findings: Findings, origin: str | None = None, row: int | None = None
) -> tuple[Override, ...]:
    overrides, origin = [], origin or named("overrides")
    for text in texts:
        try:
            overrides.append(replace(_override(revealed(text)), origin=origin, row=row))
        except _BadValue as error:
            findings.problems.append(override_problem(text, origin, row, *error.args))
    return tuple(overrides)


def with_run_overrides(settings: Settings, overrides: Iterable[Override]) -> dict[str, Any]:
    """Apply the overrides that steer how a case is read and run."""
    changed = dict(settings)
    for override in overrides:
        if not override.is_what_if:
            value = override.applied_to(changed.get(override.name))
            changed[override.name] = DEFAULTS[override.name] if value is None else value
    return changed


def settings_for(table: str, settings: Settings) -> dict[str, Any]:
    """The settings with a table's own in place of the general ones, and its name as `table`."""
    own = {
        name.removeprefix(f"{table}."): value
        for name, value in settings.items()
        if name.startswith(f"{table}.") and value is not None
    }
    return {**settings, **own, "table": table}


def parse_month(text: str, origin: str) -> date:
    try:
        return _month(text, {})
    except _BadValue as error:
        raise refusal(origin, *error.args) from None


def _name_of(title: str, known: Container[str]) -> str:
    table, dot, name = title.partition(".")
    if dot and key_of(table) in ALL_TABLES:
        return f"{key_of(table)}.{canonical(name, {*OWN_SETTINGS, 'sql'})}"
    return canonical(title, known)


def _override(text: str) -> Override:
    match = _OVERRIDE.fullmatch(text)
    if not match:
        raise _BadValue("it is not an override", "Write budget=4e6, demand*=1.1 or price[P1]=180.")
    title, where, operator, value = match.groups()
    name = _name_of(title, OVERRIDABLE)
    if name not in OVERRIDABLE:
        remedy = did_you_mean(name, OVERRIDABLE, "docs/inputs.md lists them all.")
        raise _BadValue(f"there is no input '{title}'", remedy)
    field, value = OVERRIDABLE[name], value.strip()
    if (
        where is not None
        and name in OWN_SETTINGS | TABLE_SETTINGS
        and not any(name in fields for fields in TARGETS.values())
    ):
        raise _BadValue(f"{name} is one value for the whole case", "Leave the brackets out.")
    subject, when = _selector(where) if where is not None else (None, None)
    chosen = Override(name, "=", None, subject, when, brackets=where and as_name(where.strip()))
    if field.numeric and operator != "*=" and (fault := percent_fault(value, field)):
        raise _BadValue(fault[0], f"{fault[1]} To add 10%, write {name}*=1.1.")
    if operator == "=":
        if not value and field.empty == "required":
            raise _BadValue(f"{name} cannot be empty", "Give a number.")
        return replace(chosen, value=_typed(field, value, {}) if value else None)
    if field.kind != "number":
        raise _BadValue(f"{name} cannot be scaled or shifted", f"Write {name}=VALUE.")
    amount = _checked(Field(name, "", "", least=-MAX_NUMBER), *parse_number(value))
    if operator == "-=":
        operator, amount = "+=", -amount
    return replace(chosen, operator=operator, value=amount)


def _selector(text: str) -> tuple[str | None, When | None]:
    """The subject and the months that an override's brackets name."""
    # Of dates, only those spelled as 2027-04 count, so that nearly any text can be a name.
    if not text.strip():
        raise _BadValue("the brackets are empty", "Put a name or a month in them.")
    month = r"\d{4}-\d\d(?:-\d\d)?"
    for when in (rf"{month} *\.\. *(?:{month})?|\.\. *{month}|{month}", r"[^\W\d]+"):
        for pattern in (
            rf"(?:(?P<name>.*),)?\s*(?P<when>{when})",
            rf"(?P<when>{when})\s*,(?P<name>.*)",
        ):
            match = re.fullmatch(pattern, text.strip(), re.DOTALL)
            if match and (found := _when(match["when"])):
                return as_name((match["name"] or "").strip()) or None, found
    return as_name(text.strip()), None


@lru_cache(maxsize=512)
def _when(text: str) -> When | None:
    found = parse_when(text, {})
    if isinstance(found, tuple):
        raise _BadValue(*found)
    return found or (When(month := _month(text, {}), month) if text[0].isdecimal() else None)


def _typed(field: Field, text: str, settings: Settings) -> Any:
    if field.numeric:
        return _checked(field, *parse_number(text))
    if field.kind == "month":
        return _month(text, settings)
    if field.kind == "flag":
        if text.lower() not in _FLAGS:
            raise _BadValue(f"'{text}' is neither true nor false", "Write true or false.")
        return _FLAGS[text.lower()]
    if field.name.endswith("timezone"):
        return _zone(text)
    if field.name.endswith("accept") and (odd := set(accepted_in(text)) - set(KINDS)):
        raise _BadValue(f"'{min(odd)}' is not a choice", f"Choose from {', '.join(KINDS)}.")
    if not field.choices:
        return hidden_database(text) if field.name.endswith("database") else as_name(text)
    choice = _CHOICES.get(text) or _CHOICES.get(key_of(text), text.lower())
    if choice not in field.choices:
        raise _BadValue(f"'{text}' is not a choice", f"Choose from {field.allowed}.")
    return choice


def _zone(text: str) -> str:
    zones = {name.lower(): name for name in available_timezones()}
    if text.lower() not in zones:
        remedy = did_you_mean(text, zones.values(), "Use a name such as Europe/Berlin.")
        raise _BadValue(f"there is no time zone '{text}'", remedy)
    return zones[text.lower()]


def _checked(field: Field, value: float | None, fault: tuple[str, str] | None) -> float:
    if value is None:
        raise _BadValue(*(fault or ("there is no number", "Give one.")))
    if not field.takes(value):
        raise _BadValue(f"{value:g} is out of range", range_remedy(field, value))
    return int(value) if field.kind == "whole" else value


def _month(text: str, settings: Settings) -> date:
    if text.isdecimal() and len(text) < 4:
        raise _BadValue(f"'{text}' is not a month", "Write months as 2027-01.")
    dates = parse_dates([text], settings)
    if dates.faults:
        raise _BadValue(*dates.faults[text])
    return dates.values[text].replace(day=1)


def parse_sweep(text: str) -> tuple[str, list[Override]]:
    """`budget=2.6e6:3.6e6:11` as what is swept, and one override for each point."""
    place, findings = f"{named('sweep')} {text}", Findings()
    match = re.fullmatch(r"(.*=)([^:=]+):([^:=]+):\s*(?P<points>\d{1,9})", text)
    if not match or not 2 <= int(match["points"]) <= MAX_POINTS:
        remedy = (
            f"Write INPUT=FIRST:LAST:POINTS with 2 to {MAX_POINTS} points, as in budget=2e6:4e6:11."
        )
        raise refusal(place, "it is not a sweep", remedy)
    target, first, last, points = match.groups()
    ends = parse_overrides([target + first, target + last], findings, named("sweep"))
    findings.raise_problems()
    field = OVERRIDABLE[ends[0].name]
    if not field.numeric or None in (ends[0].value, ends[1].value):
        raise refusal(place, f"{field.name} needs a number at both ends", "Sweep a numeric input.")
    steps = np.linspace(ends[0].value, ends[1].value, int(points))
    values = (round(step) if field.kind == "whole" else float(f"{step:.12g}") for step in steps)
    swept = str(replace(ends[0], value=None)).removesuffix("=")
    return swept, [replace(ends[0], value=value) for value in dict.fromkeys(values)]
