"""Joins the case's actuals to those on record. What a file lacks never wipes out history."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.field_types import Table
from fapp_model.case.fields import FACTS
from fapp_model.case.inputs import Inputs, Source
from fapp_model.demand.closed import REPORTS, closed_months, reports_of
from fapp_model.errors import Findings, Problem, listed
from fapp_model.figures import counted
from fapp_model.months import add_months, iso, months_between, spans
from fapp_model.wording import named

_KEY = ["product", "period"]
_VALUES = ["demand", "produced", "stock", "backlog"]
_UNDO = "To undo it, put the rows back: the ready query replaced_actuals lists them."


@dataclass(frozen=True)
class Reconciled:
    """The inputs with recorded actuals merged in, and the `changes` that the warehouse lacks.

    A row of `changes` with no value withdraws the record. `parts` holds all the rows by customer
    and site of each product and month in which they or the totals are news.
    """

    inputs: Inputs
    changes: pl.DataFrame
    parts: pl.DataFrame = field(default_factory=pl.DataFrame)


def reconcile(inputs: Inputs, recorded: pl.DataFrame, as_of: date) -> Reconciled:
    findings = inputs.findings()
    typed = inputs.all_actuals
    is_named = _named_months(inputs.settings["withdraw_actuals"], findings)
    if typed.is_empty() and recorded.is_empty():  # spares a dozen queries that can find nothing
        return Reconciled(inputs.with_findings(findings), typed)
    source = inputs.tables.get("actuals", Source("actuals", typed.with_columns(row=0)))
    recorded = recorded if recorded.height else typed.clear()
    absent = recorded.join(typed, on=_KEY, how="anti")
    changed = unrecorded(typed, recorded)
    _check_years(source, changed, recorded, as_of, findings)

    asked = absent.filter(is_named)
    missed = absent.join(asked, on=_KEY, how="anti").filter(
        pl.col("period") >= (typed["period"].min() or date.max)
    )
    withdrawn = pl.concat([asked, _deleted(missed, typed, changed, recorded)])
    kept = absent.join(withdrawn, on=_KEY, how="anti")
    blanked = changed.filter(pl.all_horizontal(pl.col(_VALUES).is_null()))
    corrected = changed.join(recorded, on=_KEY, how="semi").join(blanked, on=_KEY, how="anti")
    if (gone := pl.concat([withdrawn, blanked])).height:
        findings.warn(f"this withdraws {_described(gone)}. {_UNDO}", "actuals")
    if (lacking := missed.join(withdrawn, on=_KEY, how="anti")).height:
        findings.warn(
            f"the file lacks {_described(lacking)}. What is on record still counts. To withdraw "
            f"it, name the months: {named('the override')} withdraw_actuals=FIRST..LAST.",
            "actuals",
        )
    if corrected.height:
        findings.note(f"The file corrects {_described(corrected)}.")
    if kept.height:
        findings.note(f"Actuals of {spans(kept['period'])} come from earlier runs.")

    merged = replace(source, rows=pl.concat([typed, kept.sort(_KEY)]).with_columns(row=0))
    tables = {**inputs.tables, "actuals": merged} if kept.height else inputs.tables
    joined = replace(inputs, tables=tables).with_findings(findings)
    return Reconciled(joined, pl.concat([changed, withdrawn[_KEY]], how="diagonal"))


def with_parts_reconciled(actuals: Reconciled, recorded: pl.DataFrame) -> Reconciled:
    """Adds the detail. What is on record of it holds until the file corrects it, or its totals."""
    inputs, typed = actuals.inputs, actuals.inputs.actual_parts
    if typed.is_empty() and recorded.is_empty():
        return actuals
    recorded = recorded[typed.columns] if recorded.height else typed.clear()
    kept = recorded.join(typed, _KEY, "anti").join(actuals.changes, _KEY, "anti")
    differing = pl.concat(
        own.join(other, typed.columns, "anti", nulls_equal=True)[_KEY]
        for own, other in ((typed, recorded), (recorded, typed))
    )
    news = typed.join(pl.concat([differing, actuals.changes[_KEY]]), _KEY, "semi")
    if "actuals" not in inputs.tables:  # all that was on record is withdrawn
        return actuals
    source = replace(inputs.tables["actuals"], parts=pl.concat([typed, kept]).with_columns(row=0))
    return Reconciled(
        replace(inputs, tables={**inputs.tables, "actuals": source}), actuals.changes, news
    )


def closed_on_record(inputs: Inputs, recorded: Mapping[str, pl.DataFrame]) -> set[date]:
    """The months that recorded facts close, but for those that the case replaces or withdraws."""
    typed = {name: typed_facts(inputs, table) for name, table in REPORTS.items()}
    kept = {name: _kept(recorded[name], typed[name], table) for name, table in REPORTS.items()}
    is_named = _named_months(inputs.settings["withdraw_actuals"], Findings())
    return closed_months(kept | {"actuals": kept["actuals"].filter(~is_named)})


def tell_of_month(inputs: Inputs, as_of: date, findings: Findings) -> None:
    """Say where the reported facts leave room for doubt about the month to plan."""
    reports, before = reports_of(inputs), add_months(as_of, -1)
    closed = closed_months(reports)
    if later := [month for month in closed if month >= as_of]:
        findings.warn(
            f"the plan begins in {iso(as_of)}, so what is reported of {spans(later)} is not used. "
            f"To plan on from there, give {named('as_of')} {iso(add_months(max(later), 1))}."
        )
    elif "resource_actuals" in reports:
        orders = typed_facts(inputs, FACTS["resource_actuals"]).filter(
            pl.col("period") >= as_of, pl.col("count") > 0
        )
        if orders.height:
            findings.warn(
                f"the order of {listed(orders['option'].unique().sort().to_list())} in "
                f"{spans(orders['period'])} counts only once its month is over. To plan with it "
                "now, pin that investment in decisions.",
                "resource_actuals",
            )
    flows = inputs.actuals.filter(period=before).select(pl.coalesce("demand", "produced"))
    is_planned = before >= (inputs.settings["start"] or date.max)
    if is_planned and before in closed and not flows.to_series().count():
        findings.note(
            f"{iso(before)} counts as over, though it has no demand or output. A count from its "
            f"first day belongs to {iso(add_months(before, -1))}."
        )


def unrecorded(rows: pl.DataFrame, recorded: pl.DataFrame) -> pl.DataFrame:
    """The rows that would change the record."""
    keys = [name for name, kind in rows.schema.items() if kind != pl.Float64]
    if keys == rows.columns:
        return rows.join(recorded, on=keys, how="anti")
    before = rows[keys].join(recorded, on=keys, how="left", nulls_equal=True)
    return rows.join(before, on=rows.columns, how="anti", nulls_equal=True)


def typed_facts(inputs: Inputs, table: Table) -> pl.DataFrame:
    """One of the case's tables of facts, with all its columns."""
    schema = {
        key: pl.Date if key == "period" else pl.String for key in table.keys + table.optional_keys
    }
    empty = pl.DataFrame(schema=schema | dict.fromkeys(table.by_name, pl.Float64))
    given = [inputs.tables[table.name].rows.drop("row")] if table.name in inputs.tables else []
    return pl.concat([empty, *given], how="diagonal")


