"""A planner's edits: overrides in the form of `--set`, and decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import polars as pl

from fapp_model.case.calendar import When
from fapp_model.case.decisions import decisions_of
from fapp_model.case.overrides import Override
from fapp_model.errors import Findings
from fapp_model.ingest.settings import parse_overrides
from fapp_model.months import unbroken
from fapp_model.results.run import Run

_CELL = ["decision", "subject", "period"]
_DECISION = {
    "decision": pl.String,
    "subject": pl.String,
    "period": pl.Date,
    "value": pl.Float64,
    "reason": pl.String,
}


@dataclass(frozen=True)
class Edit:
    """One change to some `months` of one `row` of the grid; to all months if it has none.

    `name` is the input, or what is decided. In an edit of the kind "typed" it is a whole override.
    A value of None empties the input, or frees what was decided.
    """

    kind: Literal["input", "decision", "typed"]
    name: str
    subject: str | None = None
    months: tuple[date, ...] = ()
    operator: str = "="
    value: float | None = None
    reason: str = ""
    row: str = ""
    label: str = ""

    @property
    def is_what_if(self) -> bool:
        """Whether it changes the plant, as opposed to the plan or the way in which it is made."""
        if self.kind != "typed":
            return self.kind == "input"
        return all(own.is_what_if for own in parse_overrides([self.name], Findings()))

    @property
    def overrides(self) -> list[str]:
        """The edit as `--set` takes it: one text for each unbroken range of months."""
        if self.kind != "input":
            return [self.name] if self.kind == "typed" else []
        whens: list[When | None] = [When(*ends) for ends in unbroken(self.months)] or [None]
        return [str(Override(self.name, self.operator, self.value, self.subject, w)) for w in whens]


Edits = tuple[Edit, ...]


def overrides_of(edits: Edits) -> tuple[str, ...]:
    return tuple(text for edit in edits for text in edit.overrides)


def only_decisions(edits: Edits) -> Edits:
    return tuple(edit for edit in edits if edit.kind == "decision")


def decisions_table(base: Run, edits: Edits) -> pl.DataFrame:
    """The base's decisions with the edits' in their place, as a table of decisions."""
    rows = [
        (edit.name, edit.subject, month, edit.value, edit.reason or None)
        for edit in only_decisions(edits)
        for month in edit.months
    ]
    held = decisions_of(base.case).join(base.reports["reasons"], _CELL, "left", nulls_equal=True)
    every = pl.concat([held[list(_DECISION)], pl.DataFrame(rows, _DECISION, orient="row")])
    return every.unique(_CELL, keep="last").drop_nulls("value").sort(_CELL)


def added(edits: Edits, new: Sequence[Edit]) -> Edits:
    """The edits with new ones at their end. A cell that is typed over forgets its earlier edits."""
    typed: dict[str, list[date]] = {}
    for edit in (edit for edit in new if edit.operator == "=" and edit.row):
        typed.setdefault(edit.row, []).extend(edit.months)
    return (*without(edits, typed), *new)


def without(edits: Edits, cells: dict[str, list[date]], planned: Sequence[date] = ()) -> Edits:
    """The edits less those of these months of these rows. No months stands for the whole row.

    An edit of all months is cut down to the rest of the `planned` ones, if they are given.
    """
    kept = []
    for edit in edits:
        gone = cells.get(edit.row)
        if gone is None or (gone and not edit.months and not planned):
            kept.append(edit)
        elif gone and (rest := tuple(m for m in edit.months or planned if m not in gone)):
            kept.append(replace(edit, months=rest))
    return tuple(kept)
