ALTER TABLE toc_metrics ADD COLUMN expected_net_profit DOUBLE;
ALTER TABLE toc_metrics ADD COLUMN net_profit_p05 DOUBLE;
ALTER TABLE toc_metrics ADD COLUMN net_profit_p95 DOUBLE;
ALTER TABLE toc_metrics ADD COLUMN fill_rate DOUBLE;
COMMENT ON COLUMN toc_metrics.expected_net_profit IS 'Mean net profit when the plan is kept and demand is drawn from the trapezoids (money).';
COMMENT ON COLUMN toc_metrics.net_profit_p05 IS 'Net profit that 5% of those draws fall below (money).';
COMMENT ON COLUMN toc_metrics.net_profit_p95 IS 'Net profit that 95% of those draws fall below (money).';
COMMENT ON COLUMN toc_metrics.fill_rate IS 'Demand served in its own month, over those draws (share).';

CREATE TABLE backtests (
    backtest_id INTEGER PRIMARY KEY,
    plant VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    first_month DATE NOT NULL,
    last_month DATE NOT NULL,
    forecast_source VARCHAR NOT NULL,
    recommended VARCHAR NOT NULL
);
COMMENT ON TABLE backtests IS 'One row for each backtest. Backtests are no part of the run history.';
COMMENT ON COLUMN backtests.backtest_id IS 'The backtest''s number, counted from 1.';
COMMENT ON COLUMN backtests.plant IS 'The plant.';
COMMENT ON COLUMN backtests.created_at IS 'When it was recorded (UTC).';
COMMENT ON COLUMN backtests.first_month IS 'The first month replayed.';
COMMENT ON COLUMN backtests.last_month IS 'The last month replayed.';
COMMENT ON COLUMN backtests.forecast_source IS '''as_of'' for the forecasts made at the time, or ''baseline''.';
COMMENT ON COLUMN backtests.recommended IS 'The variant that earned most.';

CREATE TABLE backtest_scores (
    backtest_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    net_profit DOUBLE,
    fill_rate DOUBLE,
    mean_stock DOUBLE,
    churn DOUBLE,
    gap_closed DOUBLE,
    relaxed_months INTEGER NOT NULL
);
COMMENT ON TABLE backtest_scores IS 'One row for each backtest and variant, hindsight included.';
COMMENT ON COLUMN backtest_scores.backtest_id IS 'The backtest; see backtests.';
COMMENT ON COLUMN backtest_scores.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN backtest_scores.net_profit IS 'Realized net profit, with closing stock credited at material cost (money).';
COMMENT ON COLUMN backtest_scores.fill_rate IS 'Demand served in its own month (share).';
COMMENT ON COLUMN backtest_scores.mean_stock IS 'Stock at a month''s end, as a mean over months (units).';
COMMENT ON COLUMN backtest_scores.churn IS 'Planned output that the next month''s plan moved (share).';
COMMENT ON COLUMN backtest_scores.gap_closed IS 'How much of the way from point''s profit to hindsight''s it went (share).';
COMMENT ON COLUMN backtest_scores.relaxed_months IS 'Months that had a plan only after demand was cut or a limit moved (count).';

CREATE TABLE backtest_months (
    backtest_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    period DATE NOT NULL,
    status VARCHAR NOT NULL,
    demand DOUBLE,
    produced DOUBLE,
    on_time DOUBLE,
    stock DOUBLE,
    backlog DOUBLE,
    workforce DOUBLE,
    investment DOUBLE,
    net_profit DOUBLE,
    planned DOUBLE,
    moved DOUBLE
);
COMMENT ON TABLE backtest_months IS 'One row for each backtest, variant and month carried out.';
COMMENT ON COLUMN backtest_months.backtest_id IS 'The backtest; see backtests.';
COMMENT ON COLUMN backtest_months.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN backtest_months.period IS 'The month, as its first day.';
COMMENT ON COLUMN backtest_months.status IS 'The status of that month''s plan.';
COMMENT ON COLUMN backtest_months.demand IS 'Actual demand (units).';
COMMENT ON COLUMN backtest_months.produced IS 'Output (units).';
COMMENT ON COLUMN backtest_months.on_time IS 'Demand served in its own month (units).';
COMMENT ON COLUMN backtest_months.stock IS 'Stock at the month''s end (units).';
COMMENT ON COLUMN backtest_months.backlog IS 'Orders owed at the month''s end (units).';
COMMENT ON COLUMN backtest_months.workforce IS 'Workforce in the month (workers).';
COMMENT ON COLUMN backtest_months.investment IS 'Put into tools and equipment (money).';
COMMENT ON COLUMN backtest_months.net_profit IS 'Realized net profit; the last month includes the credit for stock (money).';
COMMENT ON COLUMN backtest_months.planned IS 'Output that the plan before had set for the months that both plans cover (units).';
COMMENT ON COLUMN backtest_months.moved IS 'How much this plan changed that output, up or down (units).';
