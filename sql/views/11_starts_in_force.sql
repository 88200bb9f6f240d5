CREATE OR REPLACE VIEW starts_in_force AS
SELECT
    plant, period, as_of, run_id, variant, approved, coalesce(current_name, product) AS product,
    kind, route, started AS quantity, regular, overtime, arrives
FROM plan_in_force
JOIN route_plan USING (run_id, variant, period)
JOIN route_kinds USING (run_id, product, route)
JOIN product_kinds USING (run_id, product)
LEFT JOIN product_names USING (run_id, product)
WHERE started > 0 AND NOT route_kinds.bought;

COMMENT ON VIEW starts_in_force IS 'One row for each plant, month, product and route on which the plan in force starts making something.';
COMMENT ON COLUMN starts_in_force.approved IS 'False if the plan holds by default.';
COMMENT ON COLUMN starts_in_force.kind IS 'sold, or made for a component; see product_kinds.';
COMMENT ON COLUMN starts_in_force.quantity IS 'Started in the month (units).';
