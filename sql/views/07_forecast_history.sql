CREATE OR REPLACE VIEW forecast_history AS
WITH last_of_month AS (
    SELECT plant, as_of, arg_max(run_id, (approved_what_if, run_id)) AS run_id
    FROM history_runs
    GROUP BY plant, as_of
)

SELECT
    plant, as_of, run_id, product, period,
    date_diff('month', as_of, period) AS lead_months,
    point, pessimistic, low, high, optimistic,
    actuals.demand AS actual_demand,
    coalesce(unblended, point) AS unblended
FROM last_of_month
JOIN (
    SELECT * REPLACE (coalesce(current_name, product) AS product)
    FROM fuzzy_demand LEFT JOIN product_names USING (run_id, product)
) USING (run_id)
LEFT JOIN actuals USING (plant, product, period);

COMMENT ON VIEW forecast_history IS 'One row for each plant, planning month, product and month: the last forecast planned with, and what came.';
COMMENT ON COLUMN forecast_history.unblended IS 'The point forecast before any forecast_blend (units).';
COMMENT ON COLUMN forecast_history.lead_months IS 'How far ahead the forecast looked; 0 is the month planned (months).';
COMMENT ON COLUMN forecast_history.actual_demand IS 'Demand that came (units). Null until it is reported.';
