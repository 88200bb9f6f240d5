"""Checks the numbers of a forecast or of actuals, and gives the table its final columns."""

from collections.abc import Sequence

import polars as pl

from fapp_model.case.checks import IN_ORDER, OUT_OF_ORDER
from fapp_model.case.field_types import CORNERS, MAX_NUMBER
from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import FORECAST_VALUES, SPREADS, quantile_columns
from fapp_model.demand.trapezoids import given_corners
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.vocabulary import PLACES


def checked_forecast(frame: pl.DataFrame, values: Sequence[str], reader: Reader) -> pl.DataFrame:
    absent = (pl.lit(None, pl.Float64).alias(name) for name in FORECAST_VALUES if name not in frame)
    frame = frame.with_columns(absent)
    read = frame.filter(pl.all_horizontal(pl.col(values).is_not_nan().fill_null(True)))

    def refuse(wrong: pl.Expr, name: str, fault: str, remedy: str) -> None:
        reader.report(read.filter(wrong), name, lambda _: (fault, remedy))

    for name in values:
        refuse(pl.col(name).abs() > MAX_NUMBER, name, "the number is too large", "Check it.")
    if set(values) & set(FORECAST_VALUES[1:]):
        given = pl.any_horizontal(pl.col(FORECAST_VALUES[1:]).is_not_null())
        corners = dict(zip(CORNERS, given_corners(), strict=True))
        no_core = given & (corners["low"].is_null() | corners["high"].is_null())
        refuse(no_core, "low", "the core is missing", "Give low and high, or demand.")
        fault = "the corners are out of order" + (
            ", or a spread is negative" if SPREADS[0] in values else ""
        )
        reader.report(
            read.with_columns(**corners).filter(OUT_OF_ORDER), "low", lambda _: (fault, IN_ORDER)
        )
    if quantiles := quantile_columns(frame):
        knots = {0.5: "demand"} | quantiles
        ordered = [knots[probability] for probability in sorted(knots)]
        highest = [pl.max_horizontal(ordered[: n + 1]) for n in range(len(ordered))]
        crossed = pl.any_horizontal(
            top > pl.col(name) + 1e-9 * top.abs()
            for top, name in zip(highest, ordered[1:], strict=False)
        )
        first = next(iter(quantiles.values()))
        refuse(crossed, first, "the quantiles cross each other or the point", "Put them in order.")
        bare = pl.coalesce("demand", "low", knots[0.5]).is_null()
        few = pl.sum_horizontal(pl.col(quantiles.values()).is_not_null()) < 2
        refuse(bare & few, first, "one bound is no forecast", "Add the point or the other bound.")
    as_of = pl.col("as_of") if "as_of" in frame else pl.lit(None, pl.Date).alias("as_of")
    return frame.select(
        "row", "product", "period", as_of, *FORECAST_VALUES, *quantiles.values(), *_places(frame)
    )


def checked_actuals(frame: pl.DataFrame, reader: Reader) -> pl.DataFrame:
    absent = (pl.lit(None, pl.Float64).alias(n) for n in ACTUALS.by_name if n not in frame)
    frame = frame.with_columns(absent)
    if returns := int((frame["demand"] < 0).sum()):
        reader.findings.note(
            f"{reader.sheet.place}: negative demand counts as 0 in {returns:,} rows."
        )
        frame = frame.with_columns(pl.col("demand").clip(lower_bound=0))
    for field in ACTUALS.fields:
        frame = reader.in_range(frame, field)
    frame = reader.unique(frame, ["product", "period", *_places(frame)], "Keep one of the rows.")
    return frame.select("row", "product", "period", *ACTUALS.by_name, *_places(frame))


def _places(frame: pl.DataFrame) -> list[str]:
    return [key for key in PLACES if key in frame]
