-- How much of its output did each month's plan move, against the plan before?
WITH sold AS (
    -- A component moves with what it goes into, and would count twice.
    SELECT run_id, coalesce(current_name, product) AS product
    FROM product_kinds LEFT JOIN product_names USING (run_id, product)
    WHERE sold
)

SELECT
    plant, as_of,
    sum(abs(production_change)) AS units_moved,
    sum(abs(production_change)) / nullif(sum(previous_production), 0) AS share_moved
FROM plan_changes SEMI JOIN sold USING (run_id, product)
GROUP BY plant, as_of
ORDER BY plant, as_of;
