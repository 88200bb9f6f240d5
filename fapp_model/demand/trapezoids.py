"""The five rules that turn a forecast row into a trapezoid. The first that applies wins."""

from bisect import bisect
from statistics import NormalDist

import polars as pl

from fapp_model.case.field_types import CORNERS, Settings
from fapp_model.case.inputs import FORECAST_VALUES, quantile_columns
from fapp_model.errors import Findings

RULES = {
    "given": "corners or spreads given in the file",
    "quantiles": "quantiles or intervals, interpolated in normal scores",
    "spreads": "core_spread and support_spread around the point",
    "learned": "spreads learned from earlier forecasts and actuals",
    "point": "the point alone, with no width",
}
RATIOS = tuple(f"{corner}_ratio" for corner in CORNERS)

_POINT = pl.col("demand")
Rule = tuple[pl.Expr, list[pl.Expr]]  # when it applies, and the four corners


def corner_probabilities(settings: Settings) -> list[float]:
    core, support = settings["core_level"], settings["support_level"]
    return [(1 - support) / 2, (1 - core) / 2, (1 + core) / 2, (1 + support) / 2]


def derive(forecast: pl.DataFrame, settings: Settings, findings: Findings) -> pl.DataFrame:
    """Trapezoids for forecast rows. Rule 4 applies to rows that carry the `RATIOS` columns."""
    used = {name for name in forecast.columns if forecast[name].count()}
    absent = [pl.lit(None, pl.Float64).alias(n) for n in FORECAST_VALUES if n not in forecast]
    forecast = forecast.with_columns(absent)
    rules: list[tuple[str, Rule]] = []
    if used & set(FORECAST_VALUES[1:]):
        rules.append(("given", _given()))
    rules += [("quantiles", rule) for rule in _from_quantiles(forecast, settings)]
    if settings["core_spread"] is not None or settings["support_spread"] is not None:
        rules.append(("spreads", _from_spreads(settings)))
    if RATIOS[0] in used:
        learned = pl.col(RATIOS[0]).is_not_null()
        rules.append(("learned", (learned, [point_value(forecast) * pl.col(r) for r in RATIOS])))

    def first_rule(values: list[pl.Expr], otherwise: pl.Expr) -> pl.Expr:
        for (_, (applies, _)), value in zip(reversed(rules), reversed(values), strict=True):
            otherwise = pl.when(applies).then(value).otherwise(otherwise)
        return otherwise

    rule_name = pl.Enum(list(RULES))
    if "demand" not in used or forecast["demand"].has_nulls():
        forecast = forecast.with_columns(demand=point_value(forecast))
    frame = forecast.select(
        "product",
        "period",
        *(
            first_rule([values[n] for _, (_, values) in rules], _POINT).alias(corner)
            for n, corner in enumerate(CORNERS)
        ),
        point=_POINT,
        rule=first_rule([pl.lit(name, rule_name) for name, _ in rules], pl.lit("point", rule_name)),
    )
    if "mean_ratio" in used:
        learned = pl.when(pl.col("rule") == "learned").then(forecast["mean_ratio"])
        frame = frame.with_columns(mean_ratio=learned)
    if frame["point"].has_nulls():
        frame = frame.with_columns(pl.col("point").fill_null((pl.col("low") + pl.col("high")) / 2))
    return _with_notices(frame, findings)


def point_value(forecast: pl.DataFrame) -> pl.Expr:
    """The point forecast; without one, the median."""
    median = quantile_columns(forecast).get(0.5)
    return pl.coalesce(_POINT, median) if median else _POINT


def given_corners() -> list[pl.Expr]:
    """The four corners as typed. A missing core is the point; an outer corner, the core's edge."""
    low, high = pl.coalesce("low", _POINT), pl.coalesce("high", _POINT)
    return [
        pl.coalesce("pessimistic", low - pl.col("left_spread"), low),
        low,
        high,
        pl.coalesce("optimistic", high + pl.col("right_spread"), high),
    ]


def _given() -> Rule:
    return pl.any_horizontal(pl.col(FORECAST_VALUES[1:]).is_not_null()), given_corners()


def _from_spreads(settings: Settings) -> Rule:
    core = settings["core_spread"] or 0.0
    support = core if settings["support_spread"] is None else settings["support_spread"]
    return pl.lit(True), [_POINT * (1 + spread) for spread in (-support, -core, core, support)]


def _from_quantiles(forecast: pl.DataFrame, settings: Settings) -> list[Rule]:
    """One rule for each set of quantiles that some row has filled in."""
    columns = quantile_columns(forecast)
    if not columns:
        return []
    knots = {probability: pl.col(name) for probability, name in columns.items()}
    knots[0.5] = pl.coalesce(columns.get(0.5, "demand"), _POINT)
    knots = dict(sorted(knots.items()))
    filled = forecast.select(knot.is_not_null().alias(str(p)) for p, knot in knots.items())
    if all(column.all() or not column.any() for column in filled):
        filled = filled.head(1)
    score = NormalDist().inv_cdf
    rules = []
    # Fuller patterns first, so that each row meets its own before any that it merely includes.
    for pattern in sorted(filled.unique().rows(), key=sum, reverse=True):
        known = [
            (score(p), knot) for (p, knot), has in zip(knots.items(), pattern, strict=True) if has
        ]
        if len(known) > 1:
            applies = pl.all_horizontal(knot.is_not_null() for _, knot in known)
            rules.append((applies, [_at(score(p), known) for p in corner_probabilities(settings)]))
    return rules


def _at(score: float, known: list[tuple[float, pl.Expr]]) -> pl.Expr:
    right = min(max(bisect([z for z, _ in known], score), 1), len(known) - 1)
    (z0, v0), (z1, v1) = known[right - 1], known[right]
    return v0 + (v1 - v0) * ((score - z0) / (z1 - z0))


def _with_notices(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    values = pl.col("point", *CORNERS)
    if negative := int(((frame["pessimistic"] < 0) | (frame["point"] < 0)).sum()):
        findings.note(f"Negative demand was raised to 0 in {negative:,} forecast rows.")
        frame = frame.with_columns(values.clip(lower_bound=0))
    if bare := int((frame["rule"] == "point").sum()):
        rows = "The forecast has" if bare == frame.height else f"{bare:,} forecast rows have"
        findings.note(
            f"{rows} no spread, so fuzzy and crisp plans coincide there. Add intervals, set "
            "core_spread and support_spread, or add actuals and earlier forecasts."
        )
    return frame
