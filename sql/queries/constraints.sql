-- Which limits cost the current plan most, and what is 1% more of each worth?
WITH priced AS (
    SELECT
        plant, run_id, variant, limit_name, subject,
        count(*) FILTER (abs(used - available) <= 1e-6 * abs(available) + 1e-6) AS months_binding,
        arg_max(period, abs(shadow_price)) AS worst_month,
        arg_max(shadow_price, abs(shadow_price)) AS highest_shadow_price,
        sum(shadow_price * available) / 100 AS value_of_one_percent
    FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
    JOIN limit_usage USING (run_id, variant)
    WHERE shadow_price != 0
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
QUALIFY if(count(rank) OVER (PARTITION BY plant) = 0, true, rank IS NOT NULL AND pays IS NOT false)
ORDER BY plant, rank, abs(priced.value_of_one_percent) DESC;
