"""How a product's forecast divides among its customers and sites."""

from datetime import date

import polars as pl

from fapp_model.case.case import DEMAND_KEYS
from fapp_model.case.field_types import CORNERS
from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.demand.trapezoids import derive
from fapp_model.errors import Findings

_MONTHS_BACK = 12  # a whole season, so that no customer is missed for buying only in summer


def forecast_parts(inputs: Inputs, rows: pl.DataFrame, as_of: date) -> pl.DataFrame | None:
    """The trapezoids by customer and site of the forecast `rows`. None if nothing tells them.

    Only their proportions count, since a spread that is learned or blended is the whole product's.
    """
    if (parts := inputs.forecast.parts) is None:
        is_own = inputs.forecast.place not in (BUILT_IN, "actuals")
        return None if is_own else _as_in_actuals(inputs, rows, as_of)
    keys = ["product", "period", "as_of"]
    parts = parts.join(rows[keys], keys, "semi", nulls_equal=True, maintain_order="left")
    return derive(parts, inputs.settings, Findings()).hstack(parts[["customer", "site"]])


def _as_in_actuals(inputs: Inputs, rows: pl.DataFrame, as_of: date) -> pl.DataFrame | None:
    """The built-in forecast's parts: the demand of the last months that have such detail."""
    past = inputs.actual_parts.filter(pl.col("period") < as_of, pl.col("demand") > 0)
    past = past.filter(pl.coalesce("customer", "site").is_not_null())
    if past.is_empty():
        return None
    since = pl.col("period").max().over("product").dt.offset_by(f"-{_MONTHS_BACK}mo")
    sums = past.filter(pl.col("period") > since).group_by(DEMAND_KEYS).agg(pl.sum("demand"))
    parts = sums.join(rows[["product", "period"]], "product")
    return parts.with_columns(pl.col("demand").alias(name) for name in ("point", *CORNERS))
