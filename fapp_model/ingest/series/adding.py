"""Adds rows up: days and weeks into months, parts into products, and items into families."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import cast

import polars as pl

from fapp_model.case.field_types import CORNERS
from fapp_model.case.inputs import FORECAST_VALUES, QUANTILE, SPREADS
from fapp_model.demand.trapezoids import given_corners, point_value
from fapp_model.errors import listed
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.series.spacing import Spacing
from fapp_model.ingest.series.unclaimed import Known
from fapp_model.months import add_months, iso, spans

_COUNTED = ("stock", "backlog")  # levels at a moment, which must not be added up over time


def added(frame: pl.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pl.DataFrame:
    frame = with_whole_ranges(frame, keys, values)
    return frame.group_by(keys, maintain_order=True).agg(
        pl.col("row").first(), *(_sum(frame, name) for name in values)
    )


def _sum(frame: pl.DataFrame, name: str) -> pl.Expr:
    total = pl.col(name).sum()
    return pl.when(pl.col(name).count() > 0).then(total) if frame[name].has_nulls() else total


def with_whole_ranges(
    frame: pl.DataFrame, keys: Sequence[str], values: Sequence[str]
) -> pl.DataFrame:
    """Fills in the bounds that a row lacks and others of its group have, so that they add up."""
    # A row with no range is certain, so it adds its point to each bound.
    ranges = [name for name in values if name in FORECAST_VALUES[1:] or name.startswith(QUANTILE)]
    if not ranges or not any(frame[name].has_nulls() for name in values):
        return frame
    whole = frame.with_columns(
        pl.lit(None, pl.Float64).alias(n) for n in FORECAST_VALUES if n not in frame
    )
    point = pl.coalesce(point_value(whole), (pl.col("low") + pl.col("high")) / 2)
    stand_ins = dict(zip(CORNERS, given_corners(), strict=True)) | dict.fromkeys(
        SPREADS, pl.lit(0.0)
    )
    return whole.with_columns(
        pl.when(pl.col(name).count().over(keys) > 0).then(
            pl.coalesce(name, stand_ins.get(name, point))
        )
        for name in values
    ).select(frame.columns)


def into_months(
    frame: pl.DataFrame, spacing: Spacing, keys: Sequence[str], values: Sequence[str]
) -> pl.DataFrame:
    """Adds rows up into months. A week or a period is split evenly over its days."""
    levels = [name for name in values if name in _COUNTED]
    flows = [name for name in values if name not in _COUNTED]
    frame = frame.sort("period", maintain_order=True) if levels else frame
    if spacing.covers:
        days = [
            (dated, (first + timedelta(n)).replace(day=1), 1 / length)
            for dated, (first, length) in spacing.covers.items()
            for n in range(length)
        ]
        shares = pl.DataFrame(days, ["period", "month", "share"], orient="row")
        shares = shares.group_by("period", "month", maintain_order=True).agg(
            days=pl.len(), length=(1 / pl.col("share").first()).round()
        )
        frame = frame.join(shares, on="period", maintain_order="left_right").with_columns(
            *(pl.col(name) * pl.col("days") / pl.col("length") for name in flows), period="month"
        )
    else:
        frame = frame.with_columns(_month_starts(frame["period"]))
    keys = [*keys, "period"]
    frame = with_whole_ranges(frame, keys, flows)
    monthly = (
        frame.lazy()
        .group_by(keys)
        .agg(
            pl.col("row").min(),
            *(_sum(frame, name) for name in flows),
            *(pl.col(name).drop_nulls().last() for name in levels),
        )
    )
    return monthly.collect().sort("row", "period")


def _month_starts(days: pl.Series) -> pl.Series:
    """The first of each day's month. A look-up is quicker than arithmetic for a million orders."""
    numbers = days.to_physical()
    first, last = cast(int, numbers.min()), cast(int, numbers.max())
    starts = pl.int_range(first, last + 1, eager=True).cast(pl.Date).dt.month_start()
    return starts.gather(numbers - first).alias(days.name)


def whole_months(
    frame: pl.DataFrame, spacing: Spacing, days: Sequence[date], known: Known, reader: Reader
) -> pl.DataFrame:
    """Warns of a month that the rows cover only in part. In actuals, the last is not over yet."""
    if spacing.covers:
        covered = {
            first + timedelta(n) for first, size in spacing.covers.values() for n in range(size)
        }
    else:  # a pause as long as any other may be no more than a pause
        pause = max(((b - a).days - 1 for a, b in pairwise(days)), default=0)
        covered = {
            days[0] + timedelta(n) for n in range(-pause, (days[-1] - days[0]).days + pause + 1)
        }
    partial = [
        month
        for month in frame["period"].unique().sort()
        if any(
            month + timedelta(n) not in covered for n in range((add_months(month, 1) - month).days)
        )
    ]
    place, last = reader.sheet.place, frame["period"].max()
    first = known.first_forecast_month
    is_open = last in partial and add_months(partial[-1], 1) - timedelta(1) not in covered
    if is_open and first and partial[-1] >= first:
        reader.findings.warn(
            f"{place} stops before the end of {iso(partial.pop())}, so that month has no "
            "actuals yet. If it is over, add a row of 0 for its last day."
        )
        frame = frame.filter(pl.col("period") != last)
    if partial and spacing.kind != "order":
        reader.findings.warn(
            f"{place} covers only part of {spans(partial)}, so demand there is low."
        )
    return frame


def into_families(
    frame: pl.DataFrame, keys: Sequence[str], values: Sequence[str], known: Known, reader: Reader
) -> pl.DataFrame:
    if known.families is None:
        return frame
    place, first = reader.sheet.place, pl.col(values[0])
    own = pl.DataFrame({"item": sorted(known.names - known.items)}, {"item": pl.String})
    links = pl.concat([
        known.families.select("item", "product", "factor"),
        own.with_columns(product="item", factor=1.0),
    ])  # fmt: skip
    frame = frame.rename({"product": "item"}).join(
        links, on="item", how="left", maintain_order="left"
    )
    strays = frame.filter(pl.col("product").is_null()).group_by("item").agg(first.sum())
    if strays.height:
        largest = strays.sort(first, "item", descending=[True, False]).rows()
        reader.findings.warn(
            f"{place}: left out {counted(strays.height, 'item')} with no family, "
            f"{strays[values[0]].sum():,.10g} in all: "
            f"{listed([f'{item} ({volume:,.10g})' for item, volume in largest], 12)}. "
            "Add each to the table families."
        )
    frame = frame.drop_nulls("product")
    # A family's own row, beside its items, may be their subtotal.
    is_own = pl.col("item") == pl.col("product")
    beside = is_own & (~is_own).any().over(keys)
    adds_up = (2 * first - first.sum().over(keys)).abs() <= 1e-3 * first.abs()
    frame = frame.with_columns(
        beside=beside, total=beside & (adds_up | ~beside).all().over("product")
    )
    if both := frame.filter("beside", ~pl.col("total"))["product"].unique().sort().to_list():
        reader.findings.warn(
            f"{place}: the rows of {listed(both)} were added to those of its items."
        )
    if rows := frame.filter("total")["row"].unique().sort().to_list():
        reader.findings.note(f"{place}: left out row {listed(rows)}, as a total.")
    scaled = frame.filter(~pl.col("total")).with_columns(pl.col(values) * pl.col("factor"))
    return added(scaled, keys, values)
