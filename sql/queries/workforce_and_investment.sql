-- When does the current plan hire, lay off and invest?
WITH machines AS (
    -- A shift is ordered with no money invested.
    SELECT run_id, variant, period, sum(count) AS ordered FROM investment_plan GROUP BY ALL
)

SELECT
    plant, period, workforce, hired, laid_off, investment, trainees,
    coalesce(ordered, 0) AS machines_and_shifts_ordered
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN period_plan USING (run_id, variant)
LEFT JOIN machines USING (run_id, variant, period)
ORDER BY plant, period;
