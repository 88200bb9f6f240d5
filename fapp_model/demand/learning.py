"""Rule 4: spreads learned from how earlier forecasts missed."""

from datetime import date

import polars as pl

from fapp_model.case.fields import Settings
from fapp_model.demand.trapezoids import RATIOS, corner_probabilities

ENOUGH = 18  # misses that a group needs before its own quantiles are trusted
ENOUGH_IN_ALL = 10
_SURE = 3  # standard errors; a smaller bias is more often noise than a pattern that goes on

# From the narrowest group to the widest; a row takes the first that has enough misses.
_POOLS = (["product", "lead"], ["product", "quarter"], ["product"], ["lead"], ["quarter"], ["all"])


def with_learned_ratios(
    forecast: pl.DataFrame,
    earlier: pl.DataFrame,
    actuals: pl.DataFrame,
    as_of: date,
    settings: Settings,
) -> pl.DataFrame:
    """Add the quantiles and the mean of actual / forecast.

    `earlier` has product, period, as_of and point.
    """
    misses = (
        earlier.filter(pl.col("period") < as_of, pl.col("as_of") <= pl.col("period"))
        .filter(pl.col("point") > 0)
        .join(actuals.select("product", "period", "demand").drop_nulls(), on=["product", "period"])
        .with_columns(*_groups(pl.col("as_of")), ratio=pl.col("demand") / pl.col("point"))
    )
    if misses.height < ENOUGH_IN_ALL:
        return forecast
    quantiles = [
        pl.col("ratio").quantile(probability, "linear").alias(name)
        for name, probability in zip(RATIOS, corner_probabilities(settings), strict=True)
    ]
    unknown = (pl.lit(None, pl.Float64).alias(name) for name in (*RATIOS, "mean_ratio"))
    frame = forecast.with_columns(*_groups(pl.lit(as_of)), *unknown)
    for pool in reversed(_POOLS):
        learned = misses.group_by(pool).agg(*quantiles, mean_ratio=_mean_ratio(), count=pl.len())
        learned = learned.filter(pl.col("count") >= (ENOUGH_IN_ALL if pool == ["all"] else ENOUGH))
        frame = frame.update(learned.drop("count"), on=pool)
    return frame.drop("lead", "quarter", "all")


def _mean_ratio() -> pl.Expr:
    """Ratios have a long upper tail, so the mean of their trapezoid overstates demand."""
    bias = pl.col("demand").sum() / pl.col("point").sum() - 1
    noise = _SURE**2 * pl.col("ratio").var() / pl.col("period").n_unique()
    return 1 + bias * (1 - noise / bias**2).fill_nan(0).clip(0, 1)


def _groups(made: pl.Expr) -> list[pl.Expr]:
    period = pl.col("period").dt
    lead = (period.year() - made.dt.year()) * 12 + period.month() - made.dt.month()
    return [lead.alias("lead"), (lead // 3).alias("quarter"), pl.lit(0).alias("all")]


def moving_together(earlier: pl.DataFrame, actuals: pl.DataFrame) -> float | None:
    """The mean correlation between two products' misses of the same forecast."""
    came = actuals.select("product", "period", "demand").drop_nulls()
    misses = earlier.filter(pl.col("as_of") <= pl.col("period")).join(
        came, on=["product", "period"]
    )
    if misses["period"].n_unique() < ENOUGH_IN_ALL:
        return None
    miss = pl.col("demand") - pl.col("point")
    scores = misses.with_columns(z=miss / (miss**2).mean().over("product").sqrt()).filter(
        pl.col("z").is_finite()
    )
    sums = scores.group_by("period", "as_of").agg(
        shared=pl.sum("z") ** 2 - (pl.col("z") ** 2).sum(),
        pairs=pl.len().cast(pl.Float64) * (pl.len() - 1),
    )
    pairs = float(sums["pairs"].sum())
    return round(min(max(float(sums["shared"].sum()) / pairs, 0), 1), 3) if pairs else None
