-- What did each month really earn, and why did that differ from the plan?
SELECT * EXCLUDE (run_id, variant, planned_throughput, planned_operating_expense)
FROM toc_achieved
WHERE net_profit IS NOT NULL
ORDER BY plant, period;
