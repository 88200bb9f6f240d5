-- How have the measures of the plan of record moved, for each month of its horizon?
WITH horizons AS (
    SELECT run_id, count(*) AS months FROM case_periods GROUP BY run_id
)

SELECT
    plant, as_of, run_id, variant, approved, months,
    throughput / months AS throughput_a_month,
    operating_expense / months AS operating_expense_a_month,
    net_profit / months AS net_profit_a_month,
    inventory_investment, shared_months, net_profit_like_for_like
FROM plan_of_record
JOIN toc_history USING (plant, as_of, run_id, variant)
JOIN horizons USING (run_id)
ORDER BY plant, as_of;
