-- What moves on each lane?
SELECT plant, origin, destination, period, product, quantity, arrives, freight_cost
FROM (SELECT DISTINCT plant, run_id, variant FROM current_plan)
JOIN lane_plan USING (run_id, variant)
WHERE quantity > 0
ORDER BY plant, origin, destination, period, product;
