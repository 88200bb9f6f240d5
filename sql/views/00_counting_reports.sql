CREATE OR REPLACE VIEW counting_reports AS
SELECT run_id, plant
FROM runs
LEFT JOIN withdrawals USING (withdrawal_id, run_id)
WHERE withdrawn_at IS NULL OR EXISTS (
    FROM runs AS later
    WHERE later.plant = runs.plant AND later.run_id > runs.run_id
        AND later.created_at < withdrawn_at AND later.withdrawal_id IS NULL
);

COMMENT ON VIEW counting_reports IS 'One row for each run whose actuals count: it is not withdrawn, or a later run has built on them.';
