"""From what is typed, pasted or scaled in the grid to edits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import isclose, isnan

import polars as pl

from fapp_model.api.desk.edits import Edit
from fapp_model.api.desk.meaning import checked
from fapp_model.api.steps.request import check_may_differ
from fapp_model.case.checks import range_remedy
from fapp_model.case.conflicts import Conflict, resolving
from fapp_model.case.field_types import MAX_NUMBER, Field
from fapp_model.case.fields import DECISIONS
from fapp_model.case.overrides import TOTAL_FORECAST
from fapp_model.errors import FappError, Findings, refusal, shortened
from fapp_model.ingest.cells.numbers import parse_numbers
from fapp_model.ingest.cells.units import percent_fault
from fapp_model.ingest.settings import parse_overrides
from fapp_model.months import iso
from fapp_model.report.grid.cells import open_cells, texts_of, with_total
from fapp_model.report.grid.lines import Row
from fapp_model.report.grid.sheets import Sheets

MOST_CELLS = 5_000  # each is an override of its own
_UNSURE = "Leave out the mark of thousands, or give the decimals a fourth digit."
_DECIDED = DECISIONS.by_name["value"]


class NeedsReason(FappError):
    """The cells make a decision, and came with no reason. The message names the row."""


@dataclass(frozen=True)
class Cell:
    """A cell of the grid, with any text for it. Column 0 stands before the months.

    `as_of` is the first month of the grid in which the cell was chosen.
    """

    row: str
    column: int
    text: str = ""
    as_of: date | None = None


@dataclass(frozen=True)
class _Found:
    row: Row
    column: int
    text: str
    months: Sequence[date]  # all that are planned

    @property
    def place(self) -> str:
        return self.row.label + "".join(f", {month:%b %y}" for month in self.own_months)

    @property
    def own_months(self) -> tuple[date, ...]:
        return (self.months[self.column - 1],) if self.column else ()

    @property
    def is_open(self) -> bool:
        first, last = open_cells(self.row.line, len(self.months))
        return first <= self.column <= last

    @property
    def is_decided(self) -> bool:
        pinned = self.row.line.pinned
        return pinned is not None and not isnan(pinned[self.row.member, self.column - 1])

    @property
    def value(self) -> float:
        return with_total(self.row.line, self.row.shown)[self.column]

    def is_as_shown(self, value: float | None) -> bool:
        """Whether the number is the cell's own, as it was copied or as it is rounded."""
        if value is None or isnan(self.value):
            return value is None and isnan(self.value)
        text = texts_of(self.row)[self.column]
        return isclose(value, self.value, rel_tol=1e-9, abs_tol=1e-9) or self.text == text


def typed_over(
    sheets: Sheets, cells: Sequence[Cell], reason: str, point: bool, is_current: bool = True
) -> list[Edit]:
    """The edits for typed or pasted cells. Raises InputError, and then none counts.

    With `point`, the user's decimal mark is the page's, so that 1,200 is beyond doubt. The sheets
    are not `is_current` while they lack an edit that has been made.
    """
    is_paste, found, findings = len(cells) > 1, _found(sheets, cells), Findings()
    found = [cell for cell in found if cell.text or not is_paste]
    if len(found) > MOST_CELLS:
        remedy = "Paste fewer at a time, or put so many figures into the case's files."
        raise refusal("The paste", f"it has more than {MOST_CELLS:,} cells", remedy)
    mark = "point" if point and sheets.case.settings["decimal_mark"] != "comma" else None
    texts = pl.Series([cell.text or None for cell in found], dtype=pl.String)
    numbers, edits = parse_numbers({"": texts}, mark, plain_csv=False)[""], list[Edit]()
    for cell in found:
        if fault := numbers.faults.get(cell.text):
            findings.add(cell.place, fault[0], _UNSURE if "decimal_mark" in fault[1] else fault[1])
        elif cell.text.startswith("+") and not is_paste:
            remedy = "Type the new figure itself, or +10% to add a tenth."
            findings.add(cell.place, f"'{cell.text}' could be a figure or a rise", remedy)
        elif mark and not is_paste and re.search(r",(?!\d{3}\b)", cell.text):
            findings.add(cell.place, f"'{cell.text}' has a decimal comma", "Type a point here.")
    findings.raise_problems()
    typed = list(zip(found, numbers.values, strict=True))
    for cell, value in _meant(typed, is_current) if is_paste else typed:
        with findings.carry_on():
            edits.append(_set(cell, value, reason))
    findings.raise_problems()
    if not edits:
        raise refusal("The paste", "the cells have these figures already", "Nothing was changed.")
    return _finished(sheets, edits)


