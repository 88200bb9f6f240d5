"""What earlier runs of a plant pass on to the next."""

from datetime import date
from typing import Any

import polars as pl

from fapp_model.demand.closed import REPORTS
from fapp_model.rolling.opening import History
from fapp_model.warehouse.actuals import on_record
from fapp_model.warehouse.frames import Connection, query

_BEFORE = "plant = $plant AND as_of < $as_of"
_OUTPUT = "regular + overtime + subcontracted AS production"
_NAMED = "LEFT JOIN product_names USING (run_id, product)"
_PRODUCT = "coalesce(current_name, product) AS product"

# A plan approved for this very month outranks last month's; one that holds by default does not.
_HELD = f"""
    WITH record AS (
        FROM records WHERE ({_BEFORE}) OR (plant = $plant AND as_of = $as_of AND approved)
        ORDER BY as_of DESC LIMIT 1
    )
    SELECT run_id, variant, approved, {_PRODUCT}, period, {_OUTPUT}, workforce
    FROM record
    JOIN product_plan USING (run_id, variant)
    JOIN period_plan USING (run_id, variant, period)
    {_NAMED}
    WHERE period >= $as_of
    UNION ALL BY NAME
    SELECT run_id, variant, approved, crew, period, workforce
    FROM record JOIN crew_plan USING (run_id, variant)
    WHERE period >= $as_of
"""
_AGREED = f"""
    WITH record AS (
        FROM records WHERE approved AND as_of <= $as_of AND plant = $plant
        ORDER BY as_of DESC LIMIT 1
    )
    SELECT pins.*, reason
    FROM (
        SELECT run_id, 'production' AS decision, coalesce(current_name, product) AS subject,
               period, decided_production AS value
        FROM record JOIN case_products USING (run_id) {_NAMED}
        UNION ALL
        SELECT run_id, 'workforce', NULL, period, if(
            run_id IN (SELECT run_id FROM case_crews), decided_headcount, decided_workforce)
        FROM record JOIN case_periods USING (run_id)
        UNION ALL
        SELECT run_id, 'workforce', crew, period, decided_workforce
        FROM record JOIN case_crews USING (run_id)
        UNION ALL
        SELECT run_id, 'investment', resource, period, decided_investment
        FROM record JOIN case_resources USING (run_id)
    ) AS pins
    LEFT JOIN decision_reasons AS given
        ON (given.run_id, given.decision, given.period) = (pins.run_id, pins.decision, pins.period)
        AND given.subject IS NOT DISTINCT FROM pins.subject
    WHERE value IS NOT NULL AND pins.period >= $as_of
    ORDER BY ALL
"""
_PRODUCTS = f"""
    SELECT period, {_PRODUCT}, {_OUTPUT}, effective_demand, stock, backlog, consumed,
           price, material_cost, holding_cost, backorder_cost, shelf_life,
           lost_sale_cost, max_wait, orders, effective_demand - coalesce(declined, 0) AS accepted
    FROM past JOIN product_plan USING (run_id, variant, period)
    JOIN case_products USING (run_id, product, period) {_NAMED}
    LEFT JOIN (
        SELECT run_id, variant, product, period, sum(declined) AS declined
        FROM past JOIN customer_plan USING (run_id, variant, period) GROUP BY ALL
    ) USING (run_id, variant, product, period)
"""
_PERIODS = """
    SELECT period, run_id, variant, approved, hired, laid_off,
           overtime_cost + subcontract_cost AS extra_output_cost,
           wage, rates.hire_cost, rates.layoff_cost, rates.overhead, attrition, trainee_wage,
           (SELECT value::DOUBLE FROM case_settings AS own WHERE own.run_id = past.run_id
            AND setting = 'training_months') AS training_months,
           (SELECT value::DOUBLE FROM case_settings AS own WHERE own.run_id = past.run_id
            AND setting = 'investment_charge') AS investment_charge,
           (SELECT value::DOUBLE FROM case_settings AS own WHERE own.run_id = past.run_id
            AND setting = 'opening_investment') AS opening_investment
    FROM past JOIN period_plan USING (run_id, variant, period)
    JOIN case_periods AS rates USING (run_id, period)
"""
_RESOURCES = """
    SELECT period, resource, investment, capacity_per_investment
    FROM past JOIN resource_plan USING (run_id, variant, period)
    JOIN case_resources USING (run_id, resource, period)
"""
_MATERIALS = """
    SELECT period, material, used, spoilage, supply FROM past JOIN (
        SELECT *, available - coalesce(lag(carried) OVER months, opening_stock) AS supply
        FROM material_plan SEMI JOIN past USING (run_id, variant)
        JOIN case_materials USING (run_id, material, period)
        WINDOW months AS (PARTITION BY run_id, variant, material ORDER BY period)
    ) USING (run_id, variant, period)
"""
_HOMES = "SELECT run_id, product, site FROM case_labels WHERE route IS NULL"
_STARTS = f"""
    SELECT period, {_PRODUCT}, * EXCLUDE (run_id, period, product, current_name) FROM (
        SELECT run_id, period, product, route, started,
               datediff('month', period, arrives)::DOUBLE AS lead_time,
               coalesce(own.material_cost, usual.material_cost) AS material_cost,
               coalesce(own.unit_cost, usual.unit_cost) AS unit_cost,
               setup * coalesce(own.setup_cost, usual.setup_cost) AS setup_cost,
               coalesce(own.yield, usual.yield) AS yield,
               coalesce(of_route.site, of_product.site) AS site
        FROM past JOIN route_plan USING (run_id, variant, period)
        JOIN case_products AS usual USING (run_id, product, period)
        LEFT JOIN case_routes AS own USING (run_id, product, route, period)
        LEFT JOIN case_labels AS of_route USING (run_id, product, route)
        LEFT JOIN ({_HOMES}) AS of_product USING (run_id, product)
        UNION ALL
        SELECT run_id, period, product, NULL, subcontracted, subcontract_lead_time,
               material_cost, 0, 0, 1, site
        FROM past JOIN product_plan USING (run_id, variant, period)
        JOIN case_products USING (run_id, product, period)
        LEFT JOIN ({_HOMES}) USING (run_id, product)
    ) {_NAMED}
    WHERE started > 0
"""
_MACHINES = """
    SELECT period, option, resource, cost, capacity, capacity_share, lead_time,
           terms.running_cost, count AS planned
    FROM past JOIN investment_plan USING (run_id, variant, period)
    JOIN case_investments AS terms USING (run_id, option, resource, period)
"""
_RECEIPTS = f"""
    SELECT period, {_PRODUCT}, site, arrives, quantity FROM past JOIN (
        SELECT run_id, product, site, period AS arrives, receipts AS quantity
        FROM case_product_sites
        UNION ALL
        SELECT run_id, product, NULL, period, receipts FROM case_products
        ANTI JOIN case_sites USING (run_id)
    ) USING (run_id) {_NAMED}
    WHERE quantity IS NOT NULL
"""
_JOINING = """
    SELECT period, crew, arrives, quantity FROM past JOIN (
        SELECT run_id, crew, period AS arrives, joining AS quantity FROM case_crews
        UNION ALL
        SELECT run_id, NULL, period, joining FROM case_periods ANTI JOIN case_crews USING (run_id)
    ) USING (run_id)
    WHERE quantity IS NOT NULL
"""
# The detail of the plans in force, by its name in `History`. `place` gives the case's order.
_DETAIL = {
    "items": f"""
        SELECT period, {_PRODUCT}, site, stock, consumed, holding_cost, opening_stock,
               terms.rowid AS place
        FROM past JOIN site_plan USING (run_id, variant, period)
        JOIN case_product_sites AS terms USING (run_id, product, site, period) {_NAMED}
    """,
    "demands": f"""
        SELECT period, {_PRODUCT}, planned.customer, planned.site, effective_demand, declined,
               effective_demand - declined AS accepted, backlog, price, backorder_cost,
               lost_sale_cost, max_wait, orders, overdue, opening_backlog, terms.rowid AS place
        FROM past JOIN customer_plan AS planned USING (run_id, variant, period)
        JOIN case_demand_terms AS terms USING (run_id, product, period) {_NAMED}
        WHERE (planned.customer, planned.site) IS NOT DISTINCT FROM (terms.customer, terms.site)
    """,
    "crews": """
        SELECT period, crew, hired, laid_off, wage, trainee_wage, hire_cost, layoff_cost,
               attrition, training_months, opening_workforce, terms.rowid AS place
        FROM past JOIN crew_plan USING (run_id, variant, period)
        JOIN case_crews AS terms USING (run_id, crew, period)
    """,
    "lanes": f"""
        SELECT period, {_PRODUCT}, origin, destination, quantity, unit_cost, lead_time,
               max_quantity, together
        FROM past JOIN lane_plan USING (run_id, variant, period)
        JOIN case_lanes USING (run_id, product, origin, destination, period) {_NAMED}
        LEFT JOIN (
            SELECT run_id, origin, destination, period, max_quantity AS together
            FROM case_lanes WHERE product IS NULL
        ) USING (run_id, origin, destination, period)
    """,
    "spaces": """
        SELECT period, site, warehouse_capacity, overflow_cost FROM past JOIN (
            SELECT run_id, period, site, warehouse_capacity, overflow_cost FROM case_sites
            UNION ALL
            SELECT run_id, period, NULL, warehouse_capacity, overflow_cost FROM case_periods
        ) USING (run_id, period)
        WHERE warehouse_capacity + overflow_cost IS NOT NULL
    """,
}
_HAS_DETAIL = """
    FROM past WHERE run_id IN (
        SELECT run_id FROM case_demand_terms UNION ALL SELECT run_id FROM case_crews
        UNION ALL SELECT run_id FROM case_periods WHERE overflow_cost IS NOT NULL
    )
"""
_OPENINGS = f"""
    SELECT as_of AS period, item, source, value, coalesce(current_name, subject) AS subject
    FROM (FROM records WHERE {_BEFORE}) JOIN opening_values AS own USING (run_id)
    LEFT JOIN product_names AS names ON names.run_id = own.run_id AND product = subject
        AND item IN ('opening_stock', 'opening_backlog')
"""
_LAST_FORECAST = f"""
    SELECT {_PRODUCT}, period, coalesce(unblended, point) AS point FROM fuzzy_demand {_NAMED}
    WHERE run_id = (
        SELECT run_id FROM history_runs WHERE plant = $plant AND as_of <= $as_of
        AND NOT approved_what_if ORDER BY as_of DESC, run_id DESC LIMIT 1
    )
"""


