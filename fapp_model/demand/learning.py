"""Rule 4: spreads learned from how earlier forecasts missed."""

from datetime import date

import polars as pl

from fapp_model.arrays import Index
from fapp_model.case.field_types import Settings
from fapp_model.demand.arrays import ratio
from fapp_model.demand.built_in import history_of
from fapp_model.demand.ranges import Points, quantiles
from fapp_model.demand.trapezoids import RATIOS, corner_probabilities, point_value

ENOUGH = 18  # misses that a group needs before its own quantiles are trusted
ENOUGH_IN_ALL = 10
_SURE = 3  # standard errors; a smaller bias is more often noise than a pattern that goes on

# From the narrowest group to the widest; a row takes the first that has enough misses.
_POOLS = (["product", "lead"], ["product", "quarter"], ["product"], ["lead"], ["quarter"], ["all"])
_ROW = ["product", "period"]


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
    earlier = earlier.filter(pl.col("period") < as_of, pl.col("as_of") <= pl.col("period"))
    unknown = [pl.lit(None, pl.Float64).alias(name) for name in (*RATIOS, "mean_ratio")]
    if "method" in forecast:  # the built-in one follows the level, so its past bias is no guide
        frame = forecast.with_columns(unknown).with_columns(mean_ratio=1.0)
        return frame.update(_own_ratios(forecast, earlier, actuals, settings), on=_ROW)
    misses = (
        earlier.filter(pl.col("point") > 0)
        .join(actuals.select("product", "period", "demand").drop_nulls(), on=_ROW)
        .with_columns(*_groups(pl.col("as_of")), ratio=pl.col("demand") / pl.col("point"))
    )
    if misses.height < ENOUGH_IN_ALL:
        return forecast
    frame = _pooled(forecast.with_columns(*_groups(pl.lit(as_of)), *unknown), misses, settings)
    if "unblended" in forecast:
        judged = misses.group_by("product").len().filter(pl.col("len") >= ENOUGH)
        own = forecast.join(judged, on="product", how="semi")
        frame = frame.update(_own_ratios(own, earlier, actuals, settings), on=_ROW)
    return frame.drop("lead", "quarter", "all")


def _pooled(frame: pl.DataFrame, misses: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    figures = [
        pl.col("ratio").quantile(probability, "linear").alias(name)
        for name, probability in zip(RATIOS, corner_probabilities(settings), strict=True)
    ]
    for pool in reversed(_POOLS):
        learned = misses.group_by(pool).agg(*figures, _mean_ratio(), count=pl.len())
        learned = learned.filter(pl.col("count") >= (ENOUGH_IN_ALL if pool == ["all"] else ENOUGH))
        frame = frame.update(learned.drop("count"), on=pool)
    return frame


def _own_ratios(
    forecast: pl.DataFrame, earlier: pl.DataFrame, actuals: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """Product, period and the corner ratios that `ranges` gives, for products with a history."""
    actuals = actuals.drop_nulls("demand").join(forecast, on="product", how="semi")
    if actuals.is_empty():
        return forecast.select(_ROW).clear()
    history = history_of(actuals)
    fit, end = history.fitted(), history.cells.shape[1]
    products = history.products
    if "method" not in forecast:  # a blend's user may know that a silent product will be back
        products = products.filter(~fit.life.is_silent & ~fit.life.has_ended)
    is_known = pl.col("product").is_in(products.implode())

    def points(frame: pl.DataFrame, made: Index | int) -> Points:
        month, values = history.columns_of(frame["period"]), frame["point"].clip(0).to_numpy()
        return Points(
            history.rows_of(frame["product"]), month - end, (month - made).clip(0), values
        )

    earlier = earlier.filter(is_known, pl.col("period") <= actuals["period"].max())
    rows = forecast.filter(is_known).select(*_ROW, point=point_value(forecast)).drop_nulls()
    today, past = points(rows, end), points(earlier, history.columns_of(earlier["as_of"]))
    ratios = ratio(quantiles(fit, today, past, corner_probabilities(settings)), today.value)
    return rows.drop("point").with_columns(map(pl.Series, RATIOS, ratios))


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