def _meant(pasted: Sequence[tuple[_Found, float]], is_current: bool) -> list[tuple[_Found, float]]:
    """The cells of a paste that are meant as edits, and not merely copied along with those.

    A row of planned figures is decided as a whole, unless it only came along with inputs.
    """
    moved = [(cell, value) for cell, value in pasted if not cell.is_as_shown(value)]
    has_inputs = any(cell.row.line.input for cell, _ in pasted)
    decided = {cell.row.id for cell, _ in (moved if has_inputs else pasted)}
    kept = [
        (cell, value)
        for cell, value in pasted
        if not cell.is_as_shown(value)
        or (cell.is_open and (cell.row.id in decided if cell.row.line.decision else not is_current))
    ]
    parts = _parts([cell for cell, _ in pasted])
    new = {id(cell): value for cell, value in pasted}
    for total, value in kept:
        own = parts.get(id(total), [])
        expected = total.value + sum(new[id(cell)] - cell.value for cell in own)
        if own and not total.is_as_shown(value) and abs(value - expected) > len(own):
            remedy = "Paste either the total or its parts."
            raise refusal(total.place, "it is not the sum of what is pasted below it", remedy)
    return [(cell, value) for cell, value in kept if id(cell) not in parts]


def _parts(cells: Sequence[_Found]) -> dict[int, list[_Found]]:
    """By the id of each cell that is a total of some of the others: those others."""
    kinds = {cell.row.blocks.kind: len(cell.row.keys) for cell in cells}
    coarse = [cell for cell in cells if len(cell.row.keys) < max(kinds.values())]
    found = {
        id(total): [c for c in cells if c.column == total.column and total.row.is_total_of(c.row)]
        for total in coarse
    }
    return {key: own for key, own in found.items() if own}


def scaled(
    sheets: Sheets, cells: Sequence[Cell], percent: str, reason: str, is_current: bool = True
) -> list[Edit]:
    """The edits that scale a selection: its inputs, or if it has none, its planned figures."""
    texts = pl.Series([percent.strip().removesuffix("%").strip()])
    change = parse_numbers({"": texts}, None, plain_csv=False)[""].values[0]
    if change is None or not -100 <= change <= MAX_NUMBER:
        fault = f"'{shortened(percent)}' is no change in percent"
        raise refusal("Scale", fault, "Give one such as 10 or -2.5, and no less than -100.")
    factor = float(f"{1 + change / 100:.12g}")
    found = [cell for cell in _found(sheets, cells) if cell.is_open]
    by_month = {cell.row.id for cell in found if cell.column}
    found = [cell for cell in found if cell.column or cell.row.id not in by_month]
    inputs = [cell for cell in found if cell.row.line.input]
    if found and not (inputs or is_current):
        raise refusal("Scale", "the plan lacks your last edit", "Wait for it, and scale again.")
    # A total takes its parts along, which would else be scaled twice.
    within = {id(cell) for own in _parts(inputs).values() for cell in own}
    edits = [_scaling(cell, factor) for cell in inputs if id(cell) not in within] or [
        _set(cell, cell.value * factor, reason) for cell in found if not isnan(cell.value)
    ]
    if not edits:
        raise refusal("Scale", "no selected cell can be changed", "Select some tinted cells.")
    return _finished(sheets, edits)


