CREATE OR REPLACE VIEW resource_actuals AS
SELECT plant, resource, period, investment
FROM reported_resource_actuals JOIN counting_reports USING (run_id, plant)
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, resource, period) AND investment IS NOT NULL;

COMMENT ON VIEW resource_actuals IS 'One row for each plant, resource and month: the latest purchase reported.';
