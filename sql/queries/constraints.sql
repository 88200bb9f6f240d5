-- Which limits cost the current plan most, and what is 1% more of each worth?
WITH plans AS (
    SELECT DISTINCT plant, run_id, variant FROM current_plan
),

settings AS (
    SELECT run_id,
        coalesce(bool_or(lower(value) = 'true') FILTER (setting = 'whole_workers'), false) AS is_whole,
        coalesce(max(try_cast(value AS DOUBLE)) FILTER (setting = 'training_months'), 0) AS training
    FROM case_settings SEMI JOIN plans USING (run_id)
    GROUP BY run_id
),

-- Where any share of a worker can be hired in time, regular hours are full by choice.
by_choice AS (
    SELECT run_id, (period + to_months(training::INTEGER))::DATE AS period
    FROM case_periods JOIN settings USING (run_id)
    WHERE hire_cost IS NOT NULL AND NOT is_whole
),

binding AS (
    SELECT plant, run_id, variant, limit_name, subject, period, available, shadow_price
    FROM plans JOIN limit_usage USING (run_id, variant) JOIN period_plan USING (run_id, variant, period)
    WINDOW one_limit AS (PARTITION BY run_id, limit_name, subject)
    QUALIFY shadow_price != 0
        -- What a hedged plan leaves of a budget that has a price, it keeps spare on purpose.
        AND (limit_name = 'budget'
            OR abs(used - available) <= 1e-9 + 1e-6 * max(greatest(used, available)) OVER one_limit)
        AND NOT (limit_name = 'regular_hours' AND (run_id, period) IN (FROM by_choice))
        AND NOT (limit_name IN ('overtime_fraction', 'workforce_change_limit') AND workforce <= 0)
),

priced AS (
    SELECT
        plant, run_id, variant, limit_name, subject,
        count(*) AS months_binding,
        arg_max(period, abs(shadow_price)) AS worst_month,
        arg_max(shadow_price, abs(shadow_price)) AS highest_shadow_price,
        sum(shadow_price * available) / 100 AS value_of_one_percent
    FROM binding
    GROUP BY ALL
)

SELECT
    plant, priced.limit_name, priced.subject, months_binding,
    coalesce(advice.period, worst_month) AS worst_month,
    coalesce(advice.shadow_price, highest_shadow_price) AS highest_shadow_price,
    coalesce(advice.value_of_one_percent, priced.value_of_one_percent) AS value_of_one_percent,
    unit_gain, step, step_gain, priced.run_id, priced.variant
FROM priced
LEFT JOIN advice
    ON (advice.run_id, advice.variant, advice.limit_name) = (priced.run_id, priced.variant, priced.limit_name)
    AND advice.subject IS NOT DISTINCT FROM priced.subject
-- Older runs have no advice, and list every limit that has a price.
QUALIFY if(count(rank) OVER (PARTITION BY plant) = 0, true, pays)
ORDER BY plant, rank, abs(priced.value_of_one_percent) DESC;
