"""Keeps the rows of a forecast or of actuals apart by customer and site."""

from collections.abc import Mapping, Sequence

import polars as pl

from fapp_model.errors import listed
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.series.adding import added, with_whole_ranges
from fapp_model.ingest.sources.sheet import as_names
from fapp_model.ingest.vocabulary import PLACES


def by_place(
    frame: pl.DataFrame,
    keys: Sequence[str],
    columns: Mapping[str, str],
    values: Sequence[str],
    reader: Reader,
) -> pl.DataFrame:
    """One row for each of the `keys`, customer and site. `columns` says where those two stand."""
    frame = frame.with_columns(
        as_names(frame[columns[key]]).alias(key)
        if key in columns
        else pl.lit(None, pl.String).alias(key)
        for key in PLACES
    )
    for key in columns:
        frame = _without_sums(frame, keys, key, values, reader)
    return added(with_whole_ranges(frame, keys, values), [*keys, *PLACES], values)


def _without_sums(
    frame: pl.DataFrame, keys: Sequence[str], place: str, values: Sequence[str], reader: Reader
) -> pl.DataFrame:
    """Empties the figures that name no customer, or no site, and are the sum of those that do.

    Their row may still hold another figure that is known only in all, such as the output.
    """
    is_bare, other = pl.col(place).is_null(), next(key for key in PLACES if key != place)
    if not frame[place].has_nulls():
        return frame

    def is_sum(name: str) -> pl.Expr:
        named = pl.col(name).filter(~is_bare)
        within, overall = (named.sum().over(by) for by in ([*keys, other], keys))
        total = pl.when(pl.col(other).is_null()).then(overall).otherwise(within)
        is_near = (pl.col(name) - total).abs() <= 1e-3 * total.abs()
        is_near = pl.when(is_bare & (total != 0)).then(is_near)
        return (is_near & is_near.all().over("product", other)).fill_null(False)

    # A forecast's bounds go with its first figure.
    is_forecast = reader.settings["table"] == "forecast"
    sums = frame.select(is_sum(values[0] if is_forecast else name).alias(name) for name in values)
    if not (has_sum := sums.select(pl.any_horizontal(pl.all())).to_series()).any():
        return frame
    rows = frame["row"].filter(has_sum).unique().sort().to_list()
    reader.findings.note(
        f"{reader.sheet.place}: row {listed(rows)} names no {place} and adds up those that do, so "
        "it counts once."
    )
    frame = frame.with_columns(pl.when(~sums[name]).then(name) for name in values)
    return frame.filter(pl.any_horizontal(pl.col(values).is_not_null()))
