CREATE OR REPLACE VIEW actual_parts AS
WITH reports AS (
    SELECT plant, coalesce(current_name, product) AS product, period, run_id, is_part,
        customer, site, demand, produced, stock, backlog
    FROM (
        SELECT *, true AS is_part FROM reported_actual_parts
        UNION ALL BY NAME
        SELECT run_id, plant, product, period, false AS is_part FROM reported_actuals
        SEMI JOIN reported_actual_parts USING (plant)
    )
    JOIN counting_reports USING (run_id, plant)
    LEFT JOIN product_names USING (run_id, product)
)

-- Totals that were reported later, with no detail, leave none.
SELECT plant, product, customer, site, period, demand, produced, stock, backlog
FROM reports
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, product, period) AND is_part;

COMMENT ON VIEW actual_parts IS 'One row for each plant, product, customer, site and month: the latest actuals in the detail in which they came.';
COMMENT ON COLUMN actual_parts.customer IS 'The customer. Null if the row named none.';
COMMENT ON COLUMN actual_parts.site IS 'The site. Null if the row named none.';
COMMENT ON COLUMN actual_parts.demand IS 'Demand that came, served or not (units).';
