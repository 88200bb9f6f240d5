"""The built-in forecast on its own, with how well it has done."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import polars as pl

from fapp_model.api.steps.prepare import load_history
from fapp_model.api.steps.request import read, request_for
from fapp_model.case.field_types import CORNERS
from fapp_model.case.inputs import NO_FORECAST
from fapp_model.demand.built_in import accuracy
from fapp_model.demand.describing import lives_of
from fapp_model.demand.vintage import current_rows, demand_for
from fapp_model.errors import refusal


@dataclass(frozen=True)
class Forecast:
    """The built-in forecast: `demand` by product and month, and its `error` on past months.

    `products` has each one's method, its error and bias over `months` past months, the `life` that
    it was taken to be in and `since` when, and the `unusual_months` that were left out.
    """

    demand: pl.DataFrame
    products: pl.DataFrame
    error: float | None
    notices: tuple[str, ...]


def forecast(
    case: Any,
    *,
    as_of: str | None = None,
    overrides: Iterable[str] = (),
    workspace: str | PathLike[str] | None = None,
) -> Forecast:
    """A forecast from the case's actuals alone. Any forecast of the case's own is left aside."""
    request = request_for(case, workspace=workspace, as_of=as_of, overrides=overrides)
    inputs = request.inputs()
    if "actuals" not in inputs.tables:
        remedy = "Add it, with product, period and demand."
        raise refusal(request.name, "there is no actuals table to forecast from", remedy)
    inputs = replace(inputs, tables={**inputs.tables, "forecast": NO_FORECAST})
    job = load_history(read(request, inputs=inputs))
    inputs, findings = job.inputs, job.inputs.findings()
    if inputs.earlier is None:  # no forecast could be made
        raise findings.error()
    rows = current_rows(inputs, job.as_of)
    demand = demand_for(rows, inputs, job.as_of, findings)[0]
    findings.raise_problems()
    actuals = inputs.actuals_before(job.as_of).join(rows, on="product", how="semi")
    past, came = accuracy(inputs.earlier, actuals), pl.col("came")
    products = rows.filter(period=job.as_of).join(past, on="product", how="left")
    return Forecast(
        demand.select("product", "period", pl.col("point").alias("demand"), *CORNERS),
        products.select(
            "product",
            "method",
            pl.col("months").fill_null(0),
            error=pl.when(came > 0).then(pl.col("missed") / came),
            bias=pl.when(came > 0).then(pl.col("over") / came),
        )
        .join(lives_of(actuals), on="product")
        .sort("product"),
        past.select(pl.when(came.sum() > 0).then(pl.sum("missed") / came.sum())).item(),
        tuple(notice for notice in findings.notices if "no forecast, so" not in notice),
    )
