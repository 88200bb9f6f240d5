CREATE OR REPLACE VIEW plan_in_force AS
SELECT plant, period, as_of, run_id, variant, approved
FROM plan_of_record JOIN period_plan USING (run_id, variant)
QUALIFY as_of = max(as_of) OVER (PARTITION BY plant, period);

COMMENT ON VIEW plan_in_force IS 'One row for each plant and month: the newest plan of record that covers it.';
COMMENT ON COLUMN plan_in_force.approved IS 'False if the plan holds by default.';
