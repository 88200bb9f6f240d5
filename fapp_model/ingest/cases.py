"""A case folder or workbook, as typed tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from fapp_model.case.checks import check_names
from fapp_model.case.fields import ALL_TABLES, TABLES, Settings
from fapp_model.case.inputs import Inputs, Source
from fapp_model.case.overrides import Override
from fapp_model.errors import Findings, InputError, listed, nearest, refusal
from fapp_model.ingest.series.reading import read_series
from fapp_model.ingest.settings import (
    DEFAULTS,
    parse_overrides,
    read_scenarios,
    read_settings,
    with_run_overrides,
)
from fapp_model.ingest.sources.files import SUFFIXES, read_sheets
from fapp_model.ingest.sources.sheet import Sheet, key_of
from fapp_model.ingest.tables import read_table

_GUIDES = ("readme", "guide", "about", "notes")


def read_inputs(case: Path, forecast: Path | None = None, sets: Iterable[str] = ()) -> Inputs:
    """Faults in cells wait in the result, to be reported with those that the checks find."""
    findings = Findings()
    overrides = parse_overrides(sets, findings)
    found = _find_tables(case, findings) | ({"forecast": forecast} if forecast else {})
    unread = {"products", "forecast", *found}
    for name in sorted(unread - set(found), reverse=True):
        home = f"{name}.csv or .xlsx" if case.is_dir() else f"a sheet named {name}"
        findings.add(str(case), f"there is no {name} table", f"Add {home}; `fapp init` writes one.")
    settings: Settings = with_run_overrides(DEFAULTS, overrides)
    with findings.carry_on():
        settings = _settings(case, found, overrides, findings)
        unread.discard("settings")
    tables: dict[str, Source] = {}
    scenarios = {}
    for name in (name for name in ALL_TABLES if name in found and name != "settings"):
        with findings.carry_on():
            sheets = _sheets(found[name], name, settings, findings)
            if name in TABLES:
                tables[name] = read_table(_only_sheet(sheets), TABLES[name], settings, findings)
            elif name == "scenarios":
                scenarios = read_scenarios(_only_sheet(sheets), findings)
            else:
                products = set(tables["products"].rows["product"] if "products" in tables else ())
                if (source := _series(sheets, name, settings, products, findings)).rows.height:
                    tables[name] = source
            unread.discard(name)
    if unread:
        findings.raise_problems()
    check_names(Inputs(settings, tables), findings)
    notices, problems = tuple(findings.notices), tuple(findings.problems)
    return Inputs(settings, tables, overrides, scenarios, notices, problems)


def read_plant(case: Path, sets: Iterable[str] = ()) -> str:
    """The plant's name alone, which a case has even before it has a forecast."""
    findings = Findings()
    settings = _settings(
        case, _find_tables(case, findings), parse_overrides(sets, findings), findings
    )
    findings.raise_problems()
    return str(settings["plant"])


def is_case(path: Path) -> bool:
    """A folder, or a workbook with both required sheets."""
    if path.suffix.lower() != ".xlsx":
        return path.is_dir()
    return {"products", "forecast"} <= _find_tables(path, Findings()).keys()


def has_forecast(case: Path) -> bool:
    return "forecast" in _find_tables(case, Findings())


def _settings(
    case: Path, found: Mapping[str, Path | Sheet], overrides: Sequence[Override], findings: Findings
) -> Settings:
    given, typed = with_run_overrides({}, overrides), {}
    if "settings" in found:
        sheets = _sheets(found["settings"], "settings", DEFAULTS | given, findings)
        typed = read_settings(_only_sheet(sheets), given, findings)
    settings = with_run_overrides(DEFAULTS | typed, overrides)
    name = case.resolve().name if case.is_dir() else case.stem
    return settings | {"plant": settings["plant"] or name}


def read_forecast(path: Path, sets: Iterable[str] = ()) -> Inputs:
    """A forecast file on its own."""
    findings = Findings()
    overrides = parse_overrides(sets, findings)
    settings = with_run_overrides(DEFAULTS, overrides)
    with findings.carry_on():
        sheets = _sheets(path, "forecast", settings, findings)
        tables = {"forecast": _series(sheets, "forecast", settings, (), findings)}
    findings.raise_problems()
    return Inputs(settings, tables, overrides, notices=tuple(findings.notices))


def _find_tables(case: Path, findings: Findings) -> dict[str, Path | Sheet]:
    items: list[tuple[str, str, Path | Sheet]]
    if case.is_dir():
        paths = [
            p
            for p in sorted(case.iterdir())
            if p.suffix.lower() in SUFFIXES and p.name[0] not in ".~"
        ]
        books = [path for path in paths if path.suffix.lower() == ".xlsx"]
        if len(books) == 1 and not any(
            key_of(path.stem) in ("products", "settings") for path in paths
        ):
            return _find_tables(books[0], findings)
        items = [(path.stem, str(path), path) for path in paths]
    else:
        sheets = read_sheets(case, None, findings)
        if sheets and sheets[0].place == str(case):
            remedy = "Give the case's folder or workbook; a forecast goes after --forecast."
            raise refusal(str(case), "this is one table, not a case", remedy)
        items = [(sheet.name, sheet.place, sheet) for sheet in sheets if sheet.cells.height]
    found: dict[str, Path | Sheet] = {}
    present = {key_of(title) for title, _, _ in items}
    for title, place, item in items:
        name = key_of(title)
        if name in found:
            findings.add(place, f"the case already has a {name} table", "Keep one of the two.")
        elif name in ALL_TABLES:
            found[name] = item
        elif match := nearest(name, set(ALL_TABLES) - present, cutoff=0.8):
            findings.add(place, "no table has this name", f"Did you mean '{match}'?")
        elif name not in _GUIDES:
            findings.note(f"{place} is not one of a case's tables, and was ignored.")
    return found


def _sheets(item: Path | Sheet, name: str, settings: Settings, findings: Findings) -> list[Sheet]:
    """The sheets that may hold the table: the one of that name, or else all that are not empty."""
    if isinstance(item, Sheet):
        return [item]
    sheets = read_sheets(item, settings["encoding"], findings)
    named = [sheet for sheet in sheets if key_of(sheet.name) == name]
    return named or [sheet for sheet in sheets if sheet.cells.height] or sheets[:1]


def _only_sheet(sheets: Sequence[Sheet]) -> Sheet:
    tables = [sheet for sheet in sheets if len(sheet.columns) > 1 and sheet.cells.height > 1]
    if len(tables) > 1:
        raise _which_sheet(tables)
    return (tables or sheets)[0]


def _which_sheet(sheets: Sequence[Sheet]) -> InputError:
    fault = f"several sheets hold a table: {listed([sheet.name for sheet in sheets])}"
    return refusal(
        sheets[0].place, fault, "Give the right sheet the table's name, such as forecast."
    )


def _series(
    sheets: list[Sheet],
    name: str,
    settings: Settings,
    products: Collection[str],
    findings: Findings,
) -> Source:
    def has_rows(sheet: Sheet) -> bool:
        try:
            return not read_series(
                sheet, name == "forecast", settings, products, Findings()
            ).rows.is_empty()
        except InputError:
            return False

    if len(sheets) > 1:
        readable = [sheet for sheet in sheets if has_rows(sheet)]
        if len(readable) > 1:
            raise _which_sheet(readable)
        sheets = readable or [max(sheets, key=lambda sheet: sheet.cells.height)]
        findings.note(f"Read {sheets[0].place}, and no other sheet.")
    return read_series(sheets[0], name == "forecast", settings, products, findings)
