"""The forecasts in the warehouse. Each is stored once, however many runs use it."""

from dataclasses import replace

import polars as pl

from fapp_model.case.inputs import Source, quantile_columns
from fapp_model.warehouse.frames import Connection, insert, query, stamp


def has_forecast(db: Connection, forecast_id: str) -> bool:
    sql = "SELECT 1 FROM forecasts WHERE forecast_id = $id LIMIT 1"
    return not query(db, sql, id=forecast_id).is_empty()


def load_forecast(db: Connection, forecast_id: str, like: Source) -> Source:
    """The stored forecast, with the columns of the source that it was read from."""
    rows = query(db, "FROM forecasts WHERE forecast_id = $id ORDER BY rowid", id=forecast_id)
    quantiles = enumerate(quantile_columns(like.rows).values())
    rows = rows.with_columns(
        (pl.col("quantile_values").list.get(n).alias(name) for n, name in quantiles),
        row="source_row",
    )
    return replace(like, rows=rows.select(like.rows.columns).cast(like.rows.schema))


def insert_forecast(db: Connection, forecast_id: str, plant: str, forecast: Source) -> None:
    if has_forecast(db, forecast_id):
        return
    rows = forecast.rows.rename({"row": "source_row"})
    if quantiles := quantile_columns(rows):
        rows = rows.with_columns(
            quantile_levels=pl.lit(list(quantiles)),
            quantile_values=pl.concat_list(quantiles.values()),
        ).drop(quantiles.values())
    origin = {"source_file": forecast.place, "source_hash": forecast.file_hash}
    insert(
        db,
        "forecasts",
        rows,
        forecast_id=forecast_id,
        plant=plant,
        **origin,
        **stamp("ingested_at"),
    )
