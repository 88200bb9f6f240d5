"""Which months are over, to judge by the facts that are reported of them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.fields import ACTUALS, FACTS
from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.months import add_months, iso, spans
from fapp_model.wording import named

REPORTS = {ACTUALS.name: ACTUALS, **FACTS}


def reports_of(inputs: Inputs) -> dict[str, pl.DataFrame]:
    """The case's tables of facts, by name."""
    return {name: inputs.tables[name].rows for name in REPORTS if name in inputs.tables}


def closed_months(reports: Mapping[str, pl.DataFrame]) -> set[date]:
    """The months that have a total, or a count at their end.

    An order of a machine closes none, as it may be placed on any day.
    """
    closed, zeros = set[date](), set[date]()
    for name, rows in reports.items():
        if not (columns := [column for column in REPORTS[name].by_name if column in rows]):
            continue
        rows = rows.filter(pl.col("option").is_null()) if "option" in rows else rows
        largest = rows.select(pl.max_horizontal(pl.col(columns).abs())).to_series()
        zeros |= set(rows["period"].filter(largest == 0).unique())
        closed |= set(rows["period"].filter(largest > 0).unique())
        if "demand" in rows:
            closed |= set(rows.drop_nulls("demand")["period"].unique())
    # Several last months of nothing but zeros are a form that waits to be filled in.
    blank = {month for month in zeros if month > max(closed, default=date.min)}
    return closed | (zeros - blank if len(blank) > 1 else zeros)


def unfilled_months(actuals: pl.DataFrame) -> list[date]:
    """The last months of the actuals, if they hold nothing but zeros for any product."""
    largest = pl.max_horizontal(pl.col(ACTUALS.by_name).abs())
    last = actuals.filter(largest > 0)["period"].max() or date.min
    return actuals.filter(pl.col("period") > last, largest == 0)["period"].unique().sort().to_list()


def without_unfilled(inputs: Inputs, as_of: date | None) -> Inputs:
    """The inputs without the zeros with which a year's report fills the months to come.

    Zeros are that if they are not before `as_of`; or, where the facts choose the month, if there
    are several such months and the forecast has one of them.
    """
    if "actuals" not in inputs.tables:
        return inputs
    source, findings = inputs.tables["actuals"], inputs.findings()
    zeros, forecast = unfilled_months(source.rows), inputs.forecast.rows
    if not zeros:
        return inputs
    told = f"{source.place} has nothing but zeros for {spans(zeros)}"
    if as_of is None and inputs.forecast.place == BUILT_IN:
        sold = set(source.rows.filter(pl.col("demand") > 0)["period"].unique())
        before = {add_months(month, -12) for month in zeros}
        is_season = not before & sold and min(before) > min(sold, default=date.max)
        if len(zeros) > 1 and not is_season:
            findings.warn(
                f"{told}, which count as months with no sales. If they are yet to come, remove "
                f"them or give {named('as_of')} {iso(zeros[0])}."
            )
        return inputs.with_findings(findings)
    foreseen = set(forecast.filter(pl.col("as_of").is_null())["period"].unique())
    first = as_of or min(foreseen, default=None) or cast(date, forecast["as_of"].max())
    if not (coming := [month for month in zeros if month >= first]):
        return inputs
    if as_of is None and len(zeros) == 1 and foreseen:
        findings.warn(
            f"{told}, which counts as a month that is over. If it is yet to come, remove its rows "
            f"or give {named('as_of')} {iso(zeros[0])}."
        )
        return inputs.with_findings(findings)
    later = iso(add_months(coming[-1], 1))
    remedy = f" If they are over, give {named('as_of')} {later}." * (as_of is None)
    findings.warn(f"{told}. From {iso(coming[0])} on, they count as yet to come.{remedy}")
    kept = replace(source, rows=source.rows.filter(pl.col("period") < coming[0]))
    return replace(inputs, tables={**inputs.tables, "actuals": kept}).with_findings(findings)
