"""From what is typed, pasted or scaled in the grid to edits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import isclose, isnan

import polars as pl

from fapp_model.api.desk.edits import Edit
from fapp_model.api.steps.request import check_may_differ
from fapp_model.case.applying import with_name_restored
from fapp_model.case.case import Case
from fapp_model.case.checks import range_remedy
from fapp_model.case.conflicts import Conflict, resolving
from fapp_model.case.field_types import MAX_NUMBER, Field
from fapp_model.case.fields import DECISIONS
from fapp_model.case.overrides import TOTAL_FORECAST
from fapp_model.case.selecting import rows_reached
from fapp_model.errors import Findings, InputError, refusal, shortened
from fapp_model.ingest.cells.numbers import parse_numbers
from fapp_model.ingest.cells.units import percent_fault
from fapp_model.ingest.settings import parse_overrides
from fapp_model.report.grid.cells import open_cells, texts_of, with_total
from fapp_model.report.grid.lines import Row
from fapp_model.report.grid.sheets import Sheets

MOST_CELLS = 5_000  # each is an override of its own, and takes some milliseconds
_UNSURE = "Leave out the mark of thousands, or give the decimals a fourth digit."
_DECIDED = DECISIONS.by_name["value"]


@dataclass(frozen=True)
class Cell:
    """A cell of the grid, with any text for it. Column 0 stands before the months."""

    row: str
    column: int
    text: str = ""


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

    With `point`, the user's decimal mark is the page's, so that 1,200 is beyond doubt. In a paste,
    blanks and cells that keep their value are passed over, if the sheets are `is_current`.
    """
    is_paste, found, findings = len(cells) > 1, _found(sheets, cells), Findings()
    found = [cell for cell in found if cell.text or not is_paste]
    if len(found) > MOST_CELLS:
        remedy = "Paste fewer at a time, or put so many figures into the case's files."
        raise refusal("The paste", f"it has more than {MOST_CELLS:,} cells", remedy)
    mark = "point" if point and sheets.case.settings["decimal_mark"] != "comma" else None
    texts = pl.Series([cell.text or None for cell in found], dtype=pl.String)
    numbers, edits = parse_numbers({"": texts}, mark, plain_csv=False)[""], list[Edit]()
    for cell, value in zip(found, numbers.values, strict=True):
        with findings.carry_on():
            if fault := numbers.faults.get(cell.text):
                is_unsure = "decimal_mark" in fault[1]
                raise refusal(cell.place, fault[0], _UNSURE if is_unsure else fault[1])
            if not (is_paste and (is_current or not cell.is_open) and cell.is_as_shown(value)):
                edits.append(_set(cell, value, reason))
    findings.raise_problems()
    return _checked(sheets, _joined(edits))


def scaled(sheets: Sheets, cells: Sequence[Cell], percent: str, reason: str) -> list[Edit]:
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
    if inputs := [cell for cell in found if cell.row.line.input]:
        # A total is the sum of the rows below it, which would else be scaled twice.
        finest = {cell.row.line.name: cell.row.blocks.kind for cell in inputs}
        own = (cell for cell in inputs if finest[cell.row.line.name] == cell.row.blocks.kind)
        edits = [_scaling(cell, factor) for cell in own]
    else:
        edits = [_set(c, c.value * factor, reason) for c in found if not isnan(c.value)]
    if not edits:
        raise refusal(
            "Scale", "no selected cell can be changed", "Select some of the tinted cells."
        )
    return _checked(sheets, _joined(edits))


def months_by_row(sheets: Sheets, cells: Sequence[Cell]) -> dict[str, list[date]]:
    """The selected months of each row; none if only the cell before them is selected."""
    found: dict[str, list[date]] = {}
    for cell in _found(sheets, cells):
        found.setdefault(cell.row.id, []).extend(cell.own_months)
    return found


def typed_override(text: str) -> Edit:
    """An override as `--set` takes it. It may not change how the case is read, nor from where."""
    findings = Findings()
    overrides = parse_overrides([text], findings)
    findings.raise_problems()
    check_may_differ(overrides[0], "Put it into the case's settings.")
    return Edit("typed", str(overrides[0]))


def resolving_edits(conflicts: Sequence[Conflict]) -> list[Edit]:
    return [Edit("typed", str(resolving(conflict))) for conflict in conflicts]


def _found(sheets: Sheets, cells: Sequence[Cell]) -> list[_Found]:
    rows, months = {name: sheets.row(name) for name in {c.row for c in cells}}, sheets.case.months
    found = []
    for cell in cells:
        if (row := rows[cell.row]) is None or not 0 <= cell.column <= len(months):
            raise refusal("The grid", "the plan no longer has this cell", "Make the edit again.")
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
    if line.decision and value is not None and not reason.strip():
        raise refusal(cell.place, "a decision needs a reason", "Say why in a few words.")
    return replace(_edit(cell), value=value, reason=reason.strip() if line.decision else "")


def _scaling(cell: _Found, factor: float) -> Edit:
    edit = replace(_edit(cell), operator="*=", value=factor)
    return replace(edit, name="demand") if edit.name == TOTAL_FORECAST.name else edit


def _joined(edits: Sequence[Edit]) -> list[Edit]:
    """The edits, with those that differ only in their month as one."""
    months: dict[tuple[Edit, bool], list[date]] = {}
    for edit in edits:
        months.setdefault((replace(edit, months=()), bool(edit.months)), []).extend(edit.months)
    return [replace(edit, months=tuple(own)) for (edit, _), own in months.items()]


def _checked(sheets: Sheets, edits: list[Edit]) -> list[Edit]:
    """The edits, unless an override for one of them would be read as meaning another row."""
    for edit in {edit.row: edit for edit in edits if edit.kind == "input"}.values():
        row = sheets.row(edit.row)
        assert row is not None
        if not _means(sheets.case, edit, row):
            remedy = "Change its parts one by one, or give it a name of its own in the case."
            raise refusal(edit.label, f"{edit.overrides[0]} would also mean other rows", remedy)
    return edits


def _means(case: Case, edit: Edit, row: Row) -> bool:
    findings = Findings()
    overrides = parse_overrides(edit.overrides[:1], findings)
    findings.raise_problems()
    override = with_name_restored(case, overrides[0])
    assert row.line.input is not None
    if override.subject != edit.subject:
        return False
    if (table := row.line.input.table) == "settings":
        return True
    try:
        reached = rows_reached(case, override).get(table)
    except InputError:
        return False
    if reached is None:
        return False
    meant = pl.all_horizontal(pl.lit(True), *_conditions(case, row, table))
    # A limit on a whole lane leaves its products' own limits alone.
    astray = reached & ~meant if table == "lanes" else reached != meant
    return bool(getattr(case, table).filter(astray).is_empty())


def _conditions(case: Case, row: Row, table: str) -> Iterator[pl.Expr]:
    for key, name in row.keys.items():
        if key == "group":
            members = case.labels.filter(pl.col("route").is_null(), group=name)["product"]
            yield pl.col("product").is_in(members.implode())
        elif name is not None or table != "lanes":
            yield pl.col(key).eq_missing(pl.lit(name, pl.String))
