"""The edits in words, for a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from fapp_model.api.desk.edits import Edit, Edits, overrides_of
from fapp_model.api.desk.shown import Shown
from fapp_model.figures import counted, exact
from fapp_model.months import spans
from fapp_model.report.grid.cells import texts_of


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
        return ""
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
    return f"{when}: {what}" if when else what


def _in_the_base(edit: Edit, shown: Shown | None) -> str:
    """The one cell's text without any edit, if that is known."""
    sheets = shown and (shown.base_sheets or shown.sheets)
    if not sheets or len(edit.months) > 1 or not (row := sheets.row(edit.row)):
        return ""
    cells = dict(zip([None, *sheets.case.months], texts_of(row), strict=True))
    return cells.get(edit.months[0] if edit.months else None, "")
