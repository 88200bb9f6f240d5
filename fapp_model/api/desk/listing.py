"""The edits in words, for a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import isclose

from fapp_model.api.desk.edits import Edit, Edits, overrides_of
from fapp_model.api.desk.shown import Shown
from fapp_model.figures import counted, exact
from fapp_model.months import spans
from fapp_model.report.grid.cells import texts_of, with_total
from fapp_model.report.grid.sheets import Sheets


@dataclass(frozen=True)
class Listed:
    """The edits at some `positions` that were made to one row in one go."""

    kind: str
    label: str
    change: str
    reason: str
    overrides: Sequence[str]
    positions: Sequence[int]


def described(edits: Edits, shown: Shown | None) -> list[Listed]:
    def key(item: tuple[int, Edit]) -> object:
        edit = item[1]
        return (edit.row, edit.reason) if edit.row and edit.operator == "=" else item[0]

    found = []
    for _, group in groupby(enumerate(edits), key):
        positions, own = zip(*group, strict=True)
        first, change = own[0], _change(own, shown)
        label = first.label or first.name
        found.append(Listed(first.kind, label, change, first.reason, overrides_of(own), positions))
    return found


def _change(edits: Sequence[Edit], shown: Shown | None) -> str:
    first = edits[0]
    if first.kind == "typed":
        return first.name if first.label else ""
    when = spans(month for edit in edits for month in edit.months)
    if len(edits) > 1:
        return f"{when}: {counted(len(edits), 'new figure')}"
    if first.value is None:
        what = "empty" if first.kind == "input" else "free"
    elif first.operator == "*=":
        what = f"{'+' * (first.value > 1)}{exact(100 * (first.value - 1))}%"
    else:
        what = exact(first.value)
    if first.operator == "=" and (was := _in_the_base(first, shown)):
        what = f"{was} → {what}"
    if first.operator == "=" and (now := _after_later_edits(first, shown)):
        what += f" (a later edit makes it {now})"
    return f"{when}: {what}" if when else what


def _in_the_base(edit: Edit, shown: Shown | None) -> str:
    """The one cell's text without any edit, if that is known."""
    found = _cell(edit, shown.base_sheets or shown.sheets) if shown else None
    return found[1] if found else ""


def _after_later_edits(edit: Edit, shown: Shown | None) -> str:
    """The one cell's text in the plan at hand, if that is not what was typed."""
    if not shown or edit not in shown.edits or edit.value is None:
        return ""
    found = _cell(edit, shown.sheets)
    return found[1] if found and not isclose(found[0], edit.value, rel_tol=1e-6) else ""


def _cell(edit: Edit, sheets: Sheets) -> tuple[float, str] | None:
    columns, month = [None, *sheets.case.months], edit.months[0] if edit.months else None
    if len(edit.months) > 1 or month not in columns or not (row := sheets.row(edit.row)):
        return None
    column = columns.index(month)
    return with_total(row.line, row.shown)[column], texts_of(row)[column]
