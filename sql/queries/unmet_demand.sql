-- Which demand does the current plan deliver late, lose or turn away?
WITH parts AS (
    -- Customers have their own prices, and firm orders may raise their forecast.
    SELECT run_id, variant, product, period, sum(forecast) AS wanted,
        sum((lost + turned_away) * price) AS forgone
    FROM customer_plan AS planned JOIN case_demand_terms AS terms USING (run_id, product, period)
    WHERE (planned.customer, planned.site) IS NOT DISTINCT FROM (terms.customer, terms.site)
    GROUP BY ALL
)

SELECT
    plant, product,
    sum(coalesce(wanted, point)) AS forecast,
    sum(late) AS late,
    sum(lost) AS lost,
    sum(turned_away) AS turned_away,
    sum(coalesce(forgone, (lost + turned_away) * price)) AS revenue_forgone
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN product_plan USING (run_id, variant)
JOIN fuzzy_demand USING (run_id, product, period)
JOIN case_products USING (run_id, product, period)
LEFT JOIN parts USING (run_id, variant, product, period)
GROUP BY plant, product
HAVING sum(late + lost + turned_away) > least(0.5, sum(point) / 10000)
ORDER BY plant, revenue_forgone DESC;
