CREATE OR REPLACE VIEW purchases_in_force AS
WITH orders AS (
    SELECT run_id, variant, period, product, route, started AS quantity, arrives
    FROM route_plan JOIN route_kinds USING (run_id, product, route)
    WHERE bought
    UNION ALL
    SELECT run_id, variant, period, product, NULL, subcontracted,
        (period + to_months(subcontract_lead_time::INTEGER))::DATE
    FROM product_plan JOIN case_products USING (run_id, product, period)
)

SELECT
    plant, period, as_of, run_id, variant, approved, coalesce(current_name, product) AS product,
    kind, route, route IS NULL AS is_subcontracted, quantity, arrives
FROM plan_in_force
JOIN orders USING (run_id, variant, period)
JOIN product_kinds USING (run_id, product)
LEFT JOIN product_names USING (run_id, product)
WHERE quantity > 0;

COMMENT ON VIEW purchases_in_force IS 'One row for each plant, month, product and source from which the plan in force orders: a route that buys, or the subcontractor.';
COMMENT ON COLUMN purchases_in_force.approved IS 'False if the plan holds by default.';
COMMENT ON COLUMN purchases_in_force.kind IS 'sold, made or bought; see product_kinds.';
COMMENT ON COLUMN purchases_in_force.route IS 'The route; null for subcontracting.';
COMMENT ON COLUMN purchases_in_force.is_subcontracted IS 'True for an order from the subcontractor.';
COMMENT ON COLUMN purchases_in_force.quantity IS 'Ordered in the month (units).';
