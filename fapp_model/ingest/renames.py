"""Moves forecasts and actuals from a product's former name to its current one."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings
from fapp_model.ingest.series.adding import added
from fapp_model.months import spans


def renamed(name: str, source: Source, names: Mapping[str, str], findings: Findings) -> Source:
    if not names or not source.rows["product"].is_in(list(names)).any():
        return source
    rows, parts = source.rows.with_columns(pl.col("product").replace(names)), source.parts
    parts = None if parts is None else parts.with_columns(pl.col("product").replace(names))
    if name == "actuals":  # in the month of the change, both names may have sold
        rows = added(rows, ACTUALS.keys, list(ACTUALS.by_name)).select(rows.columns)
    elif name == "forecast":
        key = pl.struct("product", "period", "as_of")
        has_demand = pl.any_horizontal(pl.selectors.float().fill_null(0) != 0)
        for (product,), twice in (
            rows.filter(has_demand).filter(key.is_duplicated()).group_by("product")
        ):
            fault = f"'{product}' has a forecast under both its names for {spans(twice['period'])}"
            findings.add(source.place, fault, "Keep one of the two.", twice["row"][-1])
        rows = rows.sort(~has_demand, maintain_order=True).filter(key.is_first_distinct())
    return replace(source, rows=rows, parts=parts)
