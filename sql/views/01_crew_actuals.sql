CREATE OR REPLACE VIEW crew_actuals AS
SELECT plant, period, crew, workforce, revenue, material_cost, operating_expense
FROM reported_period_actuals JOIN counting_reports USING (run_id, plant)
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, period, crew)
    AND coalesce(workforce, revenue, material_cost, operating_expense) IS NOT NULL;

COMMENT ON VIEW crew_actuals IS 'One row for each plant, month and crew: the latest rows of period_actuals, as they were reported.';
COMMENT ON COLUMN crew_actuals.operating_expense IS 'All costs of the month but material (money).';
