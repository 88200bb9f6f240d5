-- Which crew is short, and when?
WITH plans AS (
    SELECT DISTINCT plant, run_id, variant FROM current_plan
),

priced AS (
    SELECT run_id, variant, subject AS crew, period,
        max(shadow_price) FILTER (limit_name = 'regular_hours') AS worth_of_an_hour,
        string_agg(limit_name, ', ' ORDER BY limit_name) FILTER (limit_name <> 'regular_hours')
            AS held_by
    FROM plans JOIN limit_usage USING (run_id, variant)
    WHERE shadow_price > 0 AND limit_name IN (
        'regular_hours', 'overtime_fraction', 'max_workforce', 'max_hires', 'workforce_change_limit'
    )
    GROUP BY ALL
)

-- A crew is short where it works overtime, or an hour more would be worth more than its wage.
SELECT
    plant, crew, period, workforce, hired, laid_off, trainees, available_hours, regular_hours,
    overtime_hours, coalesce(worth_of_an_hour, 0) AS worth_of_an_hour,
    overtime_hours > 1e-6 OR coalesce(worth_of_an_hour * hours_per_worker > wage * 1.000001, false)
        AS is_short,
    held_by
FROM plans
JOIN crew_plan USING (run_id, variant)
JOIN case_crews USING (run_id, crew, period)
LEFT JOIN priced USING (run_id, variant, crew, period)
ORDER BY plant, crew, period;
