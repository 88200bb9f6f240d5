CREATE OR REPLACE VIEW plan_of_record AS
WITH approved AS (
    SELECT plant, as_of, run_id, variant, approved_by, approved_at, approved_at_utc
    FROM approvals JOIN runs USING (run_id)
    WHERE approvals.withdrawal_id IS NULL AND runs.withdrawal_id IS NULL
    QUALIFY approval_id = max(approval_id) OVER (PARTITION BY plant, as_of)
),

real_runs AS (
    SELECT
        plant, as_of, run_id, created_at, recommended,
        coalesce(first_told <= run_id, false) AS knew_last_month
    FROM runs
    LEFT JOIN (
        SELECT plant, (period + INTERVAL 1 MONTH)::DATE AS as_of, min(run_id) AS first_told
        FROM (
            SELECT plant, period, run_id FROM reported_actuals
            UNION ALL SELECT plant, period, run_id FROM reported_period_actuals
            UNION ALL SELECT plant, period, run_id FROM reported_resource_actuals WHERE option IS NULL
        )
        GROUP BY ALL
    ) USING (plant, as_of)
    WHERE scenario IS NULL AND withdrawal_id IS NULL
),

-- A run made with no actuals for the month before may only have looked ahead. It gives way once an
-- earlier month is planned in earnest after it.
overtaken AS (
    SELECT ahead.run_id
    FROM real_runs AS ahead
    JOIN approved ON approved.plant = ahead.plant AND approved.as_of < ahead.as_of
    WHERE NOT knew_last_month AND (
        approved.run_id > ahead.run_id
        OR (approved_at > created_at AND date_diff('month', approved.as_of, ahead.as_of) > 1)
    )
    UNION
    SELECT ahead.run_id
    FROM real_runs AS ahead
    JOIN real_runs AS newer
        ON newer.plant = ahead.plant AND newer.as_of < ahead.as_of AND newer.run_id > ahead.run_id
    WHERE NOT ahead.knew_last_month AND newer.knew_last_month
),

unapproved AS (
    SELECT plant, as_of, run_id, variant, toc_metrics.status, recommended
    FROM real_runs
    JOIN toc_metrics USING (run_id)
    ANTI JOIN approved USING (plant, as_of)
    ANTI JOIN overtaken USING (run_id)
    WHERE net_profit IS NOT NULL
),

-- Nobody chose, so take the recommended plan. Older runs have none, and assume the least.
by_default AS (
    SELECT plans.plant, plans.as_of, plans.run_id, plans.variant
    FROM unapproved AS plans
    ASOF LEFT JOIN approved AS earlier ON plans.plant = earlier.plant AND plans.as_of > earlier.as_of
    QUALIFY row_number() OVER (
        PARTITION BY plans.plant, plans.as_of
        ORDER BY
            plans.run_id DESC,
            plans.variant IS DISTINCT FROM earlier.variant,
            plans.variant IS DISTINCT FROM plans.recommended,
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