def freeing(sheets: Sheets, cells: Sequence[Cell]) -> list[Edit]:
    """The edits that free those of the cells that are decided."""
    found = (cell for cell in _found(sheets, cells) if cell.column)
    return _joined([_edit(cell) for cell in found if cell.is_decided])


def months_by_row(sheets: Sheets, cells: Sequence[Cell]) -> dict[str, list[date]]:
    """The selected months of each row; none, for all, if the cell before them is selected."""
    found = _found(sheets, cells)
    months: dict[str, list[date]] = {}
    for cell in (cell for cell in found if cell.is_open):
        months.setdefault(cell.row.id, []).extend(cell.own_months)
    return months | {cell.row.id: [] for cell in found if not cell.column}


def typed_override(text: str) -> Edit:
    """An override as `--set` takes it. It may not change how the case is read, nor from where."""
    findings = Findings()
    overrides = parse_overrides([text], findings)
    findings.raise_problems()
    check_may_differ(overrides[0], "Put it into the case's settings.")
    return Edit("typed", str(overrides[0]))


def resolving_edits(conflicts: Sequence[Conflict]) -> list[Edit]:
    return [
        Edit("typed", str(resolving(own)), label=f"To get a plan: {own.limit} in {iso(own.period)}")
        for own in conflicts
    ]


def _found(sheets: Sheets, cells: Sequence[Cell]) -> list[_Found]:
    rows, months = {name: sheets.row(name) for name in {c.row for c in cells}}, sheets.case.months
    found = []
    for cell in cells:
        is_there = cell.as_of in (None, months[0]) and 0 <= cell.column <= len(months)
        if (row := rows[cell.row]) is None or not is_there:
            fault = "its rows or months have changed meanwhile"
            raise refusal("The grid", fault, "Make the edit again.")
        found.append(_Found(row, cell.column, cell.text.strip(), months))
    return found


def _edit(cell: _Found) -> Edit:
    row, line = cell.row, cell.row.line
    subject = ",".join(filter(None, row.names)) or None
    edit = Edit("decision", line.decision or "", subject, cell.own_months, row=row.id)
    edit = replace(edit, label=row.label)
    return replace(edit, kind="input", name=line.input.override) if line.input else edit


def _set(cell: _Found, value: float | None, reason: str) -> Edit:
    line = cell.row.line
    if not cell.is_open:
        remedy = "Only the tinted cells can be changed, so nothing was."
        raise refusal(cell.place, "this figure follows from the others", remedy)
    field: Field = line.input.field if line.input else _DECIDED
    if fault := percent_fault(cell.text, field):
        raise refusal(cell.place, fault[0], "Give the number, or type +10% to add a tenth.")
    if value is None and field.empty == "required":
        raise refusal(cell.place, "it cannot be empty", "Give a number.")
    if value is not None and not field.takes(value):
        raise refusal(cell.place, f"{value:g} is out of range", range_remedy(field, value))
    return replace(_edit(cell), value=value, reason=reason.strip() if line.decision else "")


def _scaling(cell: _Found, factor: float) -> Edit:
    edit = replace(_edit(cell), operator="*=", value=factor)
    return replace(edit, name="demand") if edit.name == TOTAL_FORECAST.name else edit


def _finished(sheets: Sheets, edits: Sequence[Edit]) -> list[Edit]:
    """The edits in their shortest form, once nothing else stands in their way but a reason."""
    edits = checked(sheets, _joined(edits))
    for edit in edits:
        if edit.kind == "decision" and edit.value is not None and not edit.reason:
            raise NeedsReason(edit.label)
    return list(edits)


def _joined(edits: Sequence[Edit]) -> list[Edit]:
    """The edits, with those that differ only in their month as one."""
    months: dict[tuple[Edit, bool], list[date]] = {}
    for edit in edits:
        months.setdefault((replace(edit, months=()), bool(edit.months)), []).extend(edit.months)
    return [replace(edit, months=tuple(own)) for (edit, _), own in months.items()]
