-- Which customers does the current plan leave short, and why?
SELECT
    plant, customer, site, product, period, forecast, ordered, late, lost, turned_away,
    -- Demand that is turned away is the variant's own choice, and has no row in delays.
    if(late + lost > 1e-6 * forecast, coalesce(cause, 'unknown'), 'turned_away') AS cause,
    if(late + lost > 1e-6 * forecast, subject, NULL) AS subject
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN customer_plan USING (run_id, variant)
LEFT JOIN delays USING (run_id, variant, product, period)
WHERE late + lost + turned_away > least(0.5, forecast / 10000) + 1e-6
ORDER BY plant, customer, period, product, site;
