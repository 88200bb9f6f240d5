"""Replays past months, with the variants side by side, and records the scores."""

from dataclasses import dataclass

import polars as pl
from prefect import flow

from fapp_flows import tasks
from fapp_model.api.backtest import DEFAULT_VARIANTS, Backtest, replay_all
from fapp_model.api.steps.request import Request
from fapp_model.case.variants import checked_variants
from fapp_model.risk.scores import recommended
from fapp_model.warehouse.access import writing
from fapp_model.warehouse.backtests import record_backtest


@dataclass(frozen=True)
class Scores:
    backtest_id: int
    recommended: str
    forecast_source: str
    totals: pl.DataFrame


@flow(name="backtest", persist_result=False, validate_parameters=False)
def backtest(request: Request, prepared: tasks.Handed[Backtest]) -> Scores:
    past, variants = prepared.value, checked_variants(request.variants) or DEFAULT_VARIANTS
    with tasks.workers() as workers:
        by_month, totals = replay_all(past, variants, workers)
    best = recommended(totals)
    with writing(request.place) as db:
        number = record_backtest(db, past.plant, past.forecast_source, best, by_month, totals)
    return Scores(number, best, past.forecast_source, totals)
