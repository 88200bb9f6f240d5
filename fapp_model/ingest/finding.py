"""Finds each table's source: a file, a sheet, a query or a frame. Warns of what is left over."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fapp_model.case.field_types import Settings
from fapp_model.case.fields import ALL_TABLES, NETWORK_TABLES
from fapp_model.errors import Findings, InputError, did_you_mean, listed, nearest, refusal
from fapp_model.ingest.cells.headed import is_ignored, own_name
from fapp_model.ingest.sources.databases import run_query
from fapp_model.ingest.sources.decoding import decode
from fapp_model.ingest.sources.files import WORKBOOKS, open_file, read_bytes
from fapp_model.ingest.sources.frames import read_frame
from fapp_model.ingest.sources.sheet import NUMERIC, Sheet, Tab, key_of
from fapp_model.ingest.vocabulary import is_money
from fapp_model.passwords import hidden
from fapp_model.wording import named

_OPENED = (".csv", ".tsv", ".txt", ".parquet", ".sql", *WORKBOOKS)
_PACKED = (".gz", ".zip")
_OTHER_DATA = (
    ".json",
    ".jsonl",
    ".xml",
    ".numbers",
    ".feather",
    ".arrow",
    ".dat",
    ".tab",
    *_PACKED,
)
_GUIDES = ("readme", "guide", "about", "notes")


@dataclass
class Contents:
    """What a case holds: a path, sheet, query or frame for each table, and `others` left over."""

    place: str
    name: str
    home: Path
    tables: dict[str, Any] = field(default_factory=dict)
    others: list[Path | Tab] = field(default_factory=list)


def contents_of(case: Path | Mapping[str, Any], findings: Findings) -> Contents:
    if isinstance(case, Mapping):
        for name in case:
            if key_of(str(name)) not in ALL_TABLES:
                remedy = did_you_mean(
                    str(name), ALL_TABLES, f"Choose from {listed(list(ALL_TABLES), 20)}."
                )
                findings.add("tables", f"no table is called '{name}'", remedy)
        frames = {key_of(str(name)): item for name, item in case.items() if item is not None}
        return Contents("tables", "case", Path(), frames)
    items: Sequence[Path | Tab]
    if case.is_dir():
        found = Contents(str(case), case.resolve().name, case)
        items = paths = [path for path in sorted(case.iterdir()) if path.name[0] not in ".~"]
        books = [path for path in paths if path.suffix.lower() == ".xlsx"]
        books = books or [path for path in paths if path.suffix.lower() in WORKBOOKS]
        if len(books) == 1 and not {"products", "settings"} & set(map(_table_name, paths)):
            items = open_file(books[0], None, findings)
            found.others += [path for path in paths if path not in books]
    else:
        found, items = Contents(str(case), case.stem, case.parent), open_file(case, None, findings)
        if not any(isinstance(tab, Tab) and tab.in_workbook for tab in items):
            remedy = f"Give the case's folder or workbook, and a forecast as {named('forecast')}."
            raise refusal(str(case), "this is one table, not a case", remedy)
    for item in sorted(items, key=_gives_way):
        name = _table_name(item)
        if name in found.tables and not _gives_way(item):
            findings.add(
                _place(item), f"the case already has a {name} table", "Keep one of the two."
            )
        elif name in ALL_TABLES and name not in found.tables:
            found.tables[name] = item
        else:
            found.others.append(item)
    return found


def table_places(found: Contents) -> dict[str, str]:
    """The table at each place that a message may name."""
    return {_source_place(name, item): name for name, item in found.tables.items()}


def _source_place(name: str, item: Any) -> str:
    if isinstance(item, Path | Tab | str):
        return _place(item)
    return f"{name}.sql" if isinstance(item, Query) else f"the frame {name}"


def _gives_way(item: Path | Tab) -> bool:
    """Whether a file is of a kind that, beside another of its name, is usually the older copy."""
    return isinstance(item, Path) and item.suffix.lower() in (*_PACKED, ".xlsb")


def _place(item: Path | Tab | str) -> str:
    return item.place if isinstance(item, Tab) else str(item)


def _table_name(item: Path | Tab) -> str:
    """The table name that a file or sheet spells. Empty for a kind of file that is not opened."""
    if isinstance(item, Tab):
        return key_of(item.name)
    if item.suffix.lower() in _PACKED:
        return key_of(Path(item.stem).stem)
    return key_of(item.stem) if item.suffix.lower() in _OPENED and item.is_file() else ""


def follow_settings(found: Contents, settings: Settings) -> None:
    """Take the tables that `TABLE.sql` and `TABLE.sheet` name."""
    for name in ALL_TABLES:
        wanted = settings.get(f"{name}.sheet")
        if name == "forecast":
            wanted = wanted or settings.get("sheet")
        spare = [*found.others, *(found.tables.get(n) for n in NETWORK_TABLES if n != name)]
        tabs = [t for t in spare if isinstance(t, Tab) and t.name == wanted]
        if settings.get(f"{name}.sql") or tabs:
            found.others = [item for item in found.others if item not in tabs]
            found.others += (
                [found.tables[name]] if isinstance(found.tables.get(name), Path | Tab) else []
            )
            found.tables[name] = tabs[0] if tabs else Query(settings[f"{name}.sql"])


def leave_to_others(found: Contents, settings: Settings) -> None:
    """Drops a source named orders, say, if it is ignored, or is given as another table."""
    others = [item for name, item in found.tables.items() if name not in NETWORK_TABLES]
    paths = {item.resolve() for item in others if isinstance(item, Path)}
    for name in NETWORK_TABLES:
        if isinstance(item := found.tables.get(name), Path | Tab):
            is_taken = (
                item.resolve() in paths
                if isinstance(item, Path)
                else any(item is o for o in others)
            )
            if is_taken or is_ignored(item.name, settings):
                del found.tables[name]


@dataclass(frozen=True)
class Query:
    text: str


def warn_of_others(found: Contents, settings: Settings, findings: Findings) -> None:
    used = {item.resolve() for item in found.tables.values() if isinstance(item, Path)}
    for item in found.others:
        name, place = _table_name(item), _place(item)
        if is_ignored(item.name, settings) or (isinstance(item, Path) and item.resolve() in used):
            continue
        if (
            name
            and name not in ALL_TABLES
            and (match := nearest(name, set(ALL_TABLES) - set(found.tables), 0.8))
        ):
            if match in NETWORK_TABLES:  # a file called order or lines may well be something else
                findings.warn(f"{place} is no table, and was ignored. Did you mean '{match}'?")
            else:
                findings.add(place, "no table has this name", f"Did you mean '{match}'?")
        elif name in ALL_TABLES or (
            isinstance(item, Path) and key_of(item.name.split(".")[0]) in ALL_TABLES
        ):
            findings.warn(
                f"{place} is named like a table, but was not read. If it counts, it must be the "
                "table's one source, as CSV, a workbook or Parquet."
            )
        elif name not in _GUIDES and (name or Path(item.name).suffix.lower() in _OTHER_DATA):
            findings.warn(f"{place} is not one of a case's tables, and was ignored.")


def sheet_for(
    item: Any, home: Path, settings: Settings, could_be: Callable[[Sheet], bool], findings: Findings
) -> Sheet:
    """Reads a table's source (a file, a sheet, a query or a frame) as text cells."""
    # `settings` are the table's own. `could_be` tells it from the other sheets of its workbook.
    name = settings["table"]
    item = Path(item) if isinstance(item, str | os.PathLike) else item
    database = os.environ.get("FAPP_DATABASE") or settings.get("database")
    if isinstance(item, Query):
        return run_query(
            _source_place(name, item), name, item.text, database and hidden(database), home
        )
    if isinstance(item, Path) and item.suffix.lower() == ".sql":
        text = decode(str(item), read_bytes(item), settings.get("encoding"), findings)
        return run_query(str(item), name, text, database and hidden(database), home)
    if isinstance(item, Path):
        item = _one_tab(
            open_file(item, settings.get("encoding"), findings), settings, could_be, findings
        )
    if not isinstance(item, Tab):
        return read_frame(_source_place(name, item), name, item)
    if item.hidden:
        findings.warn(f"{item.place} is hidden, but was read as the {name} table.")
    return item.read()


