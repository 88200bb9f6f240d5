CREATE OR REPLACE VIEW actuals AS
SELECT plant, product, period, demand, produced, stock, backlog
FROM reported_actuals
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, product, period)
    AND coalesce(demand, produced, stock, backlog) IS NOT NULL;  -- an empty row withdraws

COMMENT ON VIEW actuals IS 'One row for each plant, product and month: the latest actuals reported.';
COMMENT ON COLUMN actuals.demand IS 'Demand that came, served or not (units).';
