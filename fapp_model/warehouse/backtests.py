"""Backtests, kept apart from the run history."""

import polars as pl

from fapp_model.warehouse.frames import Connection, insert, next_id, stamp


def record_backtest(
    db: Connection,
    plant: str,
    source: str,
    recommended: str,
    months: pl.DataFrame,
    totals: pl.DataFrame,
) -> int:
    number = next_id(db, "backtests", "backtest_id")
    span = months.select(first_month=pl.col("period").min(), last_month=pl.col("period").max())
    header = {
        "plant": plant,
        **stamp("created_at"),
        "forecast_source": source,
        "recommended": recommended,
    }
    insert(db, "backtests", span, backtest_id=number, **header)
    insert(db, "backtest_scores", totals, backtest_id=number)
    insert(db, "backtest_months", months, backtest_id=number)
    return number
