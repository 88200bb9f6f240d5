CREATE OR REPLACE VIEW plan_changes AS
WITH pairs AS (
    SELECT
        plant, as_of, run_id, variant,
        lag(run_id) OVER by_month AS previous_run_id,
        lag(variant) OVER by_month AS previous_variant
    FROM plan_of_record
    WINDOW by_month AS (PARTITION BY plant ORDER BY as_of)
),

output AS (
    SELECT
        run_id, variant, coalesce(current_name, product) AS product, period,
        regular + overtime + subcontracted AS production
    FROM product_plan LEFT JOIN product_names USING (run_id, product)
)

SELECT
    pairs.plant, pairs.as_of, pairs.run_id, pairs.previous_run_id, this.product, this.period,
    this.production,
    prior.production AS previous_production,
    this.production - prior.production AS production_change
FROM pairs
JOIN output AS this USING (run_id, variant)
JOIN output AS prior
    ON prior.run_id = pairs.previous_run_id AND prior.variant = pairs.previous_variant
    AND prior.product = this.product AND prior.period = this.period;

COMMENT ON VIEW plan_changes IS 'One row for each product and month that a plan of record shares with the one before it.';
COMMENT ON COLUMN plan_changes.previous_run_id IS 'The run of the plan of record before.';
COMMENT ON COLUMN plan_changes.production IS 'Output from all sources (units).';
COMMENT ON COLUMN plan_changes.previous_production IS 'Output in the plan before (units).';
COMMENT ON COLUMN plan_changes.production_change IS 'Production less previous_production (units).';
