"""What earlier runs of a plant pass on to the next."""

from datetime import date

import polars as pl

from fapp_model.rolling.opening import History
from fapp_model.warehouse.frames import Connection, query

_BEFORE = "plant = $plant AND as_of < $as_of"
_PAST = f"SELECT * FROM plan_in_force WHERE {_BEFORE} AND period < $as_of"
_OUTPUT = "regular + overtime + subcontracted AS production"

# A plan approved for this very month outranks last month's; one that holds by default does not.
_HELD = f"""
    WITH record AS (
        FROM plan_of_record WHERE ({_BEFORE}) OR (plant = $plant AND as_of = $as_of AND approved)
        ORDER BY as_of DESC LIMIT 1
    )
    SELECT run_id, variant, approved, product, period, {_OUTPUT}, workforce
    FROM record
    JOIN product_plan USING (run_id, variant)
    JOIN period_plan USING (run_id, variant, period)
    WHERE period >= $as_of
"""


def recorded_actuals(db: Connection, plant: str) -> pl.DataFrame:
    return query(db, "SELECT * EXCLUDE (plant) FROM actuals WHERE plant = $plant", plant=plant)


def history_before(db: Connection, plant: str, as_of: date) -> History:
    def rows(sql: str) -> pl.DataFrame:
        return query(db, sql, plant=plant, as_of=as_of)

    def past(columns: str, table: str) -> pl.DataFrame:
        joined = f"({_PAST}) JOIN {table} USING (run_id, variant, period)"
        return rows(f"SELECT period, {columns} FROM {joined} ORDER BY period")

    runs = rows(f"FROM runs WHERE {_BEFORE} AND scenario IS NULL ORDER BY as_of, run_id")
    basis = rows(f"SELECT run_id, variant FROM plan_of_record WHERE {_BEFORE} ORDER BY as_of DESC")
    actuals = recorded_actuals(db, plant)
    if runs.is_empty() and basis.is_empty():
        return History(held=rows(_HELD), actuals=actuals)
    rated = """(SELECT resource_plan.*, capacity_per_investment
                FROM resource_plan JOIN case_resources USING (run_id, resource, period))"""
    last_run = runs["run_id"].last()
    return History(
        products=past(f"product, {_OUTPUT}, effective_demand, stock, backlog", "product_plan"),
        periods=past("run_id, variant, approved, workforce, investment", "period_plan"),
        resources=past("resource, investment * capacity_per_investment AS bought", rated),
        materials=past("material, carried", "material_plan"),
        held=rows(_HELD),
        last_openings=query(db, "FROM opening_values WHERE run_id = $run", run=last_run),
        actuals=actuals,
        forecasts=rows(f"FROM forecast_history WHERE {_BEFORE} AND period < $as_of"),
        forecast_ids=tuple(runs["forecast_id"]),
        basis=basis.row(0) if basis.height else None,
    )
