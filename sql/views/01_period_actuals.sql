CREATE OR REPLACE VIEW period_actuals AS
SELECT plant, period, workforce, revenue, material_cost, operating_expense
FROM reported_period_actuals JOIN counting_reports USING (run_id, plant)
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, period)
    AND coalesce(workforce, revenue, material_cost, operating_expense) IS NOT NULL;

COMMENT ON VIEW period_actuals IS 'One row for each plant and month: the latest headcount and money reported.';
COMMENT ON COLUMN period_actuals.operating_expense IS 'All costs of the month but material (money).';
