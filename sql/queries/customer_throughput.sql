-- What does each customer earn for an hour of the constraint, and of each other resource or crew?
WITH plans AS (
    SELECT DISTINCT plant, run_id, variant FROM current_plan
),

paying AS (
    SELECT run_id, variant, coalesce(subject, 'labor') AS resource, min(rank) AS constraint_rank
    FROM plans JOIN advice USING (run_id, variant)
    WHERE pays AND limit_name IN (
        'capacity', 'max_capacity', 'machine_capacity', 'max_machine_capacity', 'regular_hours',
        'overtime_fraction', 'max_workforce', 'max_hires'
    )
    GROUP BY ALL
)

-- Each customer's products count as they are shipped, or alike if it gets nothing.
SELECT
    plant, resource, constraint_rank, customer,
    coalesce(
        sum(throughput * shipped) / nullif(sum(hours * shipped), 0), sum(throughput) / sum(hours)
    ) AS throughput_per_hour,
    min(customer_throughput.throughput_per_hour) AS worst_product
FROM plans
JOIN customer_throughput USING (run_id, variant)
LEFT JOIN paying USING (run_id, variant, resource)
GROUP BY plant, resource, constraint_rank, customer
ORDER BY plant, constraint_rank NULLS LAST, resource, 5 DESC, customer;
