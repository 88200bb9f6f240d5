"""A case folder, workbook or set of frames, as typed tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, cast

from fapp_model.case.checks import check_names
from fapp_model.case.field_types import Settings
from fapp_model.case.fields import ALL_TABLES, FACTS, TABLES
from fapp_model.case.inputs import NO_FORECAST, Inputs, Source
from fapp_model.case.lifecycle import check_lives, former_names
from fapp_model.case.overrides import Override
from fapp_model.case.place_checks import check_places
from fapp_model.case.shop_checks import check_shop_names
from fapp_model.errors import Findings, Problem
from fapp_model.ingest.decisions import read_decisions
from fapp_model.ingest.finding import (
    Contents,
    Query,
    contents_of,
    follow_settings,
    leave_to_others,
    sheet_for,
    table_places,
    warn_of_others,
)
from fapp_model.ingest.lists.reading import LISTS, read_list
from fapp_model.ingest.renames import renamed
from fapp_model.ingest.series.reading import could_be_series, read_series
from fapp_model.ingest.series.unclaimed import Known
from fapp_model.ingest.settings import (
    DEFAULTS,
    parse_overrides,
    read_scenarios,
    read_settings,
    settings_for,
    with_run_overrides,
)
from fapp_model.ingest.sources.files import WORKBOOKS
from fapp_model.ingest.sources.sheet import Sheet
from fapp_model.ingest.tables import read_families, read_table, within
from fapp_model.ingest.vocabulary import PLACES


def read_inputs(
    case: Path | Mapping[str, Any],
    forecast: Any = None,
    sets: Iterable[str] = (),
    decisions: Any = None,
) -> Inputs:
    """Reads a case's settings and tables."""
    # Faults in cells wait in the result, to be reported with those that the checks find.
    findings = Findings()
    overrides = parse_overrides(sets, findings)
    found = contents_of(case, findings)
    findings.tables = table_places(found)
    unread = set(found.tables) & {"settings"}
    settings: Settings = with_run_overrides(DEFAULTS, overrides)
    with findings.carry_on():
        settings = _settings(found, overrides, findings)
        unread.clear()
    follow_settings(found, settings)
    for name, given in {"forecast": forecast, "decisions": decisions}.items():
        if given is not None:
            found.tables[name] = Path(given) if isinstance(given, str | PathLike) else given
    leave_to_others(found, settings)
    findings.tables |= table_places(found)
    warn_of_others(found, settings, findings)
    for name in ("products", "forecast"):
        if name not in found.tables and not (name == "forecast" and _forecasts_itself(found)):
            unread.add(name)
            fault, remedy = f"there is no {name} table", _how_to_add(name, case, found)
            findings.problems.append(Problem(found.place, fault, remedy, table=name))
    tables: dict[str, Source] = {}
    scenarios = {}
    # The tables of names come first, since they help to read the others.
    order = dict.fromkeys(("sites", "crews", "customers", "products", "families", *ALL_TABLES))
    for name in (name for name in order if name in found.tables and name != "settings"):
        present = [table for table, source in tables.items() if source.rows.height]
        own = settings_for(name, settings) | {"tables": present}
        unread.add(name)
        with findings.carry_on():
            if name == "decisions":
                tables[name] = read_decisions(found.tables[name], found.home, own, findings)
                unread.discard(name)
                continue
            is_series = name in ("forecast", "actuals")
            could_be = could_be_series if is_series else _could_be_table
            sheet = sheet_for(found.tables[name], found.home, own, could_be, findings)
            if name in LISTS:
                tables[name] = read_list(sheet, TABLES[name], own, _known(name, tables), findings)
            elif name in TABLES or name in FACTS:
                tables[name] = read_table(sheet, within(ALL_TABLES[name], present), own, findings)
            elif name == "families":
                tables[name] = read_families(sheet, own, findings)
            elif name == "scenarios":
                scenarios = read_scenarios(sheet, findings)
            elif (source := read_series(sheet, own, _known(name, tables), findings)).rows.height:
                tables[name] = source
            unread.discard(name)
    if unread:
        findings.raise_problems()
    tables = {name: tables[name] for name in ALL_TABLES if name in tables}
    if "forecast" not in found.tables:
        tables["forecast"] = NO_FORECAST
    names = former_names(tables)
    for name in {"families", "forecast", "actuals"} & tables.keys():
        tables[name] = renamed(name, tables[name], names, findings)
    check_lives(tables["products"], findings)
    check_names(Inputs(settings, tables), findings)
    check_shop_names(Inputs(settings, tables), findings)
    check_places(Inputs(settings, tables), findings)
    return Inputs(settings, tables, overrides, scenarios).with_findings(findings)


