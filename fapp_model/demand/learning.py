"""Rule 4: spreads learned from how earlier forecasts missed."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from fapp_model.case.fields import Settings
from fapp_model.demand.trapezoids import RATIOS, corner_probabilities

ENOUGH = 18  # misses that a group needs before its own quantiles are trusted
ENOUGH_IN_ALL = 10
_A_MONTH_OLDER, _A_LEAD_APART = 0.95, 0.3  # what a miss then counts for
_SURE = 3  # standard errors; a smaller bias is more often noise than a pattern that goes on

# From the narrowest group to the widest; a row takes the first that has enough misses.
_PLANT_POOLS = (["lead"], ["quarter"], ["all"])
_POOLS = (["product", "lead"], ["product", "quarter"], ["product"], *_PLANT_POOLS)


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
    unknown = (pl.lit(None, pl.Float64).alias(name) for name in (*RATIOS, "mean_ratio"))
    frame = forecast.with_columns(*_groups(pl.lit(as_of)), *unknown)
    frame = _pooled(frame, misses, _POOLS, *_quantiles("ratio", settings), _mean_ratio())
    if "method" in forecast or "unblended" in forecast:
        frame = _of_built_in(frame, misses, as_of, settings)
    if "method" in forecast:  # it follows the level, so its past bias is no guide
        frame = frame.with_columns(mean_ratio=1.0)
    return frame.drop("lead", "quarter", "all")


def _quantiles(column: str, settings: Settings) -> list[pl.Expr]:
    return [
        pl.col(column).quantile(probability, "linear").alias(name)
        for name, probability in zip(RATIOS, corner_probabilities(settings), strict=True)
    ]


def _pooled(
    frame: pl.DataFrame, misses: pl.DataFrame, pools: Sequence[list[str]], *figures: pl.Expr
) -> pl.DataFrame:
    for pool in reversed(pools):
        learned = misses.group_by(pool).agg(*figures, count=pl.len())
        learned = learned.filter(pl.col("count") >= (ENOUGH_IN_ALL if pool == ["all"] else ENOUGH))
        frame = frame.update(learned.drop("count"), on=pool)
    return frame


def _of_built_in(
    frame: pl.DataFrame, misses: pl.DataFrame, as_of: date, settings: Settings
) -> pl.DataFrame:
    """`frame` with the corner ratios of a built-in or blended forecast, from its scaled errors.

    Its misses grow with the root of the forecast, and shrink as its history grows.
    So each product gets a size for each lead from its recent misses, and all share one shape.
    """
    lead_from_now, *_ = _groups(pl.lit(as_of))  # negative for a past month
    misses = misses.with_columns(
        miss=(pl.col("demand") - pl.col("point")) / pl.col("point").sqrt(),
        weight=_A_MONTH_OLDER**-lead_from_now,
    )
    leads = pl.concat([frame["lead"], misses["lead"]]).unique().to_frame()
    sums = misses.group_by("product", seen="lead").agg(
        pl.sum("weight"),
        count=pl.len(),
        total=pl.col("miss").abs().sum(),
        recent=(pl.col("miss").abs() * pl.col("weight")).sum(),
    )
    near = _A_LEAD_APART ** (pl.col("lead") - pl.col("seen")).abs()
    sizes = (
        sums.join(leads, how="cross")
        .sort("seen")  # so that every run adds up in the same order
        .group_by("product", "lead")
        .agg(
            pl.sum("count"),
            usual=(near * pl.col("total")).sum() / (near * pl.col("count")).sum(),
            size=(near * pl.col("recent")).sum() / (near * pl.col("weight")).sum(),
        )
    )
    misses = misses.join(sizes, ["product", "lead"]).with_columns(
        score=pl.col("miss") / pl.col("usual")
    )
    misses = misses.filter(pl.col("score").is_finite())
    shapes = _pooled(frame, misses, _PLANT_POOLS, *_quantiles("score", settings))
    sized = shapes.join(sizes, ["product", "lead"], "left", maintain_order="left")
    is_known = (pl.col("count") >= ENOUGH) & (pl.col("demand") > 0) & (misses.height >= ENOUGH)
    own = (1 + pl.col(name) * pl.col("size") / pl.col("demand").sqrt() for name in RATIOS)
    return frame.with_columns(
        sized.select(
            pl.when(is_known).then(ratio.clip(0)).otherwise(frame[name]).alias(name)
            for name, ratio in zip(RATIOS, own, strict=True)
        )
    )


def _mean_ratio() -> pl.Expr:
    """The mean of actual / forecast, shrunk towards 1 as far as the bias may be noise."""
    # Ratios have a long upper tail, so the mean of their trapezoid overstates demand.
    bias = pl.col("demand").sum() / pl.col("point").sum() - 1
    noise = _SURE**2 * pl.col("ratio").var() / pl.col("period").n_unique()
    return (1 + bias * (1 - noise / bias**2).fill_nan(0).clip(0, 1)).alias("mean_ratio")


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
