"""What a run reports beside its plans: actuals, estimates of past months, and new names."""

import polars as pl

from fapp_model.results.run import Run
from fapp_model.rolling.actuals import unrecorded
from fapp_model.warehouse.frames import Connection, insert, query

# For each kind: the table that it is added to, and the query for what is on record.
_KINDS = {
    "renames": ("renames", "SELECT DISTINCT plant, former_name, product FROM renames"),
    "actuals": ("reported_actuals", "FROM actuals"),
    "period_actuals": ("reported_period_actuals", "FROM crew_actuals"),
    "actual_parts": ("reported_actual_parts", "FROM actual_parts"),
    "resource_actuals": ("reported_resource_actuals", "FROM resource_actuals"),
    "estimates": (
        "month_estimates",
        """SELECT * EXCLUDE (run_id) FROM month_estimates
           JOIN counting_reports USING (run_id, plant)
           QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, period)""",
    ),
}


def on_record(db: Connection, kind: str, plant: str) -> pl.DataFrame:
    sql = f"SELECT * EXCLUDE (plant) FROM ({_KINDS[kind][1]}) WHERE plant = $plant"
    return query(db, sql, plant=plant)


def _new_rows(db: Connection, run: Run, kind: str) -> pl.DataFrame:
    rows = run.reports.get(kind, pl.DataFrame())
    if kind == "actual_parts":  # a month's rows are news together, or not at all
        return rows
    return unrecorded(rows, on_record(db, kind, run.case.plant)) if rows.height else rows


def changes_the_record(db: Connection, run: Run) -> bool:
    """Whether the run brings new facts. Estimates are none, as they follow from the rest."""
    return any(_new_rows(db, run, kind).height for kind in _KINDS if kind != "estimates")


def record_reports(db: Connection, run: Run, run_id: int) -> None:
    for kind, (table, _) in _KINDS.items():
        insert(db, table, _new_rows(db, run, kind), run_id=run_id, plant=run.case.plant)
