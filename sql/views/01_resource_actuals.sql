CREATE OR REPLACE VIEW resource_actuals AS
SELECT plant, resource, period, investment, option, count
FROM reported_resource_actuals JOIN counting_reports USING (run_id, plant)
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, resource, option, period)
    AND coalesce(investment, count) IS NOT NULL;

COMMENT ON VIEW resource_actuals IS 'One row for each plant, resource, option and month: the latest purchase reported.';
