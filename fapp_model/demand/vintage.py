"""Chooses the month to plan and the forecast that was made for it, then derives its demand."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.inputs import BUILT_IN, Inputs, Source
from fapp_model.demand.blending import blended
from fapp_model.demand.built_in import DEFAULT_HORIZON, forecasts_as_of, past_origins
from fapp_model.demand.closed import closed_months, reports_of
from fapp_model.demand.describing import lives_of, tell_of_lives
from fapp_model.demand.learning import moving_together, with_learned_ratios
from fapp_model.demand.methods import METHODS
from fapp_model.demand.trapezoids import derive, point_value
from fapp_model.errors import Findings, listed, refusal
from fapp_model.months import add_months, iso, spans
from fapp_model.wording import named

_KEY = ["product", "period", "as_of"]
_MOST_ORIGINS = 60  # past forecasts that spreads are learned from


def default_as_of(inputs: Inputs, recorded: Iterable[date] = ()) -> date:
    """The month to plan, where the user names none.

    The forecast's latest as_of, or else its first month from `start` that no fact has closed.
    Months closed on record count up to the files' last, since those may hold that month alone.
    """
    rows, start = inputs.forecast.rows, inputs.settings["start"]
    past = closed_months(reports_of(inputs))
    past |= {month for month in recorded if month < max(past, default=date.max)}
    if inputs.forecast.place == BUILT_IN:
        last = inputs.actuals.drop_nulls("demand")["period"].max()
        if last is None:
            raise refusal(
                "actuals", "there is no demand to forecast from", "Add it, or a forecast."
            )
        month = max(add_months(cast(date, last), 1), start or date.min)
        while month in past:
            month = add_months(month, 1)
        return month
    if not rows["as_of"].has_nulls():
        return cast(date, rows["as_of"].max())
    months = rows.filter(pl.col("as_of").is_null())["period"].unique().sort()
    for month in months:
        if month not in past and (start is None or month >= start):
            return cast(date, month)
    raise refusal(
        inputs.forecast.place,
        f"every month of the forecast ({spans(months)}) is before start or has actuals",
        f"Add later months, or name the month to plan with {named('as_of')}.",
    )


def current_rows(inputs: Inputs, as_of: date) -> pl.DataFrame:
    """The forecast in force: undated rows, which are today's, or the newest up to `as_of`."""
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
) -> tuple[pl.DataFrame, float | None]:
    """Trapezoids for `rows`, and how far products have missed together.

    `recorded` holds the point forecasts of earlier runs.
    """
    actuals, together = inputs.actuals_before(as_of), None
    if not actuals.is_empty():
        earlier = _earlier(inputs, recorded) if inputs.earlier is None else inputs.earlier
        if inputs.settings["forecast_blend"] == "auto" and inputs.earlier is None:
            rows, earlier = blended(rows, _point(rows), earlier, actuals, as_of, findings)
        rows = with_learned_ratios(rows, earlier, actuals, as_of, inputs.settings)
        together = moving_together(earlier, actuals)
    demand = derive(rows, inputs.settings, findings)
    return demand.with_columns(rows["unblended"]) if "unblended" in rows else demand, together


def _point(rows: pl.DataFrame) -> pl.Expr:
    point = point_value(rows)
    if "low" in rows and "high" in rows:
        point = point.fill_null((pl.col("low") + pl.col("high")) / 2)
    return point


def _earlier(inputs: Inputs, recorded: pl.DataFrame | None) -> pl.DataFrame:
    dated = inputs.forecast.rows.drop_nulls("as_of")
    earlier = dated.select(*_KEY, point=_point(dated))
    if recorded is None:
        return earlier
    return pl.concat([earlier, recorded.select(*_KEY, point="unblended")]).unique(
        _KEY, keep="first"
    )


def with_built_in(inputs: Inputs, as_of: date, findings: Findings) -> Inputs:
    """The inputs with a forecast from their actuals, unless they have one for the horizon."""
    horizon = int(inputs.settings["horizon"] or DEFAULT_HORIZON)
    is_made = inputs.forecast.rows["period"].max() == add_months(as_of, horizon - 1)
    if inputs.forecast.place != BUILT_IN or is_made:
        return inputs
    listed_products = inputs.tables["products"].rows["product"]
    actuals = inputs.actuals_before(as_of).filter(
        pl.col("product").is_in(listed_products.implode())
    )
    rows = forecasts_as_of(actuals, [as_of], horizon)
    if rows.is_empty():
        fault = f"there is no forecast, and no demand before {iso(as_of)} to make one from"
        raise refusal("actuals", fault, "Add a forecast table, or the demand of past months.")
    origins = past_origins(actuals, as_of, least=1)[-_MOST_ORIGINS:]
    earlier = forecasts_as_of(actuals, origins, min(horizon, DEFAULT_HORIZON)).select(
        *_KEY, point="demand"
    )
    methods = rows.filter(period=as_of).group_by("method", maintain_order=True).agg("product")
    understood = tuple(f"{METHODS[name]} for {listed(own, 4)}" for name, own in methods.iter_rows())
    findings.note(
        f"The case has no forecast, so it is made from the actuals: {'; '.join(understood)}."
    )
    tell_of_lives(lives_of(actuals), findings)
    if (last := cast(date, actuals.drop_nulls("demand")["period"].max())) < add_months(as_of, -1):
        findings.warn(
            f"the actuals end in {iso(last)}, so the forecast knows nothing newer.", "actuals"
        )
    months = pl.col("period").dt.year() * 12 + pl.col("period").dt.month()
    end = last.year * 12 + last.month
    gaps = (
        actuals.drop_nulls("demand")
        .group_by("product", maintain_order=True)
        .agg(gap=end - months.min() >= pl.len())
    )
    if gappy := gaps.filter("gap")["product"].to_list():
        findings.warn(
            f"the actuals of {listed(gappy)} lack some months, which are taken to be like the one "
            "before. If nothing was sold then, set blank_is_zero=true.",
            "actuals",
        )
    source = Source(BUILT_IN, rows.with_columns(row=0), understood)
    return replace(inputs, tables={**inputs.tables, "forecast": source}, earlier=earlier)
