"""A plant's runs and plans of record as lists, with who approved or withdrew them and why."""

from typing import Any

import polars as pl

from fapp_model.warehouse.frames import Connection, query

_RUNS = """
    WITH approval AS (
        SELECT run_id, note FROM approvals WHERE withdrawal_id IS NULL
        QUALIFY approval_id = max(approval_id) OVER (PARTITION BY run_id)
    )
    SELECT
        runs.run_id, runs.as_of, scenario, created_at, metrics.variant, metrics.status,
        net_profit, expected_net_profit,
        record.run_id IS NOT NULL AS is_of_record, coalesce(approved, false) AS approved,
        record.approved_by, if(approved, approval.note, NULL) AS approval_note,
        withdrawn_by, withdrawals.note AS withdrawal_note,
        (SELECT concat_ws(': ', 'Approval withdrawn by ' || own.withdrawn_by, own.note)
         FROM withdrawals AS own WHERE own.run_id = runs.run_id AND own.approval_only
         ORDER BY own.withdrawal_id DESC LIMIT 1) AS taken_back
    FROM runs
    LEFT JOIN plan_of_record AS record ON record.run_id = runs.run_id
    LEFT JOIN approval ON approval.run_id = runs.run_id
    LEFT JOIN withdrawals ON withdrawals.withdrawal_id = runs.withdrawal_id
    JOIN toc_metrics AS metrics ON metrics.run_id = runs.run_id
    WHERE runs.plant = $plant
    QUALIFY 1 = row_number() OVER (
        PARTITION BY runs.run_id
        ORDER BY metrics.variant = coalesce(record.variant, recommended, '') DESC, metrics.rowid
    )
    ORDER BY runs.run_id DESC
"""
_MEASURES = """
    SELECT toc_history.*, (SELECT count(*) FROM case_periods AS own
                           WHERE own.run_id = toc_history.run_id) AS months
    FROM toc_history WHERE plant = $plant AND is_plan_of_record ORDER BY as_of
"""
_APPROVAL = """
    SELECT record.* FROM runs JOIN plan_of_record AS record USING (plant, as_of)
    WHERE runs.run_id = $run AND approved
"""


def runs_of_plant(db: Connection, plant: str) -> pl.DataFrame:
    """The newest first, each with its plan of record, or else with its recommended plan."""
    return query(db, _RUNS, plant=plant)


def measures_of_record(db: Connection, plant: str) -> pl.DataFrame:
    return query(db, _MEASURES, plant=plant)


def approval_in_month_of(db: Connection, run_id: int) -> dict[str, Any] | None:
    """The plan of record of the run's plant and month, if it was approved."""
    return next(query(db, _APPROVAL, run=run_id).iter_rows(named=True), None)
