"""Stores a forecast once, and reads it back."""

from dataclasses import replace

import polars as pl

from fapp_model.case.inputs import FORECAST_VALUES, QUANTILE, Source, quantile_columns
from fapp_model.warehouse.frames import Connection, insert, query, stamp


def ingest_forecast(db: Connection, forecast_id: str, plant: str, forecast: Source) -> Source:
    """Returns the forecast as the warehouse holds it, which is what demand is derived from."""
    known = query(db, "SELECT 1 FROM forecasts WHERE forecast_id = $id LIMIT 1", id=forecast_id)
    if known.is_empty():
        rows = forecast.rows.rename({"row": "source_row"})
        if quantiles := quantile_columns(rows):
            rows = rows.with_columns(
                quantile_levels=pl.lit(list(quantiles)),
                quantile_values=pl.concat_list(quantiles.values()),
            ).drop(quantiles.values())
        insert(
            db,
            "forecasts",
            rows,
            forecast_id=forecast_id,
            plant=plant,
            source_file=forecast.place,
            source_hash=forecast.file_hash,
            **stamp("ingested_at"),
        )
    stored = query(db, "FROM forecasts WHERE forecast_id = $id ORDER BY rowid", id=forecast_id)
    levels = stored["quantile_levels"].head(1).to_list()[0] or []
    rows = stored.select(
        pl.col("source_row").cast(pl.UInt32).alias("row"),
        "product",
        "period",
        "as_of",
        *FORECAST_VALUES,
        *(
            pl.col("quantile_values").list.get(n).alias(f"{QUANTILE}{level}")
            for n, level in enumerate(levels)
        ),
    )
    return replace(forecast, rows=rows)
