"""Mixes the user's forecast with the built-in one, as far as past months justify."""

from datetime import date

import polars as pl

from fapp_model.case.inputs import FORECAST_VALUES, quantile_columns
from fapp_model.demand.built_in import forecasts_as_of
from fapp_model.demand.methods import LEAST_HISTORY
from fapp_model.errors import Findings
from fapp_model.months import add_months, months_between

_KEY = ["product", "period", "as_of"]
_LEADS = 3  # the months that a plan acts on before it is made anew
# Misses that count for the user's forecast before any is seen, and for the plant's weight before a
# product has its own.
_BENEFIT_OF_DOUBT, _LIKE_THE_OTHERS = 4, 60


def blended(
    rows: pl.DataFrame,
    point: pl.Expr,
    earlier: pl.DataFrame,
    actuals: pl.DataFrame,
    as_of: date,
    findings: Findings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Today's rows and the earlier point forecasts, each blended with the built-in forecast."""
    # `actuals` end before `as_of`.
    earlier = earlier.filter(pl.col("period") < as_of, pl.col("as_of") <= pl.col("period"))
    horizon = months_between(as_of, max(rows["period"], default=as_of)) + 1
    enough = actuals.drop_nulls("demand").group_by("product").agg(first=pl.min("period"))
    own = forecasts_as_of(actuals, [*earlier["as_of"].unique().sort(), as_of], max(horizon, _LEADS))
    own = own.join(enough, on="product").filter(
        pl.col("first").dt.offset_by(f"{LEAST_HISTORY}mo") <= pl.col("as_of")
    )
    own = own.select(*_KEY, built_in="demand")
    both = earlier.join(own, on=_KEY, how="left")
    misses = both.filter(
        pl.col("period") < pl.col("as_of").dt.offset_by(f"{_LEADS}mo"),
        pl.col("period") >= add_months(as_of, -36),
    )
    misses = misses.join(
        actuals.select("product", "period", "demand"), on=["product", "period"]
    ).drop_nulls()
    if misses.is_empty():
        findings.note("forecast_blend: no earlier forecast can be judged yet, so yours is used.")
        return rows, earlier

    weights = _weights(misses)
    mixed = pl.col("built_in") + pl.col("weight") * (pl.col("point") - pl.col("built_in"))
    _tell(misses.join(weights, on="product").with_columns(mixed=mixed), findings)

    def mix(frame: pl.DataFrame) -> pl.DataFrame:
        frame = frame.join(weights, on="product", how="left", maintain_order="left")
        return frame.with_columns(unblended="point", point=mixed.fill_null(pl.col("point")))

    today = own.filter(as_of=as_of).drop("as_of")
    rows = mix(
        rows.with_columns(point=point).join(
            today, on=["product", "period"], how="left", maintain_order="left"
        )
    )
    # Ranges move with the point, and keep their share of it.
    values = [name for name in (*FORECAST_VALUES, *quantile_columns(rows).values()) if name in rows]
    moved = pl.when(pl.col("unblended") > 0).then(
        pl.col(values) * pl.col("point") / pl.col("unblended")
    )
    rows = rows.with_columns(moved.otherwise(pl.col(values) + pl.col("point")))
    return rows.drop("point", "built_in", "weight"), mix(both).select(earlier.columns)


def _weights(misses: pl.DataFrame) -> pl.DataFrame:
    """Each product's weight on the user's forecast, by least squares relative to its own errors."""
    apart, missed = pl.col("point") - pl.col("built_in"), pl.col("demand") - pl.col("built_in")
    size = (missed**2 + (missed - apart) ** 2).mean().over("product") + 1e-300
    sums = misses.with_columns(fit=apart * missed / size, span=apart**2 / size)
    usual = max(sums.select(pl.mean("span")).item(), 1e-12)
    fit, span = (float(sums[name].sum()) + _BENEFIT_OF_DOUBT * usual for name in ("fit", "span"))
    prior = _LIKE_THE_OTHERS * usual
    weight = (pl.sum("fit") + prior * fit / span) / (pl.sum("span") + prior)
    return sums.group_by("product").agg(weight=weight.clip(0, 1).round(6))


def _tell(misses: pl.DataFrame, findings: Findings) -> None:
    weight = misses.select(pl.mean("weight")).item()
    yours, built_in, mixed = (
        float((misses[name] - misses["demand"]).abs().sum())
        / max(float(misses["demand"].sum()), 1e-9)
        for name in ("point", "built_in", "mixed")
    )
    findings.note(
        f"forecast_blend gives your forecast {weight:.0%} of the weight. Over "
        f"{misses['period'].n_unique()} past months it missed by {yours:.1%}, the built-in one "
        f"by {built_in:.1%} and the mix by {mixed:.1%}: yours takes "
        f"{100 * max(built_in - mixed, 0):.1f} points off the error."
    )
