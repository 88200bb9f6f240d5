CREATE TABLE reported_period_actuals (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    period DATE NOT NULL,
    workforce DOUBLE,
    revenue DOUBLE,
    material_cost DOUBLE,
    operating_expense DOUBLE
);
COMMENT ON TABLE reported_period_actuals IS 'One row for each new or corrected month of headcount and money. The view period_actuals shows the latest.';
COMMENT ON COLUMN reported_period_actuals.run_id IS 'The run that brought it.';
COMMENT ON COLUMN reported_period_actuals.plant IS 'The plant.';
COMMENT ON COLUMN reported_period_actuals.period IS 'The month, as its first day.';
COMMENT ON COLUMN reported_period_actuals.workforce IS 'Workforce at the month''s end (workers).';
COMMENT ON COLUMN reported_period_actuals.revenue IS 'Revenue of the month (money).';
COMMENT ON COLUMN reported_period_actuals.material_cost IS 'Material in what was made (money).';
COMMENT ON COLUMN reported_period_actuals.operating_expense IS 'All other costs of the month (money).';

CREATE TABLE reported_resource_actuals (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    resource VARCHAR NOT NULL,
    period DATE NOT NULL,
    investment DOUBLE
);
COMMENT ON TABLE reported_resource_actuals IS 'One row for each new or corrected purchase. The view resource_actuals shows the latest.';
COMMENT ON COLUMN reported_resource_actuals.run_id IS 'The run that brought it.';
COMMENT ON COLUMN reported_resource_actuals.plant IS 'The plant.';
COMMENT ON COLUMN reported_resource_actuals.resource IS 'The resource.';
COMMENT ON COLUMN reported_resource_actuals.period IS 'The month, as its first day.';
COMMENT ON COLUMN reported_resource_actuals.investment IS 'Invested in the month (money).';

CREATE TABLE month_estimates (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    period DATE NOT NULL,
    revenue DOUBLE,
    material_cost DOUBLE,
    workforce_cost DOUBLE,
    stock_cost DOUBLE,
    other_cost DOUBLE,
    inventory DOUBLE
);
COMMENT ON TABLE month_estimates IS 'One row for each past month whose estimate a run changed: its volumes at the rates of the plan in force. See toc_achieved.';
COMMENT ON COLUMN month_estimates.run_id IS 'The run that brought it.';
COMMENT ON COLUMN month_estimates.plant IS 'The plant.';
COMMENT ON COLUMN month_estimates.period IS 'The month, as its first day.';
COMMENT ON COLUMN month_estimates.revenue IS 'Units shipped, at the prices of their orders (money).';
COMMENT ON COLUMN month_estimates.material_cost IS 'Material in the units made (money).';
COMMENT ON COLUMN month_estimates.workforce_cost IS 'Wages, hiring and layoffs (money).';
COMMENT ON COLUMN month_estimates.stock_cost IS 'Holding stock and backorders (money).';
COMMENT ON COLUMN month_estimates.other_cost IS 'Overtime, subcontracting, overhead and the charge on investment (money).';
COMMENT ON COLUMN month_estimates.inventory IS 'Stock at material cost, plus equipment, at the month''s end (money).';

CREATE TABLE renames (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    former_name VARCHAR NOT NULL,
    product VARCHAR NOT NULL
);
COMMENT ON TABLE renames IS 'One row for each run that brought a new former_name.';
COMMENT ON COLUMN renames.run_id IS 'The run that brought it.';
COMMENT ON COLUMN renames.plant IS 'The plant.';
COMMENT ON COLUMN renames.former_name IS 'The name in earlier runs.';
COMMENT ON COLUMN renames.product IS 'The name from this run on.';

CREATE TABLE withdrawals (
    withdrawal_id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL,
    approval_only BOOLEAN NOT NULL,
    withdrawn_by VARCHAR NOT NULL,
    withdrawn_at TIMESTAMP NOT NULL,
    withdrawn_at_utc VARCHAR NOT NULL,
    note VARCHAR
);
COMMENT ON TABLE withdrawals IS 'One row for each time that a run or its approval was taken back.';
COMMENT ON COLUMN withdrawals.withdrawal_id IS 'The withdrawal''s number, counted from 1.';
COMMENT ON COLUMN withdrawals.run_id IS 'The run; see runs.';
COMMENT ON COLUMN withdrawals.approval_only IS 'True if the run itself still counts.';
COMMENT ON COLUMN withdrawals.withdrawn_by IS 'Who took it back.';
COMMENT ON COLUMN withdrawals.withdrawn_at IS 'When (UTC).';
COMMENT ON COLUMN withdrawals.withdrawn_at_utc IS 'The same with its zone, as 2027-01-01T06:00:00Z.';
COMMENT ON COLUMN withdrawals.note IS 'The reason.';

ALTER TABLE runs ADD COLUMN withdrawal_id INTEGER;
COMMENT ON COLUMN runs.withdrawal_id IS 'Null while the run counts; see withdrawals.';
ALTER TABLE approvals ADD COLUMN withdrawal_id INTEGER;
COMMENT ON COLUMN approvals.withdrawal_id IS 'Null while the approval counts; see withdrawals.';

ALTER TABLE opening_values ADD COLUMN certainty VARCHAR;
COMMENT ON COLUMN opening_values.certainty IS 'counted, derived or assumed; or given, if typed for this very month.';
UPDATE opening_values SET certainty = CASE source
    WHEN 'counted' THEN 'counted' WHEN 'worked out' THEN 'derived' WHEN 'projected' THEN 'assumed'
    ELSE 'given' END;

ALTER TABLE case_products ADD COLUMN target_stock DOUBLE;
COMMENT ON COLUMN case_products.target_stock IS 'Safety stock (units).';
ALTER TABLE case_products ADD COLUMN target_cover DOUBLE;
COMMENT ON COLUMN case_products.target_cover IS 'Safety stock, in coming demand (months).';
ALTER TABLE case_products ADD COLUMN shortfall_cost DOUBLE;
COMMENT ON COLUMN case_products.shortfall_cost IS 'Price of a unit below the target (money a unit a month). Null is the default.';
ALTER TABLE case_products ADD COLUMN decided_production DOUBLE;
COMMENT ON COLUMN case_products.decided_production IS 'Output that a decision pins (units).';
ALTER TABLE case_periods ADD COLUMN decided_workforce DOUBLE;
COMMENT ON COLUMN case_periods.decided_workforce IS 'Workforce that a decision pins (workers).';
ALTER TABLE case_resources ADD COLUMN decided_investment DOUBLE;
COMMENT ON COLUMN case_resources.decided_investment IS 'Investment that a decision pins (money).';
ALTER TABLE period_plan ADD COLUMN shortfall_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.shortfall_cost IS 'Price of stock below its target; no operating expense (money).';
ALTER TABLE toc_metrics ADD COLUMN decision_cost DOUBLE;
COMMENT ON COLUMN toc_metrics.decision_cost IS 'Net profit of the plan that is free of the decisions, less that of this one (money).';

COMMENT ON COLUMN product_plan.late IS 'Of the month''s orders, shipped in a later month. The first month includes those owed at the start (units).';
COMMENT ON COLUMN product_plan.lost IS 'Of the month''s orders, never shipped. The first month includes those owed at the start (units).';
COMMENT ON COLUMN period_plan.revenue IS 'Units shipped, at the prices of the months in which they were ordered (money).';
