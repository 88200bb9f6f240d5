-- What does each what-if gain over the run that it varies?
WITH what_ifs AS (
    -- One made with --set has no run as its base. It meets the month's last real run before it.
    SELECT runs.plant, runs.as_of, runs.run_id, runs.scenario,
           coalesce(runs.base_run_id, earlier.run_id) AS base_run_id
    FROM runs
    ASOF LEFT JOIN (FROM runs WHERE scenario IS NULL AND withdrawal_id IS NULL) AS earlier
        ON runs.plant = earlier.plant AND runs.as_of = earlier.as_of AND runs.run_id > earlier.run_id
    WHERE runs.scenario IS NOT NULL AND runs.withdrawal_id IS NULL
)

-- The figures of its own base come first, where they were kept: that run may have other inputs.
SELECT
    plant, as_of, what_ifs.run_id, scenario,
    if(own.run_id IS NULL OR abs(own.net_profit - met.net_profit) <= 1e-6 * abs(met.net_profit),
       base_run_id, NULL) AS base_run_id,
    varied.variant, varied.status, varied.net_profit,
    varied.net_profit - if(own.run_id IS NULL, met.net_profit, own.net_profit) AS gain,
    varied.expected_net_profit
        - if(own.run_id IS NULL, met.expected_net_profit, own.expected_net_profit) AS expected_gain,
    varied.fill_rate - if(own.run_id IS NULL, met.fill_rate, own.fill_rate) AS fill_rate_change
FROM what_ifs
JOIN toc_metrics AS varied USING (run_id)
LEFT JOIN what_if_bases AS own USING (run_id, variant)
LEFT JOIN toc_metrics AS met ON met.run_id = what_ifs.base_run_id AND met.variant = varied.variant
ORDER BY what_ifs.run_id, varied.variant;
