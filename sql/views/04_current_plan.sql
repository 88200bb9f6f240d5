CREATE OR REPLACE VIEW current_plan AS
WITH newest AS (
    SELECT plant, as_of, run_id, variant, approved
    FROM plan_of_record
    QUALIFY as_of = max(as_of) OVER (PARTITION BY plant)
)

SELECT
    plant, as_of, run_id, variant, approved, product, period,
    regular + overtime + subcontracted AS production,
    regular, overtime, subcontracted, stock, backlog, shipped, effective_demand, kind
FROM newest JOIN product_plan USING (run_id, variant) JOIN product_kinds USING (run_id, product);

COMMENT ON VIEW current_plan IS 'One row for each plant, product and month of the newest plan of record.';
COMMENT ON COLUMN current_plan.approved IS 'False if the plan holds by default.';
COMMENT ON COLUMN current_plan.production IS 'Output from all sources (units).';
COMMENT ON COLUMN current_plan.kind IS 'sold, made or bought; see product_kinds. Add up one kind at a time, or components count twice.';