def facts_on_record(db: Connection, plant: str) -> dict[str, pl.DataFrame]:
    return {name: on_record(db, name, plant) for name in REPORTS}


def forecasts_before(
    db: Connection, plant: str, as_of: date
) -> tuple[frozenset[str], pl.DataFrame]:
    """The ids of all forecasts that were planned with, and the last one's points up to a month."""
    ids = query(
        db,
        "SELECT forecast_id FROM runs WHERE plant = $plant AND withdrawal_id IS NULL",
        plant=plant,
    )
    last = query(db, _LAST_FORECAST, plant=plant, as_of=as_of)
    return frozenset(ids["forecast_id"]), last


def history_before(db: Connection, plant: str, as_of: date) -> History:
    def rows(sql: str) -> pl.DataFrame:
        return query(db, sql, plant=plant, as_of=as_of)

    def past(sql: str) -> pl.DataFrame:
        return query(db, f"{sql} ORDER BY period")

    def keep(name: str, sql: str, **parameters: Any) -> None:
        """Work a view out once, since that takes longer than the queries on it."""
        db.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {sql}", parameters)

    keep("records", "FROM plan_of_record WHERE plant = $plant", plant=plant)

    sql = "FROM history_runs JOIN (SELECT run_id, forecast_id FROM runs) USING (run_id)"
    runs = rows(f"{sql} WHERE {_BEFORE} ORDER BY as_of, approved_what_if, run_id")
    facts: dict[str, Any] = facts_on_record(db, plant)
    facts["actual_parts"] = on_record(db, "actual_parts", plant)
    if runs.is_empty():
        return History(held=rows(_HELD), agreed=rows(_AGREED), **facts)
    in_force = f"FROM plan_in_force WHERE {_BEFORE} AND period < $as_of"
    keep("past", in_force, plant=plant, as_of=as_of)
    if query(db, _HAS_DETAIL).height:
        facts |= {name: past(sql) for name, sql in _DETAIL.items()}
    basis = rows(
        f"SELECT run_id, variant, approved FROM records WHERE {_BEFORE} ORDER BY as_of DESC"
    )
    return History(
        products=past(_PRODUCTS),
        periods=past(_PERIODS),
        resources=past(_RESOURCES),
        materials=past(_MATERIALS),
        starts=past(_STARTS),
        machines=past(_MACHINES),
        receipts=past(_RECEIPTS),
        joining=past(_JOINING),
        openings=rows(_OPENINGS),
        held=rows(_HELD),
        agreed=rows(_AGREED),
        last_openings=query(db, "FROM opening_values WHERE run_id = $run", run=runs["run_id"][-1]),
        forecasts=rows(f"FROM forecast_history WHERE {_BEFORE} AND period < $as_of"),
        forecast_ids=tuple(runs["forecast_id"]),
        basis=basis.row(0)[:2] if basis.height else None,
        habit=next(iter(basis.filter("approved")["variant"]), None),
        **facts,
    )
