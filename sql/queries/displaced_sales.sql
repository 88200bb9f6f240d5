-- Whose sales does each recorded what-if gain or displace?
WITH what_ifs AS (
    -- One that was recorded alone is set beside the last plain run of its month before it.
    SELECT own.plant, own.run_id, own.scenario,
        coalesce(own.base_run_id, max(plain.run_id)) AS base
    FROM runs AS own
    LEFT JOIN runs AS plain ON plain.plant = own.plant AND plain.as_of = own.as_of
        AND plain.run_id < own.run_id AND plain.scenario IS NULL AND plain.withdrawal_id IS NULL
    WHERE own.scenario IS NOT NULL AND own.sweep_input IS NULL AND own.withdrawal_id IS NULL
    GROUP BY own.plant, own.run_id, own.scenario, own.base_run_id
),

pairs AS (
    SELECT what_ifs.*, own.variant
    FROM what_ifs
    JOIN toc_metrics AS own USING (run_id)
    JOIN toc_metrics AS other ON other.run_id = base AND other.variant = own.variant
    WHERE own.net_profit + other.net_profit IS NOT NULL
)

SELECT plant, pairs.run_id, scenario, pairs.variant, customer, product,
    sum(sign * shipped) AS shipped_change,
    sum(sign * on_time) AS on_time_change,
    sum(sign * revenue) AS revenue_change
FROM pairs
JOIN customer_plan AS sales ON sales.variant = pairs.variant AND sales.run_id IN (pairs.run_id, base),
LATERAL (SELECT if(sales.run_id = base, -1, 1) AS sign)
GROUP BY ALL
HAVING greatest(abs(shipped_change), abs(on_time_change)) > 1e-6 * sum(shipped)
ORDER BY plant, pairs.run_id, pairs.variant, revenue_change, customer, product;
