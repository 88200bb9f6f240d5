"""Chooses the month to plan and the forecast that was made for it, then derives its demand."""

from collections.abc import Iterable
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.inputs import Inputs
from fapp_model.demand.learning import with_learned_ratios
from fapp_model.demand.trapezoids import derive, point_value
from fapp_model.errors import Findings, refusal
from fapp_model.months import iso, spans

_KEY = ["product", "period", "as_of"]


def default_as_of(inputs: Inputs, recorded: Iterable[date] = ()) -> date:
    """The forecast's latest as_of, or else its first month from `start` that has no actuals.

    Months on record count up to the file's last, since a file may hold the newest month alone.
    """
    rows, start = inputs.forecast.rows, inputs.settings["start"]
    if not rows["as_of"].has_nulls():
        return cast(date, rows["as_of"].max())
    months = rows.filter(pl.col("as_of").is_null())["period"].unique().sort()
    past = set(inputs.actuals.drop_nulls("demand")["period"].unique())
    past |= {month for month in recorded if month < max(past, default=date.min)}
    for month in months:
        if month not in past and (start is None or month >= start):
            return cast(date, month)
    raise refusal(
        inputs.forecast.place,
        f"every month of the forecast ({spans(months)}) is before start or has actuals",
        "Add later months, or name the month to plan with --as-of.",
    )


def current_rows(inputs: Inputs, as_of: date) -> pl.DataFrame:
    """Rows with no as_of are today's forecast. Otherwise the newest one not after `as_of`."""
    rows = inputs.forecast.rows
    if rows["as_of"].null_count() == rows.height:
        return rows
    undated = rows.filter(pl.col("as_of").is_null())
    known = rows.filter(pl.col("as_of") <= as_of)
    if not undated.is_empty() and (
        known.is_empty() or as_of >= cast(date, undated["period"].min())
    ):
        return undated
    if known.is_empty():
        raise refusal(
            inputs.forecast.place,
            f"no forecast had been made by {iso(as_of)}",
            f"Its as_of months are {spans(rows['as_of'].drop_nulls())}: plan one of those.",
        )
    return known.filter(pl.col("as_of") == pl.col("as_of").max())


def demand_for(
    rows: pl.DataFrame,
    inputs: Inputs,
    as_of: date,
    findings: Findings,
    recorded: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Trapezoids for `rows`. `recorded` holds the point forecasts of earlier runs."""
    actuals = inputs.actuals_before(as_of)
    if not actuals.is_empty():
        dated = inputs.forecast.rows.drop_nulls("as_of")
        point = point_value(dated)
        if "low" in dated and "high" in dated:
            point = point.fill_null((pl.col("low") + pl.col("high")) / 2)
        earlier = dated.select(*_KEY, point=point)
        if recorded is not None:
            both = pl.concat([earlier, recorded.select(earlier.columns)])
            earlier = both.unique(_KEY, keep="first")
        rows = with_learned_ratios(rows, earlier, actuals, as_of, inputs.settings)
    return derive(rows, inputs.settings, findings)
