CREATE OR REPLACE VIEW history_runs AS
SELECT runs.plant, runs.as_of, run_id, scenario, scenario IS NOT NULL AS approved_what_if
FROM runs LEFT JOIN plan_of_record AS record USING (run_id)
WHERE withdrawal_id IS NULL AND (scenario IS NULL OR record.approved);

COMMENT ON VIEW history_runs IS 'One row for each run of the real history: not withdrawn, and no what-if unless it is the plan of record.';
COMMENT ON COLUMN history_runs.approved_what_if IS 'True for a what-if. It then speaks for its month.';
