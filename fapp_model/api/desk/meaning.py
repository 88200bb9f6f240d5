"""Whether an edit's override means the row that it was made in. Two things may share a name."""

from collections.abc import Iterator

import polars as pl

from fapp_model.api.desk.edits import Edit
from fapp_model.case.applying import with_name_restored
from fapp_model.case.case import Case
from fapp_model.case.selecting import rows_reached
from fapp_model.errors import Findings, InputError, refusal
from fapp_model.ingest.settings import parse_overrides
from fapp_model.report.grid.lines import Row
from fapp_model.report.grid.sheets import Sheets


def checked(sheets: Sheets, edits: list[Edit]) -> list[Edit]:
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
