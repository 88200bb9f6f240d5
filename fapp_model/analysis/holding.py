"""Holds a case to the plan of record."""

from dataclasses import replace

import polars as pl

from fapp_model.case.case import Case
from fapp_model.months import add_months


def held_to(case: Case, held: pl.DataFrame) -> Case:
    """Freeze the first months to a plan's production and workforce, and price change after them."""
    frozen = pl.col("period") < add_months(case.as_of, case.settings["frozen_periods"])
    output = pl.col("production")
    products = held.select(
        "product",
        "period",
        frozen_production=pl.when(frozen).then(output),
        previous_production=pl.when(~frozen).then(output),
    )
    periods = (
        held.filter(frozen).group_by("period").agg(frozen_workforce=pl.col("workforce").first())
    )

    def filled(frame: pl.DataFrame, values: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        joined = frame.join(values, on=keys, how="left", suffix=":held", maintain_order="left")
        held_names = [name for name in values.columns if name not in keys]
        typed_first = (pl.coalesce(name, f"{name}:held") for name in held_names)
        return joined.with_columns(typed_first).select(frame.columns)

    return replace(
        case,
        products=filled(case.products, products, ["product", "period"]),
        periods=filled(case.periods, periods, ["period"]),
    )
