"""A line beside the same line of the base, and the cells that a conflict is about."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.case.case import Case
from fapp_model.case.conflicts import Conflict, table_of
from fapp_model.case.decisions import pins_of
from fapp_model.case.fields import MACHINE_COLUMNS
from fapp_model.report.grid.lines import Blocks, Line
from fapp_model.report.grid.sheets import Sheets


@dataclass(frozen=True, eq=False)
class Compared:
    """A line beside the same line of the base, and the cells in which it is in conflict."""

    line: Line
    base: Array | None
    shown: Mask  # by members
    differs: Mask
    conflicts: Mapping[tuple[int, int], Conflict]
    blamed: Collection[int]  # the months in which an edit has left no plan


def compared(sheets: Sheets, base: Sheets | None, sheet: str, blocks: Blocks) -> list[Compared]:
    twin = base and base.case.months == sheets.case.months and base.twin(sheet, blocks.kind)
    members = range(len(blocks.titles))
    place = np.array([twin.members.get(blocks.names(n), -1) for n in members] if twin else [], int)
    conflicts = sheets.plan.conflicts if base and base.plan.exists else ()
    found, blamed = [], {sheets.case.months.index(item.period) for item in conflicts}
    for line in blocks.lines:
        shown = np.ones(len(members), bool) if line.shown is None else line.shown
        old, differs = None, np.zeros(line.values.shape, bool)
        if twin and (other := twin.by_name.get(line.name)):
            old = np.where(place[:, None] < 0, np.nan, other.values[place])
            shown = shown if other.shown is None else shown | (other.shown[place] & (place >= 0))
            differs = _differs(line, old)
            differs &= bool(line.input or (sheets.plan.exists and base and base.plan.exists))
        cells = _conflict_cells(sheets.case, sheets.plan.conflicts, blocks, line)
        shown = shown | np.isin(members, [member for member, _ in cells])
        found.append(Compared(line, old, shown, differs, cells, blamed))
    return found


def _differs(line: Line, old: Array) -> Mask:
    """The cells that differ by enough to show. To an input, empty is not the same as 0."""
    if line.input:
        return ~np.isclose(line.values, old, rtol=1e-11, atol=0, equal_nan=True)
    new, old = np.nan_to_num(line.values), np.nan_to_num(old)
    size = np.maximum(np.abs(new), np.abs(old)).max(axis=1, keepdims=True)
    least = {"share": 0.005, "months": 0.05}.get(line.form, np.clip(size / 200, 5e-4, 0.5))
    return np.asarray(np.abs(new - old) >= least)


def _conflict_cells(
    case: Case, conflicts: Sequence[Conflict], blocks: Blocks, line: Line
) -> dict[tuple[int, int], Conflict]:
    """The conflicts that ask to change this line, by member and month."""
    if line.input:
        table, name = line.input.table, line.input.field.name
        wanted = {(table, "demand" if table == "demand" else name)}
    else:
        subject = next((key for key, names in blocks.keys.items() if any(names)), None)
        pins = (pin for pin in pins_of(case) if (pin.kind, pin.subject) == (line.decision, subject))
        wanted = {(pin.table, pin.column) for pin in pins}
    columns, cells = {column for _, column in wanted}, {}
    for item in conflicts:
        column = MACHINE_COLUMNS.get(item.limit, item.limit)
        if column in columns and (table_of(case, item), column) in wanted:
            member = blocks.members.get(tuple(getattr(item, key, "") for key in blocks.keys))
            if member is not None:
                cells[member, case.months.index(item.period)] = item
    return cells
