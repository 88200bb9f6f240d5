"""Whether a planner could mean this forecast, beside the actuals and the forecast before it."""

from datetime import date
from typing import cast

import polars as pl

from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.demand.trapezoids import point_value
from fapp_model.demand.vintage import current_rows
from fapp_model.doubts import accepts, if_right
from fapp_model.errors import Findings, listed
from fapp_model.figures import amount
from fapp_model.months import add_months, iso, months_between

# How many times larger or smaller a forecast may be, before it is a doubt.
_THAN_LAST, _THAN_A_YEAR, _THAN_MONTHS, _FOR_ONE_PRODUCT = 2, 3, 10, 50
_A_SCALE_APART = 200  # which only a missing or a double scale explains
_YEAR = 12


def points_of(inputs: Inputs, as_of: date) -> pl.DataFrame:
    """The product, period and point of the forecast in force, from this month on."""
    rows = current_rows(inputs, as_of).filter(pl.col("period") >= as_of)
    point = point_value(rows).fill_null((pl.col("low") + pl.col("high")) / 2)
    return rows.select("product", "period", point=point.fill_nan(None)).drop_nulls()


def judge_forecast(
    inputs: Inputs, as_of: date, last: pl.DataFrame | None, findings: Findings
) -> None:
    """Refuses or doubts a forecast far from what is known. `last` has the points of the last."""
    actuals = inputs.actuals_before(as_of).drop_nulls("demand")
    has_last = last is not None and last.height > 0
    if inputs.forecast.place == BUILT_IN or not (actuals.height or has_last):
        return
    if (points := points_of(inputs, as_of)).is_empty():
        return
    if not accepts("size", inputs.settings, "forecast"):
        _against_actuals(points, actuals, inputs, findings)
        if last is not None and has_last:
            _against_last(points, last, inputs, findings)
    if last is not None and has_last and not accepts("horizon", inputs.settings, "forecast"):
        _horizon(points, last, inputs, as_of, findings)


def judge_first_month(
    inputs: Inputs, as_of: date, last: pl.DataFrame | None, findings: Findings
) -> None:
    """Doubts a forecast that begins a year or more after all that is known."""
    known = [add_months(month, 1) for month in inputs.actuals_before(as_of)["period"].unique()]
    known += [] if last is None or last.is_empty() else [cast(date, last["period"].min())]
    is_late = (
        known and months_between(max(*known, inputs.settings["start"] or date.min), as_of) >= _YEAR
    )
    if is_late and not accepts("months", inputs.settings, "forecast"):
        findings.doubt(
            f"{inputs.forecast.place} begins in {iso(as_of)}, but the actuals and the last "
            f"forecast lead up to {iso(max(known))}. Check its years. "
            + if_right("months", inputs.settings, "forecast"),
            "forecast",
        )


def _against_actuals(
    points: pl.DataFrame, actuals: pl.DataFrame, inputs: Inputs, findings: Findings
) -> None:
    sold = actuals.filter(pl.col("demand") > 0).select("product", "period", point="demand")
    sold = sold.join(points, on="product", how="semi")
    if sold.is_empty():
        return
    sold = sold.filter(pl.col("period") > add_months(cast(date, sold["period"].max()), -2 * _YEAR))
    # A season may be far from the mean, so each is held against the other's most lenient month.
    point = pl.col("point")
    then = {"months": pl.len(), "usual": point.mean(), "least": point.min(), "most": point.max()}
    now = {"mean": point.mean(), "peak": point.max()}
    beyond = pl.max_horizontal(pl.col("mean") / pl.col("most"), pl.col("least") / pl.col("peak"))
    points = points.join(sold, on="product", how="semi")
    totals = [rows.group_by("period").agg(point.sum()) for rows in (sold, points)]
    plant = totals[0].select(**then).hstack(totals[1].select(**now))
    months, usual, mean, times = plant.select("months", "usual", "mean", beyond.alias("x")).row(0)
    place, remedy = inputs.forecast.place, _remedy(inputs, "actuals.scale")
    fault = f"it forecasts {amount(mean)} units a month, and the actuals have {amount(usual)}"
    is_scaled = mean > 0 and max(mean / usual, usual / mean) >= _A_SCALE_APART
    if is_scaled and months >= 3 and times >= _THAN_MONTHS:
        findings.add(place, fault, remedy)
    elif times >= (_THAN_A_YEAR if months >= _YEAR else _THAN_MONTHS):
        findings.doubt(f"{place}: {fault}. {remedy}", "forecast")
    else:
        each = (
            sold.group_by("product")
            .agg(**then)
            .join(points.group_by("product").agg(**now), "product")
        )
        odd = each.filter(pl.col("months") >= 3, pl.col("peak") > 0, beyond >= _FOR_ONE_PRODUCT)
        _doubt_products(odd, "a month in the actuals", inputs, findings)


def _against_last(
    points: pl.DataFrame, last: pl.DataFrame, inputs: Inputs, findings: Findings
) -> None:
    both = points.join(last.select("product", "period", then="point"), on=["product", "period"])
    each = both.group_by("product").agg(mean=pl.mean("point"), usual=pl.mean("then"))
    now, then = both.select(pl.sum("point", "then")).row(0)
    if then > 0 and not then / _THAN_LAST <= now <= then * _THAN_LAST:
        findings.doubt(
            f"{inputs.forecast.place}: it forecasts {amount(now)} units for months in which the "
            f"last forecast had {amount(then)}. {_remedy(inputs)}",
            "forecast",
        )
    else:
        ratio = pl.col("mean") / pl.col("usual")
        is_far = (pl.max_horizontal(ratio, 1 / ratio) >= _FOR_ONE_PRODUCT) & ratio.is_finite()
        _doubt_products(each.filter(ratio > 0, is_far), "in the last forecast", inputs, findings)


def _doubt_products(odd: pl.DataFrame, where: str, inputs: Inputs, findings: Findings) -> None:
    if odd.height:
        names = odd.sort("product").select("product", "mean", "usual").rows()
        name, mean, usual = names[0]
        findings.doubt(
            f"{inputs.forecast.place}: the forecast of {listed([row[0] for row in names], 4)} is "
            f"out of scale: '{name}' has {amount(mean)} a month, and {amount(usual)} {where}. "
            f"Check its unit. {if_right('size', inputs.settings, 'forecast')}",
            "forecast",
        )


def _remedy(inputs: Inputs, *others: str) -> str:
    scales = " or ".join(["forecast.scale", *others])
    return (
        f"Check that both count the same units; the setting {scales} says what 1 stands for. "
        + if_right("size", inputs.settings, "forecast")
    )


def _horizon(
    points: pl.DataFrame, last: pl.DataFrame, inputs: Inputs, as_of: date, findings: Findings
) -> None:
    end, before = (cast(date, rows["period"].max()) for rows in (points, last))
    if horizon := inputs.settings["horizon"]:
        before = min(before, add_months(as_of, int(horizon) - 1))
    if end < before:
        findings.doubt(
            f"{inputs.forecast.place} cuts the horizon short: it ends in {iso(end)}, and the last "
            f"forecast ran to {iso(before)}. Look for months that the export left out. "
            + if_right("horizon", inputs.settings, "forecast"),
            "forecast",
        )
