CREATE OR REPLACE VIEW investments_in_force AS
WITH machines AS (
    SELECT run_id, variant, period, resource, option, count, investment, arrives
    FROM investment_plan
    WHERE count > 0
),

-- A resource's investment includes its whole machines.
tooling AS (
    SELECT run_id, variant, period, resource, NULL, NULL,
        total.investment - coalesce(sum(machines.investment), 0) AS rest, period
    FROM resource_plan AS total LEFT JOIN machines USING (run_id, variant, period, resource)
    GROUP BY run_id, variant, period, resource, total.investment
    HAVING rest > 1e-6 * total.investment
)

SELECT plant, period, as_of, run_id, variant, approved, resource, option, count, investment, arrives
FROM plan_in_force JOIN (FROM machines UNION ALL FROM tooling) USING (run_id, variant, period);

COMMENT ON VIEW investments_in_force IS 'One row for each plant, month, resource and option in which the plan in force invests.';
COMMENT ON COLUMN investments_in_force.approved IS 'False if the plan holds by default.';
COMMENT ON COLUMN investments_in_force.resource IS 'The resource that it adds to.';
COMMENT ON COLUMN investments_in_force.option IS 'The machine or shift; null for capacity that is bought in any amount.';
COMMENT ON COLUMN investments_in_force.count IS 'How many of the option are ordered.';
COMMENT ON COLUMN investments_in_force.investment IS 'Invested in the month (money).';
COMMENT ON COLUMN investments_in_force.arrives IS 'The first month of use.';
