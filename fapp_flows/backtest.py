"""Replays past months, with the variants side by side, and records the scores."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl
from prefect import flow

from fapp_flows import tasks
from fapp_flows.progress import say
from fapp_model.case.variants import checked_variants
from fapp_model.months import iso
from fapp_model.planning import backtest as replaying
from fapp_model.planning.prepare import Request
from fapp_model.risk.scores import recommended, scores
from fapp_model.solver.stopping import stoppable
from fapp_model.warehouse.access import writing
from fapp_model.warehouse.backtests import record_backtest
from fapp_model.warehouse.workspace import Workspace


@dataclass(frozen=True)
class Scores:
    backtest_id: int
    recommended: str
    forecast_source: str
    totals: pl.DataFrame


@flow(name="backtest", persist_result=False)
def backtest(request: Request, months: int | None = None) -> Scores:
    inputs = request.read()
    past = replaying.prepare_backtest(inputs, months)
    variants = checked_variants(request.variants) or replaying.DEFAULT_VARIANTS
    replays = replaying.contenders(variants)
    for number, month in enumerate(past.months, 1):
        is_last = number == len(past.months)
        with stoppable():
            futures = [tasks.replay_month.submit(month, r, is_last) for r in replays]
            replays = [future.result() for future in futures]
        say(f"Replayed {iso(month.known.as_of)} ({number} of {len(past.months)})")
    by_month, totals = scores(replaying.carried_out(replays), variants)
    best, plant = recommended(totals), inputs.settings["plant"]
    with writing(Workspace(Path(request.workspace or "workspace"))) as db:
        number = record_backtest(db, plant, past.forecast_source, best, by_month, totals)
    return Scores(number, best, past.forecast_source, totals)
