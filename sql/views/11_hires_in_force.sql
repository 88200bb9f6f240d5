CREATE OR REPLACE VIEW hires_in_force AS
WITH training AS (
    SELECT run_id, value::DOUBLE::INTEGER AS months FROM case_settings WHERE setting = 'training_months'
),

of_crews AS (
    SELECT run_id, variant, period, max(training_months)::INTEGER AS longest
    FROM crew_plan JOIN case_crews USING (run_id, crew, period)
    WHERE hired > 0 GROUP BY ALL
)

SELECT
    plant, period, as_of, run_id, variant, approved, hired, laid_off, workforce,
    (period + to_months(coalesce(longest, months, 0)))::DATE AS joins
FROM plan_in_force
JOIN period_plan USING (run_id, variant, period)
LEFT JOIN training USING (run_id)
LEFT JOIN of_crews USING (run_id, variant, period);

COMMENT ON VIEW hires_in_force IS 'One row for each plant and month: the hires and layoffs of the plan in force.';
COMMENT ON COLUMN hires_in_force.approved IS 'False if the plan holds by default.';
COMMENT ON COLUMN hires_in_force.hired IS 'Hired in the month (workers).';
COMMENT ON COLUMN hires_in_force.laid_off IS 'Laid off in the month (workers).';
COMMENT ON COLUMN hires_in_force.workforce IS 'The trained workforce of the month (workers).';
COMMENT ON COLUMN hires_in_force.joins IS 'The first month of work of those who are hired; with crews, of the last of them.';
