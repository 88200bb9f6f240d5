"""Keeps the decisions of the last approved plan in force until a meeting replaces them."""

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.decisions import (
    cells_to_decide,
    described,
    note_reasons,
    pinned,
    reasons_given,
)
from fapp_model.case.inputs import Inputs
from fapp_model.errors import Findings, listed
from fapp_model.wording import named

_CELL = ["decision", "subject", "period"]


def with_agreed(
    case: Case, inputs: Inputs, agreed: pl.DataFrame, findings: Findings
) -> tuple[Case, pl.DataFrame]:
    """The case with the approved decisions pinned, and those that it took over.

    A table of decisions replaces them all, so that leaving one out is a way to drop it.
    """
    if agreed.is_empty() or (lacking := _lacking(case, agreed)).is_empty():
        return case, pl.DataFrame()
    whose = f"approved with run {agreed['run_id'][0]}"
    if "decisions" in inputs.tables:
        findings.warn(
            f"{inputs.tables['decisions'].place} leaves out decisions that were {whose}, so they "
            f"no longer hold: {_described(lacking)}. To keep them, add them to it.",
            "decisions",
        )
        return case, pl.DataFrame()
    how = f"plan with other {named('decisions')}; a table with no rows drops them"
    findings.note(
        f"The decisions {whose} still hold: {_described(lacking)}. "
        f"To change them, {named('how to change decisions', how)}."
    )
    note_reasons(reasons_given(case, inputs, agreed), findings)
    return pinned(case, lacking), lacking


def _lacking(case: Case, agreed: pl.DataFrame) -> pl.DataFrame:
    """The agreed cells that the case has, and leaves free."""
    free = cells_to_decide(case).filter(pl.col("value").is_null()).drop("value")
    return free.join(agreed[[*_CELL, "value"]], on=_CELL, nulls_equal=True, maintain_order="left")


def _described(decisions: pl.DataFrame) -> str:
    groups = decisions.group_by("decision", "subject", maintain_order=True).agg("period")
    return listed([described(*group) for group in groups.iter_rows()], 4)
