"""Pins the planning meeting's decisions in a case, lists them, and removes them."""

from dataclasses import replace
from typing import Any

import polars as pl

from fapp_model.case.calendar import spelled_out
from fapp_model.case.case import Case, names
from fapp_model.case.checks import report_strangers
from fapp_model.case.fields import DECIDED
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings
from fapp_model.months import spans


def with_decisions(case: Case, inputs: Inputs, findings: Findings) -> Case:
    if "decisions" not in inputs.tables:
        return case
    source = inputs.tables["decisions"]
    rows = spelled_out(source.rows, ["decision", "subject"], case.months)
    typed = source.rows["period"].drop_nulls()
    if past := [month for month in typed if month < case.as_of]:
        findings.note(f"{source.place}: {spans(past)} is past, so those decisions pin nothing.")
    if later := [month for month in typed if month > case.months[-1]]:
        findings.warn(f"{source.place}: {spans(later)} is not planned yet, so it pins nothing.")
    for kind, (table, column, subject) in DECIDED.items():
        own = rows.filter(pl.col("period") >= case.as_of, decision=kind).rename({"value": column})
        if subject:
            known = names(case, subject)
            only = known[0] if len(known) == 1 else ""
            own = own.with_columns(pl.col("subject").fill_null(only).alias(subject))
            strangers = own.filter(~pl.col(subject).is_in(known)).unique(
                subject, maintain_order=True
            )
            report_strangers(source.place, strangers, subject, known, findings)
        keys = [*filter(None, [subject]), "period"]
        changes: dict[str, Any] = {
            table: getattr(case, table).update(own[[*keys, column]], on=keys)
        }
        case = replace(case, **changes)
    return case


def decisions_of(case: Case) -> pl.DataFrame:
    """One row for each pinned cell."""
    parts: list[pl.DataFrame] = [
        getattr(case, table)
        .drop_nulls(column)
        .select(
            decision=pl.lit(kind),
            subject=subject or pl.lit(None, pl.String),
            period="period",
            value=column,
        )
        for kind, (table, column, subject) in DECIDED.items()
    ]
    return pl.concat(parts)


def without_decisions(case: Case) -> Case:
    changes: dict[str, Any] = {
        table: getattr(case, table).with_columns(pl.lit(None, pl.Float64).alias(column))
        for table, column, _ in DECIDED.values()
    }
    return replace(case, **changes)
