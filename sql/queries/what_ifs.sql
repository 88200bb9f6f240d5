-- What does each what-if gain over the run that it varies?
WITH what_ifs AS (
    -- One made with --set has no base of its own, and meets the month's last real run before it.
    SELECT runs.plant, runs.as_of, runs.run_id, runs.scenario,
           coalesce(runs.base_run_id, earlier.run_id) AS base_run_id
    FROM runs
    ASOF LEFT JOIN (FROM runs WHERE scenario IS NULL AND withdrawal_id IS NULL) AS earlier
        ON runs.plant = earlier.plant AND runs.as_of = earlier.as_of AND runs.run_id > earlier.run_id
    WHERE runs.scenario IS NOT NULL AND runs.withdrawal_id IS NULL
)

SELECT
    what_ifs.*, varied.variant, varied.status, varied.net_profit,
    varied.net_profit - base.net_profit AS gain
FROM what_ifs
JOIN toc_metrics AS varied USING (run_id)
LEFT JOIN toc_metrics AS base ON base.run_id = base_run_id AND base.variant = varied.variant
ORDER BY what_ifs.run_id, varied.variant;
