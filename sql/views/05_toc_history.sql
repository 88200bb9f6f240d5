CREATE OR REPLACE VIEW toc_history AS
WITH measured AS (
    SELECT plant, as_of, scenario, toc_metrics.*
    FROM runs JOIN toc_metrics USING (run_id)
),

last_of_month AS (
    SELECT *
    FROM measured
    WHERE scenario IS NULL
    QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, as_of, variant)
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
    this.inventory_turnover - prior.inventory_turnover AS inventory_turnover_change
FROM measured AS this
ASOF LEFT JOIN last_of_month AS prior
    ON this.plant = prior.plant AND this.variant = prior.variant AND this.as_of > prior.as_of
ORDER BY this.run_id, this.variant;

COMMENT ON VIEW toc_history IS 'One row for each run and variant: the measures, and their change on the month planned before.';
COMMENT ON COLUMN toc_history.status IS 'optimal, relaxed, time_limit or infeasible.';
COMMENT ON COLUMN toc_history.net_profit IS 'Throughput less operating expense (money).';
COMMENT ON COLUMN toc_history.previous_run_id IS 'The last real run of the month planned before.';
COMMENT ON COLUMN toc_history.net_profit_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.throughput_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.operating_expense_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.inventory_investment_change IS 'Change on the previous run (money).';
COMMENT ON COLUMN toc_history.return_on_investment_change IS 'Change on the previous run (ratio).';
COMMENT ON COLUMN toc_history.productivity_change IS 'Change on the previous run (ratio).';
COMMENT ON COLUMN toc_history.inventory_turnover_change IS 'Change on the previous run (ratio).';
