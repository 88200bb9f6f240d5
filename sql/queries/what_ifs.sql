-- What does each scenario or sweep point gain over the run that it varies?
SELECT
    plant, as_of, base_run_id, runs.run_id, scenario, varied.variant, varied.status,
    varied.net_profit,
    varied.net_profit - base.net_profit AS gain
FROM runs
JOIN toc_metrics AS varied USING (run_id)
JOIN toc_metrics AS base ON base.run_id = base_run_id AND base.variant = varied.variant
ORDER BY runs.run_id, varied.variant;
