"""The ways to change the edits at hand. Each takes the revision that the caller has seen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fapp_model.api.desk import cells
from fapp_model.api.desk.cells import Cell
from fapp_model.api.desk.desk import Desk
from fapp_model.api.desk.edits import Edit, Edits, added, without
from fapp_model.api.desk.saved import WhatIfs
from fapp_model.api.desk.shown import Shown
from fapp_model.errors import FappError, refusal

_LONGEST_NAME = 80


def _shown(desk: Desk) -> Shown:
    if (shown := desk.shown) is None:
        raise FappError("There is no plan to change yet.")
    return shown


def _edit(desk: Desk, seen: int, changed: Callable[[Edits], Edits]) -> None:
    desk.change(seen, lambda old: replace(old, edits=changed(old.edits)))


def _add(desk: Desk, seen: int, new: Callable[[], Sequence[Edit]]) -> None:
    _edit(desk, seen, lambda edits: added(edits, new()))


def type_over(desk: Desk, seen: int, typed: Sequence[Cell], reason: str, point: bool) -> None:
    shown = _shown(desk)
    is_current = desk.has_all_edits(shown)
    _add(desk, seen, lambda: cells.typed_over(shown.sheets, typed, reason, point, is_current))


def scale(desk: Desk, seen: int, chosen: Sequence[Cell], percent: str, reason: str) -> None:
    shown = _shown(desk)
    is_current = desk.has_all_edits(shown)
    _add(desk, seen, lambda: cells.scaled(shown.sheets, chosen, percent, reason, is_current))


def override(desk: Desk, seen: int, text: str) -> None:
    _add(desk, seen, lambda: [cells.typed_override(text)])


def resolve(desk: Desk, seen: int) -> None:
    """Make the smallest changes that give a plan."""
    if not desk.is_current:
        raise FappError("The conflict may be out of date. Wait for the plan.")
    _add(desk, seen, lambda: cells.resolving_edits(_shown(desk).plan.conflicts))


def reset(desk: Desk, seen: int, chosen: Sequence[Cell]) -> None:
    """Take the edits out of these cells; if they have none, free what is decided in them."""
    sheets = _shown(desk).sheets

    def changed(edits: Edits) -> Edits:
        rest = without(edits, cells.months_by_row(sheets, chosen), sheets.case.months)
        if rest == edits and (freed := cells.freeing(sheets, chosen)):  # by an earlier meeting
            return added(edits, freed)
        if rest == edits:
            remedy = "If an edit elsewhere changed them, take that out of the list."
            raise refusal("Reset", "no edit was made in the selected cells", remedy)
        return rest

    _edit(desk, seen, changed)


def remove(desk: Desk, seen: int, positions: Sequence[int] | None) -> None:
    """Take out the edits at these positions; with None, all of them."""
    if positions is None:
        desk.change(seen, lambda old: replace(old, name="", edits=()))
    else:
        _edit(desk, seen, lambda edits: tuple(e for n, e in enumerate(edits) if n not in positions))


def undo(desk: Desk, seen: int, redo: bool = False) -> None:
    def changed(old: WhatIfs) -> WhatIfs:
        if not (steps := desk.undone if redo else desk.done):
            raise FappError(f"There is nothing to {'redo' if redo else 'undo'}.")
        return replace(old, name=steps[-1][0], edits=steps[-1][1])

    desk.change(seen, changed, undoes=-1 if redo else 1)


def save(desk: Desk, seen: int, name: str) -> None:
    """Name the edits at hand. Only the what-if that they started from may be replaced."""
    name = name.strip()

    def changed(old: WhatIfs) -> WhatIfs:
        if not 0 < len(name) <= _LONGEST_NAME:
            remedy = f"Give one of 1 to {_LONGEST_NAME} characters."
            raise refusal("The what-if", "its name does not fit", remedy)
        if name in desk.reading.scenarios or (name in old.saved and name != old.name):
            raise refusal("The what-if", f"another is called '{name}'", "Give a new name.")
        return replace(old, name=name, saved={**old.saved, name: old.edits})

    desk.change(seen, changed)


def take_up(desk: Desk, seen: int, name: str) -> None:
    """Put a saved what-if or a scenario in the place of the edits at hand."""

    def changed(old: WhatIfs) -> WhatIfs:
        if name not in desk.every_what_if:
            raise FappError(f"There is no what-if '{name}' any more.")
        return replace(old, name=name, edits=desk.every_what_if[name])

    desk.change(seen, changed)


def delete(desk: Desk, seen: int, name: str) -> None:
    def changed(old: WhatIfs) -> WhatIfs:
        kept = {own: edits for own, edits in old.saved.items() if own != name}
        return replace(old, name="" if old.name == name else old.name, saved=kept)

    desk.change(seen, changed)