def with_decisions_from(frame: Any, inputs: Inputs) -> Inputs:
    """The inputs with another table of decisions. No other table is read again."""
    findings = inputs.findings()
    present = [name for name, source in inputs.tables.items() if source.rows.height]
    source = read_decisions(
        frame, Path(), DEFAULTS | {"table": "decisions", "tables": present}, findings
    )
    tables = {**inputs.tables, "decisions": replace(source, place="the list of decisions")}
    return replace(inputs, tables=tables).with_findings(findings)


def read_forecast(path: Path, sets: Iterable[str] = ()) -> Inputs:
    """A forecast file on its own."""
    findings = Findings()
    overrides = parse_overrides(sets, findings)
    settings = with_run_overrides(DEFAULTS, overrides)
    own = settings_for("forecast", settings)
    with findings.carry_on():
        sheet = sheet_for(path, path.parent, own, could_be_series, findings)
        tables = {"forecast": read_series(sheet, own, Known(), findings)}
    findings.raise_problems()
    return Inputs(settings, tables, overrides).with_findings(findings)


def read_own_forecast(case: Path | Mapping[str, Any], inputs: Inputs) -> Inputs | None:
    """The inputs with the case's own forecast, read with no overrides. A query is not run."""
    findings = Findings()
    found = contents_of(case, findings)
    settings = _settings(found, (), findings)
    follow_settings(found, settings)
    item, own = found.tables.get("forecast"), settings_for("forecast", settings)
    is_query = isinstance(item, Query) or (isinstance(item, Path) and item.suffix.lower() == ".sql")
    if item is None or is_query:
        return None
    sheet = sheet_for(item, found.home, own, could_be_series, findings)
    source = read_series(sheet, own, _known("forecast", inputs.tables), findings)
    findings.raise_problems()
    return replace(inputs, tables={**inputs.tables, "forecast": source})


def read_plant(case: Path | Mapping[str, Any], sets: Iterable[str] = ()) -> str:
    """The plant's name alone, which a case has even before it has a forecast."""
    findings = Findings()
    settings = _settings(contents_of(case, findings), parse_overrides(sets, findings), findings)
    findings.raise_problems()
    return str(settings["plant"])


def is_case(path: Path) -> bool:
    """Whether the path is a folder, or a workbook with products and a forecast or actuals."""
    if path.suffix.lower() not in WORKBOOKS:
        return path.is_dir()
    tables = contents_of(path, Findings()).tables
    return "products" in tables and ("forecast" in tables or "actuals" in tables)


def has_forecast(case: Path | Mapping[str, Any], sets: Iterable[str] = ()) -> bool:
    findings = Findings()
    found = contents_of(case, findings)
    follow_settings(found, _settings(found, parse_overrides(sets, findings), findings))
    return "forecast" in found.tables or _forecasts_itself(found)


def _settings(found: Contents, overrides: Sequence[Override], findings: Findings) -> Settings:
    given, typed = with_run_overrides({}, overrides), {}
    if "settings" in found.tables:
        own = settings_for("settings", given)
        sheet = sheet_for(found.tables["settings"], found.home, own, _could_be_table, findings)
        typed = read_settings(sheet, own, findings)
    settings = with_run_overrides(DEFAULTS | typed, overrides)
    return settings | {"plant": settings["plant"] or found.name}


def _forecasts_itself(found: Contents) -> bool:
    """Whether the case has actuals to forecast from, and no unread file may be its forecast."""
    return "actuals" in found.tables and not any(
        "forecast" in item.name.lower() for item in found.others
    )


def _could_be_table(sheet: Sheet) -> bool:
    return len(sheet.columns) > 1 and sheet.cells.height > 1


def _how_to_add(name: str, case: Path | Mapping[str, Any], found: Contents) -> str:
    for item in found.others:
        if item.name.lower().startswith(f"{name}."):
            return f"{item.name} is not read: save it as CSV, .xlsx or Parquet."
    if isinstance(case, Mapping):
        return "Add a frame of that name."
    home = f"{name}.csv or .xlsx" if case.is_dir() else f"a sheet named {name}"
    if name == "forecast" and "actuals" not in found.tables:
        home += ", or actuals to make it from"
    return f"Add {home}; `fapp init` writes one."


def _known(name: str, tables: Mapping[str, Source]) -> Known:
    products = frozenset(tables["products"].rows["product"] if "products" in tables else ())
    products |= frozenset(former_names(tables))
    families = tables["families"].rows if "families" in tables else None
    has_counts = name in ("actuals", "recipes") and "materials" in tables
    materials = frozenset(tables["materials"].rows["material"] if has_counts else ())
    places = {
        key: frozenset(tables[f"{key}s"].rows[key])
        for key in ALL_TABLES[name].optional_keys
        if key in PLACES and f"{key}s" in tables and tables[f"{key}s"].rows.height
    }
    if "forecast" not in tables:
        return Known(products, families, materials=materials, places=places)
    rows = tables["forecast"].rows
    undated = rows.filter(rows["as_of"].is_null())
    first = cast(date, undated["period"].min() or rows["as_of"].max())
    return Known(products, families, first, materials, places)
