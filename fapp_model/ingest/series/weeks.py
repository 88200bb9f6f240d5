"""Adds weekly and daily rows into months."""

from collections.abc import Sequence

import polars as pl

from fapp_model.ingest.cells.columns import Reader
from fapp_model.months import spans

_COUNTED = ("stock", "backlog")  # levels at a moment, which must not be added up


def days_in_a_row(frame: pl.DataFrame, keys: Sequence[str]) -> int | None:
    """7 for weekly rows, 1 for daily rows, None for monthly rows."""
    if frame["period"].n_unique() < 2:
        return None
    gap = pl.col("period").unique().sort().diff().dt.total_days().drop_nulls()
    if (frame.select(gap.min()).item() or 0) > 7:
        return None
    usual = frame.group_by(keys).agg(gap=gap.median())["gap"].median()
    if not isinstance(usual, float) or usual > 7:
        return None
    return 7 if usual == 7 else 1


def into_months(
    frame: pl.DataFrame, days: int, keys: Sequence[str], values: Sequence[str], reader: Reader
) -> pl.DataFrame:
    """A week is split evenly over its seven days, so it can fall into two months."""
    ends = reader.settings.get("week_date") == "end"
    offsets = pl.DataFrame({"offset": range(1 - days, 1) if ends else range(days)})
    day = pl.col("period") + pl.duration(days="offset")
    daily = frame.join(offsets, how="cross").with_columns(day=day).sort("day")
    monthly = daily.group_by(*keys, period=pl.col("day").dt.month_start(), maintain_order=True).agg(
        pl.col("row").first(),
        *(_added(name, days) for name in values),
        first=pl.col("day").min(),
        last=pl.col("day").max(),
        covered=pl.col("day").n_unique(),
    )
    place, length = reader.sheet.place, pl.col("period").dt.month_end().dt.day()
    if days == 7:
        edge = "last" if ends else "first"
        how = f"weekly rows were added into months, taking a date as its week's {edge} day"
        how += " (the setting week_date changes that)"
        partial = pl.col("covered") < length
    else:
        how = "daily rows were added into months, a day with no row counting as 0"
        starts, stops = pl.col("first").min(), pl.col("last").max()
        partial = (starts > pl.col("period")) | (stops < pl.col("period").dt.month_end())
    reader.findings.note(f"{place}: {how}.")
    if months := monthly.filter(partial)["period"].to_list():
        reader.findings.note(
            f"{place} covers only part of {spans(months)}, so demand there is low."
        )
    return monthly.drop("first", "last", "covered")


def _added(name: str, days: int) -> pl.Expr:
    column = pl.col(name)
    if name in _COUNTED:
        return column.drop_nulls().last()
    return pl.when(column.count() > 0).then(column.sum() / days).alias(name)
