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
