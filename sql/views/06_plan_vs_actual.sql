CREATE OR REPLACE VIEW plan_vs_actual AS
SELECT
    plant, product, period, run_id, variant,
    planned.effective_demand AS planned_demand,
    actuals.demand AS actual_demand,
    planned.regular + planned.overtime + planned.subcontracted AS planned_production,
    actuals.produced AS actual_production,
    planned.stock AS planned_stock,
    actuals.stock AS actual_stock,
    planned.backlog AS planned_backlog,
    actuals.backlog AS actual_backlog
FROM plan_in_force
JOIN (
    SELECT * REPLACE (coalesce(current_name, product) AS product)
    FROM product_plan LEFT JOIN product_names USING (run_id, product)
) AS planned USING (run_id, variant, period)
JOIN actuals USING (plant, product, period);

COMMENT ON VIEW plan_vs_actual IS 'One row for each plant, product and month with actuals, beside the plan then in force.';
COMMENT ON COLUMN plan_vs_actual.planned_demand IS 'Demand that the plan committed to (units).';
COMMENT ON COLUMN plan_vs_actual.actual_demand IS 'Demand that came (units).';
COMMENT ON COLUMN plan_vs_actual.planned_production IS 'Output planned (units).';
COMMENT ON COLUMN plan_vs_actual.actual_production IS 'Output reported (units).';
COMMENT ON COLUMN plan_vs_actual.planned_stock IS 'Closing stock planned (units).';
COMMENT ON COLUMN plan_vs_actual.actual_stock IS 'Closing stock counted (units).';
COMMENT ON COLUMN plan_vs_actual.planned_backlog IS 'Closing backlog planned (units).';
COMMENT ON COLUMN plan_vs_actual.actual_backlog IS 'Closing backlog counted (units).';
