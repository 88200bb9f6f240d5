CREATE OR REPLACE VIEW actuals AS
SELECT plant, coalesce(current_name, product) AS product, period, demand, produced, stock, backlog
FROM reported_actuals
JOIN counting_reports USING (run_id, plant)
LEFT JOIN product_names USING (run_id, product)
QUALIFY row_number() OVER (
        PARTITION BY plant, coalesce(current_name, product), period
        ORDER BY run_id DESC, current_name NULLS FIRST
    ) = 1
    AND coalesce(demand, produced, stock, backlog) IS NOT NULL;  -- an empty row withdraws

COMMENT ON VIEW actuals IS 'One row for each plant, product and month: the latest actuals reported.';
COMMENT ON COLUMN actuals.demand IS 'Demand that came, served or not (units).';
