"""One row's cells: their text, their marks, and which of them may be typed over."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import isnan
from typing import Any

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.conflicts import Conflict
from fapp_model.figures import exact, like, small
from fapp_model.report.grid.comparing import Compared
from fapp_model.report.grid.lines import Line, Row


def with_total(line: Line, values: Array) -> list[float]:
    """A row's values, after what stands before its months."""
    is_same = np.array_equal(values, np.full_like(values, values[0]), equal_nan=True)
    first = {
        "sum": values.sum(),
        "sum of some": np.nansum(values),
        "first": values[0],
        "last": values[-1],
        "same": values[0] if is_same else np.nan,
        "none": np.nan,
    }[line.total]
    return [float(first), *values.tolist()]


def texts_of(row: Row, values: Sequence[float] | None = None, signed: bool = False) -> list[str]:
    """The row's cells as text, or other values in the same form."""
    line, sizes = row.line, row.blocks.sizes
    values = with_total(line, row.shown) if values is None else values
    usual = [*values[1:], 0 if sizes is None else sizes[row.member]]
    in_units = like(max((abs(value) for value in usual if not isnan(value)), default=0))

    def text(value: float) -> str:
        if line.form in ("share", "months"):
            return f"{value:z.0%}" if line.form == "share" else f"{value:z.1f}"
        return exact(value) if line.form == "exact" else in_units(value)

    texts = ["" if isnan(value) else text(value) for value in values]
    return [
        f"+{own}" if signed and v > 0 and own != "0" else own
        for own, v in zip(texts, values, strict=True)
    ]


def cells_of(
    row: Row, own: Compared, months: Sequence[date], reasons: Mapping[Any, str], as_change: bool
) -> dict[str, Any]:
    """A row's cells. Cell 0 stands before the months; marks and notes are by cell."""
    line, member = row.line, row.member
    pinned = np.full(len(months), np.nan) if line.pinned is None else line.pinned[member]
    values = with_total(line, row.shown)
    texts, marks, notes = texts_of(row), dict[int, list[str]](), dict[int, list[str]]()
    is_monthly = line.input is None or line.input.field.monthly

    def mark(month: int, kind: str, note: str) -> None:
        cell = month + 1 if is_monthly else 0
        if kind not in marks.setdefault(cell, []):
            marks[cell].append(kind)
            notes.setdefault(cell, []).append(note)

    for (at, month), conflict in own.conflicts.items():
        if at == member:
            mark(month, "conflict", _remedy(conflict))
    for month in np.flatnonzero(~np.isnan(pinned)).tolist():
        subject = next(iter(row.names), None)
        reason = reasons.get((line.decision, subject, months[month]))
        mark(month, "decided", f"Decided: {reason.rstrip('.')}." if reason else "Decided.")
    for month in np.flatnonzero(line.mark.cells[member]).tolist() if line.mark else ():
        assert line.mark
        mark(month, line.mark.kind, line.mark.why(member, month))
    for month in own.blamed:
        if (line.input and own.differs[member, month]) or not isnan(pinned[month]):
            mark(month, "blamed", "No plan fits this month, and this may be why.")
    if own.base is not None:
        before = with_total(line, own.base[member])
        was = texts_of(row, before)
        for month in np.flatnonzero(own.differs[member]).tolist():
            kind = "edited" if line.input else "changed"
            mark(month, kind, f"In the base: {was[month + 1] or 'empty'}.")
        if texts[0] != was[0] and own.differs[member].any() and is_monthly:
            marks[0], notes[0] = ["changed"], [f"In the base: {was[0] or 'empty'}."]
        if as_change:
            change = texts_of(row, (np.nan_to_num(values) - np.nan_to_num(before)).tolist(), True)
            is_moved = [0 in marks, *own.differs[member]]
            texts = [text if moved else "" for text, moved in zip(change, is_moved, strict=True)]
    if not is_monthly:
        texts, values = texts[:1] + [""] * len(months), values[:1] + [np.nan] * len(months)
    return {
        "id": row.id,
        "title": row.label,
        "sign": line.sign,
        "hint": line.hint,
        "edit": "input" if line.input else "decision" if line.decision else None,
        "open": open_cells(line, len(months)),
        "texts": texts,
        "values": [None if isnan(value) else float(f"{value:.10g}") + 0 for value in values],
        "marks": {cell: " ".join(own) for cell, own in marks.items()},
        "notes": {cell: " ".join(own) for cell, own in notes.items()},
    }


def open_cells(line: Line, months: int) -> tuple[int, int]:
    """The first and the last cell that may be typed over. There is none if they are reversed."""
    if line.input and line.total == "same":
        return 0, months if line.input.field.monthly else 0
    return (1, months) if line.input or line.decision else (1, 0)


def _remedy(conflict: Conflict) -> str:
    verb = "Raise" if conflict.change > 0 else "Lower"
    whose = f" for {conflict.subject}" if conflict.limit == "demand" else ""
    step = f"from {small(conflict.value)} to {small(conflict.value + conflict.change)}"
    return f"No plan fits this. {verb} it{whose} {step}. {conflict.cause or ''}".strip()