def with_recorded_facts(typed: pl.DataFrame, recorded: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The typed facts over the recorded: a row replaces its record, an empty one withdraws it."""
    if recorded.is_empty():
        return typed
    return pl.concat([typed, _kept(recorded, typed, table)], how="diagonal")


def _kept(recorded: pl.DataFrame, typed: pl.DataFrame, table: Table) -> pl.DataFrame:
    keys = [key for key in table.keys + table.optional_keys if key in recorded]
    return recorded.join(typed, on=keys, how="anti", nulls_equal=True)


def _deleted(
    missed: pl.DataFrame, typed: pl.DataFrame, changed: pl.DataFrame, recorded: pl.DataFrame
) -> pl.DataFrame:
    """The records to withdraw: those that the file omits through an ordinary correction."""
    if missed.is_empty():
        return missed
    first, last = (cast(date, month) for month in (typed["period"].min(), typed["period"].max()))
    new = changed.join(recorded, on=_KEY, how="anti")
    if last > cast(date, recorded["period"].max()):
        # The new month, after a few corrections of an older one.
        missed = missed.filter(pl.col("period") > first)
    # Months after the file's last are not its business, unless it is the whole history or has
    # moved their figures to another month.
    if first > cast(date, recorded["period"].min()) or new["product"].is_duplicated().any():
        moved = missed.join(new, on=["product", *_VALUES], how="semi", nulls_equal=True)
        missed = pl.concat([missed.filter(pl.col("period") <= last), moved]).unique()
    is_wholesale = missed["product"].is_duplicated().any() or missed.height > typed.height
    return missed.clear() if is_wholesale else missed


def _check_years(
    source: Source, changed: pl.DataFrame, recorded: pl.DataFrame, as_of: date, findings: Findings
) -> None:
    """Report mistyped years: lone rows that would fill their product's gap in another year."""
    typed, known = set(source.rows["period"].unique()), set(recorded["period"].unique())
    lone = [month for month in typed if not {add_months(month, n) for n in (-1, 1)} & typed]
    suspects = source.rows.filter(pl.col("period").is_in(lone)).join(changed, on=_KEY, how="semi")
    if suspects.is_empty():
        return
    present = set(source.rows[_KEY].iter_rows())
    following = {add_months(max(known), 1)} if known else set()
    # Between two readings of a row, the one nearer to the history or to the plan is meant.
    centre = min(following, default=as_of)
    problems = []
    for row, product, month in suspects.select("row", *_KEY).iter_rows():
        is_stray = not {add_months(month, n) for n in (-1, 0, 1)} & known
        meant = [
            other
            for other in sorted(typed | following if is_stray else typed)
            if other.month == month.month
            and (product, other) not in present
            and abs(months_between(other, centre)) < abs(months_between(month, centre))
        ]
        if meant:
            fault = f"'{product}' has {iso(month)}, far from the other actuals, and no row for"
            remedy = f"Correct the year. If it is right, add its row for {iso(meant[0])} too."
            problems.append(Problem(source.place, f"{fault} {iso(meant[0])}", remedy, row))
    findings.add_many(problems, len(problems))


def _named_months(text: str | None, findings: Findings) -> pl.Expr:
    month = r"\s*(\d{4}-(?:0[1-9]|1[0-2]))(?:-\d\d)?\s*"
    match = re.fullmatch(rf"{month}(?:\.\.{month})?", text or "")
    if match and match[1] <= (last := match[2] or match[1]):
        return pl.col("period").dt.strftime("%Y-%m").is_between(pl.lit(match[1]), pl.lit(last))
    if text:
        remedy = "Write 2027-01, or 2027-01..2027-03."
        findings.add("withdraw_actuals", f"'{text}' is not a month or a range", remedy)
    return pl.lit(False)


def _described(rows: pl.DataFrame) -> str:
    products = listed(rows["product"].unique().sort().to_list(), 3)
    return f"{counted(rows.height, 'row')} of actuals ({products}; {spans(rows['period'])})"
