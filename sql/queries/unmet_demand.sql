-- Which demand does the current plan deliver late, lose or turn away?
SELECT
    plant, product,
    sum(point) AS forecast,
    sum(late) AS late,
    sum(lost) AS lost,
    sum(turned_away) AS turned_away,
    sum((lost + turned_away) * price) AS revenue_forgone
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN product_plan USING (run_id, variant)
JOIN fuzzy_demand USING (run_id, product, period)
JOIN case_products USING (run_id, product, period)
GROUP BY plant, product
HAVING sum(late + lost + turned_away) > least(0.5, sum(point) / 10000)
ORDER BY plant, revenue_forgone DESC;
