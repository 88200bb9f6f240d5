CREATE TABLE case_owed (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    layer INTEGER NOT NULL,
    units DOUBLE NOT NULL,
    price DOUBLE NOT NULL
);
COMMENT ON TABLE case_owed IS 'One row for each run, product and layer of the orders owed at the start. A run has none if they all earn the price of its first month.';
COMMENT ON COLUMN case_owed.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_owed.product IS 'The product.';
COMMENT ON COLUMN case_owed.layer IS 'Its place by age; 0 is the oldest.';
COMMENT ON COLUMN case_owed.units IS 'Owed, before any override of opening_backlog (units).';
COMMENT ON COLUMN case_owed.price IS 'The price at which the orders came (money a unit).';

ALTER TABLE case_investments ADD COLUMN capacity_share DOUBLE;
COMMENT ON COLUMN case_investments.capacity_share IS 'What one adds, in place of capacity: this share of the resource''s own capacity in each month.';

ALTER TABLE case_products ADD COLUMN opening_backlog_price DOUBLE;
COMMENT ON COLUMN case_products.opening_backlog_price IS 'What the orders owed at the start earn. If null, see case_owed, or else the price of the first month (money a unit).';
ALTER TABLE case_products ADD COLUMN discontinued DOUBLE;
COMMENT ON COLUMN case_products.discontinued IS '1 from the product''s last_period on: what is left can never be sold.';

ALTER TABLE month_estimates ADD COLUMN opening_goods DOUBLE;
COMMENT ON COLUMN month_estimates.opening_goods IS 'Stock and work under way at the month''s start, at material cost (money).';
ALTER TABLE month_estimates ADD COLUMN closing_goods DOUBLE;
COMMENT ON COLUMN month_estimates.closing_goods IS 'The same at its end (money).';

CREATE TABLE what_if_bases (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    status VARCHAR,
    net_profit DOUBLE,
    net_profit_with_stock DOUBLE,
    expected_net_profit DOUBLE,
    fill_rate DOUBLE,
    planned_fill_rate DOUBLE,
    mean_stock DOUBLE,
    mean_workforce DOUBLE,
    remarks VARCHAR[]
);
COMMENT ON TABLE what_if_bases IS 'One row for each variant of a what-if made with --set: the figures of the same request without its what-if overrides, which is no run.';
COMMENT ON COLUMN what_if_bases.run_id IS 'The what-if; see runs.';
COMMENT ON COLUMN what_if_bases.variant IS 'The variant.';
COMMENT ON COLUMN what_if_bases.status IS 'Of the base: optimal, relaxed, time_limit or infeasible. Null if the case is not valid without the overrides.';
COMMENT ON COLUMN what_if_bases.net_profit IS 'Throughput less operating expense (money).';
COMMENT ON COLUMN what_if_bases.net_profit_with_stock IS 'Net profit plus the change in stock and work under way (money).';
COMMENT ON COLUMN what_if_bases.expected_net_profit IS 'Mean net profit over draws of demand (money).';
COMMENT ON COLUMN what_if_bases.fill_rate IS 'Demand served in its own month, over draws of demand (share).';
COMMENT ON COLUMN what_if_bases.planned_fill_rate IS 'Demand served in its own month, as planned (share).';
COMMENT ON COLUMN what_if_bases.mean_stock IS 'Closing stock of the products that are sold, as a mean over the months (units).';
COMMENT ON COLUMN what_if_bases.mean_workforce IS 'Workforce, as a mean over the months (workers).';
COMMENT ON COLUMN what_if_bases.remarks IS 'Sentences on what the change rests on, such as displaced sales, layoffs or purchases.';

ALTER TABLE toc_metrics ADD COLUMN standard_error DOUBLE;
COMMENT ON COLUMN toc_metrics.standard_error IS 'Of expected_net_profit, from the limited number of draws. Null in older runs (money).';
ALTER TABLE toc_metrics ADD COLUMN draws INTEGER;
COMMENT ON COLUMN toc_metrics.draws IS 'The draws of demand behind the risk figures. Null where demand is certain, and in older runs.';
ALTER TABLE toc_metrics ADD COLUMN net_profit_p05_together DOUBLE;
COMMENT ON COLUMN toc_metrics.net_profit_p05_together IS 'What net_profit_p05 would be if all products missed their forecasts together. Null with one uncertain product or none (money).';
COMMENT ON COLUMN toc_metrics.risk_basis IS 'Of the risk figures: resolved, with each month solved again; rule, where a rule stands in for that in a large plant; in older runs replanned, by that rule at any size, or fixed, with no replanning and all closing stock credited. Do not compare two bases.';

COMMENT ON COLUMN delays.cause IS 'What the orders are less late without: the name of a limit, lead_time, lot_size, shelf_life, opening_backlog, several (all full limits together), cost, or unknown. Older runs name causes that were not tried.';
COMMENT ON COLUMN delays.subject IS 'Whose limit, lead time, lots or shelf life. A lead_time with none is that of several products.';
COMMENT ON COLUMN advice.pays IS 'Whether easing it raised net profit, by more than the plan''s gap, when the plan was solved again. Null if it was not tried.';
COMMENT ON COLUMN advice.unit_gain IS 'What easing it by one unit in that month added to net profit (money).';
COMMENT ON COLUMN advice.step_gain IS 'What easing it by step in every month in which it binds added to net profit (money). On large plants, tried only if one unit showed no gain.';
COMMENT ON COLUMN toc_metrics.decision_cost IS 'Net profit of the plan that is free of the decisions, less that of this one (money). 0 within their gaps; null if the two needed different limits relaxed.';
