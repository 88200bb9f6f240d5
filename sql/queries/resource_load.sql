-- How full is each resource in each month of the current plan?
SELECT plant, resource, period, load, capacity, load / nullif(capacity, 0) AS utilization, investment
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN resource_plan USING (run_id, variant)
ORDER BY plant, resource, period;
