"""How each variant would have done in past months, on the demand that really came."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import polars as pl

from fapp_model.api.json_form import plain
from fapp_model.api.steps.defaults import BACKTEST_VARIANTS
from fapp_model.api.steps.replay import PastMonths, prepare_backtest, replay_all
from fapp_model.api.steps.request import Request, request_for
from fapp_model.case.variants import checked_variants
from fapp_model.errors import refusal
from fapp_model.months import spans
from fapp_model.progress import Listener, announce, report, watched
from fapp_model.risk.scores import recommended
from fapp_model.warehouse.access import writing
from fapp_model.warehouse.backtests import record_backtest
from fapp_model.wording import named
from fapp_model.workers import Workers, threads


@dataclass(frozen=True)
class Backtest:
    """Each variant's `scores`, the `months` that they add up, and the variant that earned most."""

    plant: str
    scores: pl.DataFrame
    months: pl.DataFrame
    recommended: str
    forecast_source: str
    notices: tuple[str, ...]
    backtest_id: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `fapp backtest`."""
        facts = {n: getattr(self, n) for n in ("backtest_id", "recommended", "forecast_source")}
        return facts | {"variants": plain(self.scores.to_dicts())}


def backtest(
    case: Any,
    *,
    months: int | None = None,
    variants: Iterable[str] = (),
    forecast: Any = None,
    overrides: Iterable[str] = (),
    workspace: str | PathLike[str] | None = None,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
) -> Backtest:
    """Replay up to 24 past months, or so many `months`. A `workspace` keeps the scores."""
    request = request_for(
        case, variants=variants, forecast=forecast, overrides=overrides, workspace=workspace
    )
    with watched(progress, stop), threads() as workers:
        result = score_variants(request, read_past(request, months), workers)
        return result if workspace is None else record_scores(request, result)


def read_past(request: Request, months: int | None) -> PastMonths:
    """The months to replay, or an InputError."""
    checked_variants(request.variants)
    if months is not None and months < 1:
        raise refusal(named("months"), f"{months} is less than 1", "Replay at least one month.")
    past = prepare_backtest(request.inputs(), months)
    report("read", f"Read {past.plant}: {spans(month.known.as_of for month in past.months)}")
    return past


def score_variants(request: Request, past: PastMonths, workers: Workers) -> Backtest:
    variants = checked_variants(request.variants) or BACKTEST_VARIANTS
    months, scores = replay_all(past, variants, workers)
    best = recommended(scores)
    return Backtest(past.plant, scores, months, best, past.forecast_source, past.notices)


def record_scores(request: Request, result: Backtest) -> Backtest:
    """The backtest with the number under which the warehouse now holds it."""
    with writing(request.paths) as db:
        number = record_backtest(
            db,
            result.plant,
            result.forecast_source,
            result.recommended,
            result.months,
            result.scores,
        )
    announce("record", f"Recorded backtest {number}; {result.recommended} earned most")
    return replace(result, backtest_id=number)
