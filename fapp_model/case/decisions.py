"""Pins the planning meeting's decisions in a case, lists them, and removes them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import polars as pl

from fapp_model.case.calendar import spelled_out
from fapp_model.case.case import Case, names, with_frames
from fapp_model.case.checks import report_strangers
from fapp_model.case.inputs import Inputs
from fapp_model.errors import SHOWN, Findings
from fapp_model.months import spans

_REASON = {"decision": pl.String, "subject": pl.String, "period": pl.Date, "reason": pl.String}


class Pin(NamedTuple):
    """Where a kind of decision goes: the table, its input, and the key that names the subject."""

    kind: str
    table: str
    column: str
    subject: str | None

    @property
    def keys(self) -> list[str]:
        return [*filter(None, [self.subject]), "period"]

    @property
    def subject_column(self) -> pl.Expr:
        return (pl.col(self.subject) if self.subject else pl.lit(None, pl.String)).alias("subject")


def pins_of(case: Case) -> list[Pin]:
    """What can be decided. With crews, a workforce decision that names none is of them all."""
    people = [Pin("workforce", "periods", "decided_workforce", None)]
    if case.crews.height:
        people = [
            Pin("workforce", "crews", "decided_workforce", "crew"),
            Pin("workforce", "periods", "decided_headcount", None),
        ]
    return [
        Pin("production", "products", "decided_production", "product"),
        *people,
        Pin("investment", "resources", "decided_investment", "resource"),
    ]


def pinned(case: Case, decisions: pl.DataFrame) -> Case:
    """The case with these decisions in it. They have the columns of `decisions_of`."""
    for pin in pins_of(case):
        is_named = pl.col("subject").is_not_null()
        own = decisions.filter(is_named if pin.subject else ~is_named, decision=pin.kind)
        if own.height:
            own = own.rename({"value": pin.column, "subject": pin.subject or "nobody"})
            frame = getattr(case, pin.table).update(own[[*pin.keys, pin.column]], on=pin.keys)
            case = with_frames(case, {pin.table: frame})
    return case


def with_decisions(case: Case, inputs: Inputs, findings: Findings) -> Case:
    if "decisions" not in inputs.tables:
        return case
    source = inputs.tables["decisions"]
    rows = _cells(case, source.rows)
    typed = source.rows["period"].drop_nulls()
    if past := [month for month in typed if month < case.as_of]:
        findings.note(f"{source.place}: {spans(past)} is past, so those decisions pin nothing.")
    if later := [month for month in typed if month > case.months[-1]]:
        findings.warn(f"{source.place}: {spans(later)} is not planned yet, so it pins nothing.")
    rows = rows.filter(pl.col("period") >= case.as_of)
    note_reasons(reasons_given(case, inputs), findings)
    for kind, _, _, subject in pins_of(case):
        if subject:
            known = names(case, subject)
            strangers = rows.filter(~pl.col("subject").is_in(known), decision=kind)
            strangers = strangers.unique("subject", maintain_order=True)
            report_strangers(
                source.place, strangers.rename({"subject": subject}), subject, known, findings
            )
    return pinned(case, rows)


def _cells(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """The typed decisions month by month, with the subject filled in where there is only one."""
    rows = spelled_out(rows, ["decision", "subject"], case.months)
    for kind, _, _, subject in pins_of(case):
        if subject:
            known, is_own = names(case, subject), pl.col("decision") == kind
            only = known[0] if len(known) == 1 else None if subject == "crew" else ""
            filled = pl.col("subject").fill_null(pl.lit(only, pl.String))
            rows = rows.with_columns(pl.when(is_own).then(filled).otherwise("subject"))
    return rows


def reasons_given(case: Case, inputs: Inputs, agreed: pl.DataFrame | None = None) -> pl.DataFrame:
    """One row for each decided cell that has a reason: in the table, or else among the `agreed`."""
    source = inputs.tables.get("decisions")
    rows = _cells(case, source.rows) if source else agreed
    if rows is None or "reason" not in rows:
        return pl.DataFrame(schema=_REASON)
    rows = rows.filter(pl.col("period").is_in(case.months)).drop_nulls("reason")
    return rows.select(pl.col(name).cast(kind) for name, kind in _REASON.items())


def note_reasons(reasons: pl.DataFrame, findings: Findings) -> None:
    groups = reasons.group_by("decision", "subject", "reason", maintain_order=True).agg("period")
    for kind, name, reason, months in groups.head(SHOWN).iter_rows():
        findings.note(f"The reason for {described(kind, name, months)}: {reason}")


def described(kind: str, subject: str | None, months: Iterable[date]) -> str:
    """Decided cells in words, such as 'production of Chair in 2027-02'."""
    return f"{kind}{f' of {subject}' if subject else ''} in {spans(months)}"


def cells_to_decide(case: Case) -> pl.DataFrame:
    """One row for each cell that can be pinned, with its `value` if it is."""
    parts: list[pl.DataFrame] = [
        getattr(case, pin.table).select(
            pl.lit(pin.kind).alias("decision"), pin.subject_column, "period", value=pin.column
        )
        for pin in pins_of(case)
    ]
    return pl.concat(parts)


def decisions_of(case: Case) -> pl.DataFrame:
    """One row for each pinned cell."""
    return cells_to_decide(case).drop_nulls("value")


def without_decisions(case: Case) -> Case:
    nothing = pl.lit(None, pl.Float64)
    frames = {
        p.table: getattr(case, p.table).with_columns(nothing.alias(p.column)) for p in pins_of(case)
    }
    return with_frames(case, frames)
