"""Judges a job's forecast by what else is known, and stops a run that nobody watches at a doubt."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from fapp_model.api.steps.request import Job, Request, forecast_id
from fapp_model.case.inputs import BUILT_IN, Inputs
from fapp_model.demand.judging import judge_first_month, judge_forecast, points_of
from fapp_model.doubts import as_problems
from fapp_model.errors import Findings
from fapp_model.ingest.cases import read_own_forecast


@dataclass(frozen=True, eq=False)
class Earlier:
    """The plant's forecasts on record: the ids of all, and the points of the last."""

    ids: frozenset[str] = frozenset()
    last: pl.DataFrame | None = None


def judged(job: Job, inputs: Inputs, earlier: Earlier) -> Inputs:
    """The inputs, with what speaks against their forecast as a problem or a doubt."""
    findings = inputs.findings()
    # Somebody has seen the warnings of a forecast that is on record, or it had none.
    is_known = bool(earlier.ids) and forecast_id(inputs) in earlier.ids
    if inputs.forecast.place != BUILT_IN and not inputs.problems:
        last = None if is_known else earlier.last
        if not earlier.ids and job.request.forecast is not None:
            last = _own_points(job.request, inputs)
        with findings.carry_on():
            judge_forecast(inputs, job.as_of, last, findings)
        if job.follows_actuals and not is_known:
            judge_first_month(inputs, job.as_of, last, findings)
    if job.request.unattended:
        findings.problems += as_problems(findings.notices, but_for="forecast" if is_known else None)
    return inputs.with_findings(findings)


def _own_points(request: Request, inputs: Inputs) -> pl.DataFrame | None:
    """The points of the case's own forecast, in whose place another was given."""
    with Findings().carry_on():
        if own := read_own_forecast(request.source, inputs):
            rows = own.forecast.rows
            first = rows["period"].min() if rows["as_of"].has_nulls() else rows["as_of"].max()
            return points_of(own, first) if isinstance(first, date) else None
    return None
