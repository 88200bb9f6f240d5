"""Stores each forecast once, however many runs use it."""

import polars as pl

from fapp_model.case.inputs import Source, quantile_columns
from fapp_model.warehouse.frames import Connection, insert, query, stamp


def ingest_forecast(db: Connection, forecast_id: str, plant: str, forecast: Source) -> None:
    if query(db, "SELECT 1 FROM forecasts WHERE forecast_id = $id LIMIT 1", id=forecast_id).height:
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
