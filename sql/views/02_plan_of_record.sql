CREATE OR REPLACE VIEW plan_of_record AS
WITH approved AS (
    SELECT plant, as_of, run_id, variant, approved_by, approved_at, approved_at_utc
    FROM approvals JOIN runs USING (run_id)
    QUALIFY approval_id = max(approval_id) OVER (PARTITION BY plant, as_of)
),

unapproved AS (
    SELECT plant, as_of, run_id, variant, toc_metrics.status
    FROM runs
    JOIN toc_metrics USING (run_id)
    ANTI JOIN approved USING (plant, as_of)
    WHERE scenario IS NULL AND net_profit IS NOT NULL
),

-- Nobody chose, so assume the least: no broken limit, no steered sales, no money invested.
by_default AS (
    SELECT plans.plant, plans.as_of, plans.run_id, plans.variant
    FROM unapproved AS plans
    ASOF LEFT JOIN approved AS earlier ON plans.plant = earlier.plant AND plans.as_of > earlier.as_of
    QUALIFY row_number() OVER (
        PARTITION BY plans.plant, plans.as_of
        ORDER BY
            plans.run_id DESC,
            plans.variant IS DISTINCT FROM earlier.variant,
            plans.status = 'relaxed',
            ends_with(plans.variant, '_invest'),
            list_position(['crisp', 'point', 'hedged', 'fuzzy'], split_part(plans.variant, '_', 1))
    ) = 1
)

SELECT plant, as_of, run_id, variant, true AS approved, approved_by, approved_at, approved_at_utc
FROM approved
UNION ALL
SELECT plant, as_of, run_id, variant, false, NULL, NULL, NULL FROM by_default;

COMMENT ON VIEW plan_of_record IS 'One row for each plant and planning month: the plan that later months build on.';
COMMENT ON COLUMN plan_of_record.approved IS 'False if the plan holds by default.';
