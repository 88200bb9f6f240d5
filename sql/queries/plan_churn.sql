-- How much of its output did each month's plan move, against the plan before?
SELECT
    plant, as_of,
    sum(abs(production_change)) AS units_moved,
    sum(abs(production_change)) / nullif(sum(previous_production), 0) AS share_moved
FROM plan_changes
GROUP BY plant, as_of
ORDER BY plant, as_of;
