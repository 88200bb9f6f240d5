"""One page of a sheet as text, with each cell marked against the base."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from typing import Any

import numpy as np

from fapp_model.arrays import Mask
from fapp_model.report.grid.cells import cells_of
from fapp_model.report.grid.comparing import Compared, compared
from fapp_model.report.grid.lines import Row
from fapp_model.report.grid.sheets import INPUTS, Sheets

CHANGES = "changes"  # a sheet of the rows of all others that are edited, decided or in conflict
ROWS_A_PAGE = 300
# For that sheet: the sheets and the lines whose inputs stand in another too.
_REPEATS = ("groups", "sites", "customers", "actions", "money", INPUTS + "demand")
_TWICE = (("load", "capacity"), ("products", "orders"))

Json = dict[str, Any]


@dataclass(frozen=True)
class Query:
    """What to show of a sheet. `line` keeps one line of each block, and `page` counts from 0."""

    sheet: str = "products"
    search: str = ""
    line: str = ""
    only_short: bool = False
    with_empty: bool = False
    as_change: bool = False
    page: int = 0


def page_of(sheets: Sheets, base: Sheets | None, query: Query, reasons: Mapping[Any, str]) -> Json:
    """The rows that a query asks for. `reasons` are by decision, subject and month."""
    titles = sheets.titles
    sheet = query.sheet if query.sheet in (*titles, CHANGES) else Query.sheet
    found = list(_changes(sheets, base) if sheet == CHANGES else _rows(sheets, base, sheet, query))
    if search := query.search.casefold().strip():
        found = [(row, line) for row, line in found if search in row.label.casefold()]
    labels = list(dict.fromkeys(row.line.label for row, _ in found))
    only = query.line if query.line in labels else ""
    found = [item for item in found if only in ("", item[0].line.label)]
    pages = _pages(found, bool(only))
    page = min(max(query.page, 0), len(pages) - 1)
    rows: list[Json] = []
    for (title, by_member), own in pages[page]:
        rows.append({"id": f"{len(rows)} {title}", "label": title, "is_title": True})
        for row, line in own:
            label = row.title if by_member else row.line.label
            rows.append(
                cells_of(row, line, sheets.case.months, reasons, query.as_change) | {"label": label}
            )
    return {
        "sheet": sheet,
        "sheets": {name: title for name, title in titles.items() if not name.startswith(INPUTS)},
        "inputs": {name: title for name, title in titles.items() if name.startswith(INPUTS)},
        "first": "All months" if sheet.startswith(INPUTS) else "Total",
        "months": [f"{month:%b %y}" for month in sheets.case.months],
        "has_base": base is not None,
        "as_of": sheets.case.as_of.isoformat(),
        "rows": rows,
        "lines": labels,
        "line": only,
        "page": page,
        "pages": len(pages),
    }


Found = tuple[Row, Compared]
Group = tuple[tuple[str, bool], list[Found]]


def _pages(found: Sequence[Found], is_one_line: bool) -> list[list[Group]]:
    """The rows under their titles: the member's, or where each has one line, that line's."""

    def title(item: Found) -> tuple[str, bool]:
        row = item[0]
        by_member = is_one_line or (len(row.blocks.lines) == 1 and row.sheet == "actions")
        return row.line.label if by_member else row.title, by_member

    pages: list[list[Group]] = [[]]
    size = 0
    for head, group in groupby(found, title):
        rows = list(group)
        for part in range(ceil(len(rows) / ROWS_A_PAGE)):
            own = rows[part * ROWS_A_PAGE : (part + 1) * ROWS_A_PAGE]
            if size + len(own) > ROWS_A_PAGE:
                pages, size = [*pages, []], 0
            pages[-1].append((head, own))
            size += len(own)
    return pages


def _rows(sheets: Sheets, base: Sheets | None, sheet: str, query: Query) -> Iterator[Found]:
    for blocks in sheets.blocks(sheet):
        lines = compared(sheets, base, sheet, blocks)
        wanted = np.ones(len(blocks.titles), bool)
        if query.only_short and not sheet.startswith(INPUTS):
            marks = [line.mark.cells.any(axis=1) for line in blocks.lines if line.mark]
            wanted = np.any([~wanted, *marks], axis=0)
        for member in np.flatnonzero(wanted).tolist():
            for own in lines:
                # One line of every member, with none left out, is what a paste can rely on.
                is_asked = query.with_empty or query.line == own.line.label
                if own.shown[member] or (own.line.input and is_asked):
                    yield Row(sheet, blocks, member, own.line), own


def _changes(sheets: Sheets, base: Sheets | None) -> Iterator[Found]:
    for sheet in (name for name in sheets.titles if name not in _REPEATS):
        for blocks in sheets.blocks(sheet):
            if blocks.kind == "total":
                continue
            lines = [
                own
                for own in compared(sheets, base, sheet, blocks)
                if own.line.decision or (own.line.input and (sheet, own.line.name) not in _TWICE)
            ]
            marked = [_is_marked(own) for own in lines]
            for member, n in np.argwhere(np.array(marked).T).tolist() if lines else ():
                yield Row(sheet, blocks, member, lines[n].line), lines[n]


def _is_marked(own: Compared) -> Mask:
    cells = own.differs if own.line.pinned is None else ~np.isnan(own.line.pinned)
    in_conflict = np.isin(range(len(cells)), [member for member, _ in own.conflicts])
    return np.asarray(cells.any(axis=1) | in_conflict)
