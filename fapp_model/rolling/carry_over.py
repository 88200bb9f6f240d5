"""Notices about what does not carry over from earlier months, though the user may expect it."""

import polars as pl

from fapp_model.case.case import Case, names
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso
from fapp_model.rolling.opening import History, opening_table, state_of


def note_gaps(case: Case, actuals: pl.DataFrame, history: History, findings: Findings) -> None:
    if case.settings["start"] is None:
        _warn_if_unchanged(case, history, findings)
        _warn_of_unused_counts(case, actuals, findings)
    _note_partial_actuals(case, actuals, findings)
    _note_capacity_left_behind(case, history.resources, findings)


def _warn_if_unchanged(case: Case, history: History, findings: Findings) -> None:
    if history.last_openings.is_empty():
        return
    columns = ["item", "subject", "value"]
    now, before = (
        set(frame[columns].iter_rows())
        for frame in (opening_table(case, state_of(case)), history.last_openings)
    )
    if now == before:
        findings.note(
            "WARNING: the opening values have not changed since last month's run. Update them, or "
            "set start to the month that they describe so that they roll on by themselves."
        )


def _warn_of_unused_counts(case: Case, actuals: pl.DataFrame, findings: Findings) -> None:
    last = actuals.filter(period=add_months(case.as_of, -1))
    both = case.products.filter(period=case.as_of).join(last, on="product")
    differs = (pl.col(name) != pl.col(f"opening_{name}") for name in ("stock", "backlog"))
    if products := both.filter(pl.any_horizontal(differs))["product"].to_list():
        findings.note(
            f"WARNING: actuals count another stock or backlog of {listed(products)} than the case "
            "opens with. Set start to the month of the opening values, and the count is used."
        )


def _note_partial_actuals(case: Case, actuals: pl.DataFrame, findings: Findings) -> None:
    month, products = add_months(case.as_of, -1), names(case, "product")
    reported = set(actuals.filter(period=month)["product"])
    if reported and (lacking := [name for name in products if name not in reported]):
        findings.note(f"{iso(month)} counts as past, but has no actuals for {listed(lacking)}.")


def _note_capacity_left_behind(case: Case, bought: pl.DataFrame, findings: Findings) -> None:
    """Rolling carries what was bought since `start`, for the resources that the case still has."""
    if bought.is_empty():
        return
    start = case.settings["start"] or case.as_of
    behind = ~pl.col("resource").is_in(names(case, "resource")) & (pl.col("period") >= start)
    if start == case.as_of and not case.resources["past_capacity"].max():
        behind = pl.lit(True)
    totals = bought.filter(behind, pl.col("bought") > 0).group_by("resource").agg(pl.sum("bought"))
    if hours := [f"{amount(n)} hours of {name}" for name, n in totals.sort("resource").rows()]:
        findings.note(
            f"Earlier plans bought {listed(hours)}, which is not carried over. If it was really "
            "bought, capacity and opening_investment should include it."
        )
