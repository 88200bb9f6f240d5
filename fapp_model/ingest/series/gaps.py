"""What an empty cell, a mark such as NA, or a missing month stands for."""

from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl

from fapp_model.errors import listed
from fapp_model.figures import counted
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.numbers import DASH, MISSING
from fapp_model.months import month_range

_ZERO = "Give a number, 0 if no demand is expected, or set forecast.blank_is_zero=true."


def without_gaps(frame: pl.DataFrame, values: Sequence[str], reader: Reader) -> pl.DataFrame:
    """Drops or zeroes the rows with no number, and empties cells with NA or its like."""
    # Such marks are gaps in actuals and in bounds. As a forecast they stay, to be refused.
    is_forecast, marks = reader.settings["table"] == "forecast", 0
    as_zero = reader.settings.get("blank_is_zero")
    for name in values:
        cells = frame[name]
        if cells.count() and not (str(cells.min())[0] + str(cells.max())[0]).isdecimal():
            cells = _with_dashes_as_zeros(frame, name, values, reader)
            marked = cells.str.contains(MISSING).fill_null(False)
            if is_forecast:  # a row of marks alone is a gap only in the history ahead of a forecast
                others = [pl.col(other).str.contains(MISSING).not_() for other in values]
                marked &= frame.select(pl.any_horizontal(others)).to_series().fill_null(False)
            marks += int(marked.sum())
            frame = frame.with_columns(cells.set(marked, None))
    if marks:
        reader.findings.note(
            f"{reader.sheet.place}: NA, * or the like is a gap in {counted(marks, 'cell')}."
        )
    empty = pl.all_horizontal(pl.col(values).is_null())
    if not frame[values[0]].has_nulls():
        return frame
    if is_forecast and as_zero:
        frame = frame.filter(~empty | pl.col("product").is_not_null())
        return frame.with_columns(pl.when(~empty).then(pl.col(values)).otherwise(pl.lit("0")))
    if is_forecast and "column" not in frame:
        begun = (~empty).cum_sum().over("product") > 0
        fault = "the forecast is empty", _ZERO
        reader.report(frame.filter(empty & begun), values[0], lambda _: fault)
    if rows := frame.filter(empty)["row"].unique().sort().to_list():
        say = reader.findings.note if is_forecast or "column" in frame else reader.findings.warn
        say(f"{reader.sheet.place}: row {listed(rows)} has an empty cell, which is no number.")
    return frame.filter(~empty)


def _with_dashes_as_zeros(
    frame: pl.DataFrame, name: str, values: Sequence[str], reader: Reader
) -> pl.Series:
    """A column with 0 for each dash, as accounting formats show a zero, unless it is a gap."""
    cells, place = frame[name], reader.sheet.place
    is_dash = cells.str.contains(DASH).fill_null(False)
    if not is_dash.any():
        return cells
    if reader.settings["table"] == "forecast":
        if name != "demand" and "demand" in values:  # a point may have no range at all
            bounds = pl.col([other for other in values if other != "demand"])
            is_bare = pl.all_horizontal(bounds.str.contains(MISSING).fill_null(True))
            has_point = pl.col("demand").str.contains("[1-9]").fill_null(False)
            is_dash &= ~frame.select(is_bare & has_point).to_series()
    elif not reader.settings.get("blank_is_zero") and cells.str.contains(r"^0([.,]0*)?$").any():
        return cells  # where a zero is written as 0, a dash is something else
    if is_dash.any() and name in ("produced", "stock", "backlog"):
        reader.findings.warn(f"{place}: a dash under {name} is 0. Empty it if it is not known.")
    elif is_dash.any():
        reader.findings.note(f"{place}: a dash is 0, as an accounting format shows it.")
    return cells.set(is_dash, "0")


def months_spanned(frame: pl.DataFrame) -> list[date]:
    months = frame["period"].unique().sort()
    return month_range(months[0], months[-1]) if len(months) else []


def with_zeros(
    frame: pl.DataFrame, months: Iterable[date], values: Sequence[str], why: str, reader: Reader
) -> pl.DataFrame:
    """Adds rows of 0 for those of `months` that a product lacks, within its vintage's span."""
    is_forecast = reader.settings["table"] == "forecast"
    if not is_forecast and "demand" not in values:
        return frame
    vintage = ["as_of"] if "as_of" in frame else []
    ends = {"first": pl.col("period").min(), "last": pl.col("period").max()}
    grid = frame.with_columns(**{n: e.over(vintage) if vintage else e for n, e in ends.items()})
    grid = grid.unique(["product", *vintage], keep="first", maintain_order=True)
    grid = grid.select("row", "product", *vintage, *ends)
    grid = grid.join(pl.DataFrame({"period": list(months)}, {"period": pl.Date}), how="cross")
    keys = ["product", *vintage, "period"]
    absent = grid.filter(pl.col("period").is_between("first", "last")).drop(*ends)
    absent = absent.join(frame, on=keys, how="anti", nulls_equal=True)
    if absent.is_empty():
        return frame
    reader.findings.note(
        f"{reader.sheet.place}: demand is 0 in {counted(absent.height, 'month')} of a product "
        f"with no number, {why}."
    )
    zeros = absent.with_columns(**dict.fromkeys(values if is_forecast else ["demand"], 0.0))
    order = pl.col("row").min().over("product")
    return pl.concat([frame, zeros], how="diagonal").sort(order, "product", "period")
