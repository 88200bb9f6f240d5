CREATE OR REPLACE VIEW toc_history AS
WITH measured AS (
    SELECT plant, as_of, scenario, toc_metrics.*
    FROM runs JOIN toc_metrics USING (run_id)
    WHERE withdrawal_id IS NULL
),

last_of_month AS (
    SELECT measured.*
    FROM measured JOIN history_runs USING (run_id)
    QUALIFY row_number() OVER (
        PARTITION BY measured.plant, measured.as_of, variant
        ORDER BY approved_what_if DESC, run_id DESC
    ) = 1
),

months AS (
    SELECT
        run_id, variant, period, inventory,
        revenue - material_cost AS throughput,
        wage_cost + overtime_cost + hire_cost + layoff_cost + holding_cost + backorder_cost
            + subcontract_cost + overhead + investment_charge
            + unit_cost + setup_cost + running_cost + trainee_cost
            + lost_sale_cost + freight_cost + overflow_cost AS expense
    FROM period_plan
),

like_for_like AS (
    SELECT
        this.run_id, this.variant,
        count(*) AS months,
        sum(new.throughput - old.throughput) AS throughput,
        sum(new.expense - old.expense) AS expense,
        avg(new.inventory - old.inventory) AS inventory
    FROM measured AS this
    ASOF JOIN last_of_month AS prior
        ON this.plant = prior.plant AND this.variant = prior.variant AND this.as_of > prior.as_of
    JOIN months AS new ON new.run_id = this.run_id AND new.variant = this.variant
    JOIN months AS old
        ON old.run_id = prior.run_id AND old.variant = this.variant AND old.period = new.period
    GROUP BY ALL
)

SELECT
    this.run_id, this.plant, this.as_of, this.scenario, this.variant, this.status,
    this.net_profit, this.throughput, this.operating_expense, this.inventory_investment,
    this.return_on_investment, this.productivity, this.inventory_turnover,
    this.expected_net_profit,
    prior.run_id AS previous_run_id,
    this.net_profit - prior.net_profit AS net_profit_change,
    this.throughput - prior.throughput AS throughput_change,
    this.operating_expense - prior.operating_expense AS operating_expense_change,
    this.inventory_investment - prior.inventory_investment AS inventory_investment_change,
    this.return_on_investment - prior.return_on_investment AS return_on_investment_change,
    this.productivity - prior.productivity AS productivity_change,
    this.inventory_turnover - prior.inventory_turnover AS inventory_turnover_change,
    shared.months AS shared_months,
    shared.throughput - shared.expense AS net_profit_like_for_like,
    shared.throughput AS throughput_like_for_like,
    shared.expense AS operating_expense_like_for_like,
    shared.inventory AS inventory_investment_like_for_like,
    record.run_id IS NOT NULL AS is_plan_of_record
FROM measured AS this
ASOF LEFT JOIN last_of_month AS prior
    ON this.plant = prior.plant AND this.variant = prior.variant AND this.as_of > prior.as_of
LEFT JOIN like_for_like AS shared ON shared.run_id = this.run_id AND shared.variant = this.variant
LEFT JOIN plan_of_record AS record ON record.run_id = this.run_id AND record.variant = this.variant
ORDER BY this.run_id, this.variant;

COMMENT ON VIEW toc_history IS 'One row for each variant of each run that is not withdrawn: the measures, and their change on the month planned before.';
COMMENT ON COLUMN toc_history.status IS 'optimal, relaxed, time_limit or infeasible.';
COMMENT ON COLUMN toc_history.net_profit IS 'Throughput less operating expense (money).';
COMMENT ON COLUMN toc_history.previous_run_id IS 'Of the month planned before: its approved what-if, or else its last real run.';
COMMENT ON COLUMN toc_history.net_profit_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.throughput_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.operating_expense_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.inventory_investment_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.return_on_investment_change IS 'Change on the previous run (ratio).';
COMMENT ON COLUMN toc_history.productivity_change IS 'Change on the previous run (ratio).';
COMMENT ON COLUMN toc_history.inventory_turnover_change IS 'Change on the previous run (ratio).';
COMMENT ON COLUMN toc_history.shared_months IS 'Months that this run and the previous one both cover (count).';
COMMENT ON COLUMN toc_history.net_profit_like_for_like IS 'Change on the previous run, over the shared months only (money).';
COMMENT ON COLUMN toc_history.throughput_like_for_like IS 'Change on the previous run, over the shared months only (money).';
COMMENT ON COLUMN toc_history.operating_expense_like_for_like IS 'Change on the previous run, over the shared months only (money).';
COMMENT ON COLUMN toc_history.inventory_investment_like_for_like IS 'Change on the previous run, over the shared months only (money).';
COMMENT ON COLUMN toc_history.is_plan_of_record IS 'True for the plan that later months build on.';
