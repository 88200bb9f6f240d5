-- When does the current plan hire, lay off and invest?
SELECT plant, period, workforce, hired, laid_off, investment
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN period_plan USING (run_id, variant)
ORDER BY plant, period;
