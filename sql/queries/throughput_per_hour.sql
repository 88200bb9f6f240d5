-- Which products earn most for an hour on each resource?
SELECT
    plant, resource, product,
    avg((price - material_cost) / hours) AS throughput_per_hour,
    sum(hours * (regular + overtime)) AS hours_planned
FROM current_plan
JOIN case_products USING (run_id, product, period)
JOIN case_routings USING (run_id, product, period)
WHERE hours > 0
GROUP BY plant, resource, product
ORDER BY plant, resource, throughput_per_hour DESC;
