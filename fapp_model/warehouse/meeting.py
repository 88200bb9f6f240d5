"""Everything that the report says about a run and its surroundings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from fapp_model.explain.what_if import BASE, with_base
from fapp_model.results.run import Run
from fapp_model.warehouse.frames import Connection, insert, query
from fapp_model.warehouse.runs import load_run, load_runs, run_rows


@dataclass(frozen=True)
class Meeting:
    """A run, its what-ifs' profits, its `scenarios`, and what the warehouse knows of its plant.

    `record` is the month's row of plan_of_record, and `of_record` its run, if that is another one.
    """

    run: Run
    what_ifs: pl.DataFrame = field(default_factory=pl.DataFrame)
    scenarios: Sequence[Run] = ()
    previous: Run | None = None
    previous_variant: str | None = None
    record: dict[str, Any] | None = None
    history: pl.DataFrame = field(default_factory=pl.DataFrame)
    actuals: pl.DataFrame = field(default_factory=pl.DataFrame)
    accuracy: pl.DataFrame = field(default_factory=pl.DataFrame)
    backtest: pl.DataFrame = field(default_factory=pl.DataFrame)
    achieved: pl.DataFrame = field(default_factory=pl.DataFrame)
    of_record: Run | None = None


_HISTORY = """
    FROM toc_history
    JOIN (SELECT run_id, count(*) AS months FROM case_periods GROUP BY run_id) USING (run_id)
    JOIN (SELECT run_id, approved_what_if FROM history_runs) USING (run_id)
    WHERE plant = $plant AND as_of <= $as_of AND net_profit IS NOT NULL
    QUALIFY run_id = arg_max(run_id, (approved_what_if, run_id)) OVER (PARTITION BY as_of, variant)
    ORDER BY as_of, variant
"""
_ACTUALS = """
    SELECT period, sum(planned_demand) AS planned_demand, sum(actual_demand) AS actual_demand,
           sum(planned_production) FILTER (actual_production IS NOT NULL) AS planned_production,
           sum(actual_production) AS actual_production
    FROM plan_vs_actual
    WHERE plant = $plant AND period < $as_of AND actual_demand IS NOT NULL
        AND (run_id, product) NOT IN (SELECT run_id, product FROM product_kinds WHERE NOT sold)
    GROUP BY period ORDER BY period
"""
_ACHIEVED = """
    FROM toc_achieved WHERE plant = $plant AND period < $as_of AND net_profit IS NOT NULL
    ORDER BY period
"""
_ACCURACY = "FROM forecast_accuracy WHERE plant = $plant ORDER BY lead_months"
_WHAT_IFS = """
    SELECT run_id, scenario, sweep_input, sweep_value, variant, toc_metrics.status, net_profit
    FROM runs JOIN toc_metrics USING (run_id)
    WHERE base_run_id = $run
    ORDER BY sweep_input, sweep_value, run_id, variant
"""
_BACKTEST = """
    FROM backtests JOIN backtest_scores USING (backtest_id)
    WHERE plant = $plant
    QUALIFY backtest_id = max(backtest_id) OVER ()
    ORDER BY net_profit DESC
"""


def record_for(db: Connection, run: Run) -> dict[str, Any] | None:
    """The plan of record for the run's plant and month, with the note of its approval."""
    sql = """
        SELECT *, (SELECT note FROM approvals
                   WHERE approvals.run_id = record.run_id AND withdrawal_id IS NULL
                   ORDER BY approval_id DESC LIMIT 1) AS note
        FROM plan_of_record AS record WHERE plant = $plant AND as_of = $as_of
    """
    return next(
        query(db, sql, plant=run.case.plant, as_of=run.case.as_of).iter_rows(named=True), None
    )


def record_base(db: Connection, run: Run) -> None:
    """Keep the figures of a recorded what-if's base, unless a twin has done so."""
    assert run.run_id is not None
    if run_rows(db, "what_if_bases", run.run_id).is_empty():
        insert(db, "what_if_bases", run.reports[BASE], run_id=run.run_id)


def with_recorded_base(db: Connection, run: Run) -> Run:
    """The run with the figures of its base, if it is a what-if and the warehouse has them."""
    if not (run.run_id and run.scenario):
        return run
    if (rows := run_rows(db, "what_if_bases", run.run_id)).height:
        return replace(run, reports={**run.reports, BASE: rows.drop("run_id")})
    base = query(db, "SELECT base_run_id FROM runs WHERE run_id = $run", run=run.run_id).item()
    return with_base(run, load_run(db, base)) if base else run


def load_scenarios(db: Connection, run: Run) -> list[Run]:
    """The scenarios that were recorded with the run, each with that run as its base."""
    what_ifs = query(db, _WHAT_IFS, run=run.run_id)
    numbers = what_ifs.filter(pl.col("sweep_input").is_null())["run_id"].unique(maintain_order=True)
    return [with_base(scenario, run) for scenario in load_runs(db, numbers.to_list())]


def load_meeting(db: Connection, run: Run) -> Meeting:
    plant, as_of = run.case.plant, run.case.as_of
    records = query(db, "FROM plan_of_record WHERE plant = $plant ORDER BY as_of", plant=plant)
    earlier, record = records.filter(pl.col("as_of") < as_of), record_for(db, run)
    other = record["run_id"] if record and record["run_id"] != run.run_id else None
    meeting = Meeting(
        run=with_recorded_base(db, run),
        scenarios=load_scenarios(db, run),
        previous=load_run(db, earlier["run_id"][-1]) if earlier.height else None,
        previous_variant=earlier["variant"][-1] if earlier.height else None,
        record=record,
        of_record=load_run(db, other) if other else None,
        history=query(db, _HISTORY, plant=plant, as_of=as_of),
        what_ifs=query(db, _WHAT_IFS, run=run.run_id),
        backtest=query(db, _BACKTEST, plant=plant),
    )
    return what_happened(db, meeting)


def what_happened(db: Connection, meeting: Meeting) -> Meeting:
    """The meeting with the months before its run: their actuals, profits and forecast errors."""
    plant, as_of = meeting.run.case.plant, meeting.run.case.as_of
    return replace(
        meeting,
        actuals=query(db, _ACTUALS, plant=plant, as_of=as_of),
        accuracy=query(db, _ACCURACY, plant=plant),
        achieved=query(db, _ACHIEVED, plant=plant, as_of=as_of),
    )
