-- How do the variants of each plant's newest run compare, as planned and under risk?
SELECT
    plant, run_id, variant, toc_metrics.status,
    net_profit, expected_net_profit, net_profit_p05, net_profit_p95, fill_rate
FROM runs JOIN toc_metrics USING (run_id)
WHERE scenario IS NULL AND withdrawal_id IS NULL
QUALIFY run_id = max(run_id) OVER (PARTITION BY plant)
ORDER BY plant, expected_net_profit DESC;
