-- Which limits cost the current plan most, and what is 1% more of each worth?
SELECT
    plant, limit_name, subject,
    count(*) AS months_binding,
    arg_max(period, abs(shadow_price)) AS worst_month,
    arg_max(shadow_price, abs(shadow_price)) AS highest_shadow_price,
    sum(shadow_price * available) / 100 AS value_of_one_percent
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN limit_usage USING (run_id, variant)
WHERE shadow_price != 0
GROUP BY plant, limit_name, subject
ORDER BY plant, abs(value_of_one_percent) DESC;
