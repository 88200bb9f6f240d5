"""Which months are over, to judge by the facts that are reported of them."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from fapp_model.case.fields import ACTUALS, FACTS
from fapp_model.case.inputs import Inputs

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