def _one_tab(
    tabs: list[Tab], settings: Settings, could_be: Callable[[Sheet], bool], findings: Findings
) -> Tab:
    def is_candidate(tab: Tab) -> bool:
        try:
            return could_be(tab.read())
        except InputError:
            return True

    name, setting, wanted = settings["table"], own_name("sheet", settings), settings.get("sheet")
    if not tabs[0].in_workbook:
        return tabs[0]
    if chosen := [tab for tab in tabs if wanted and tab.name.casefold() == wanted.casefold()]:
        return chosen[0]
    names = [tab.name for tab in tabs]
    if wanted and (name == "forecast" or settings.get(setting)):
        remedy = did_you_mean(wanted, names, f"Choose from {listed(names)}.")
        raise refusal(setting, f"there is no sheet '{wanted}'", remedy)
    if len(tabs) == 1:
        return tabs[0]
    named = [tab for tab in tabs if key_of(tab.name) == name]
    # The other tables of a case's workbook, and notes, are no rivals.
    is_case = any(key_of(tab.name) == "products" for tab in tabs)
    taken = [table for table in ALL_TABLES if is_case or table not in NETWORK_TABLES]
    spare = [t for t in tabs if key_of(t.name) not in (*taken, *_GUIDES)] or ([] if named else tabs)
    spare = [tab for tab in spare if not is_ignored(tab.name, settings)]
    visible = [tab for tab in spare if not tab.hidden]
    options = [t for t in named if not t.hidden] or list(filter(is_candidate, visible)) or named
    options = options or list(filter(is_candidate, spare))
    if len(options) > 1 or (
        options and name in ("forecast", "actuals") and is_money(options[0].name)
    ):
        rivals = listed([tab.name for tab in (options if len(options) > 1 else spare)])
        fault = f"several sheets could hold the {name}: {rivals}"
        remedy = f"Call the right one {name}, or set {setting} to its name."
        raise refusal(options[0].place, fault, remedy)
    tab = options[0] if options else max(visible or tabs, key=lambda t: t.read().cells.height)
    others = [other for other in (*named, *spare) if other is not tab]
    ignored = [other for other in others if other.hidden or _has_numbers(other)]
    if tables := [f"{other.name} (hidden)" if other.hidden else other.name for other in ignored]:
        findings.warn(f"read {tab.place}, and ignored the sheet {listed(tables)}.")
    elif others:
        findings.note(f"Read {tab.place}, and no other sheet.")
    return tab


def _has_numbers(tab: Tab) -> bool:
    try:
        cells = tab.read().cells.drop("row")
    except InputError:
        return True
    return any(column.str.contains(NUMERIC).any() for column in cells)
