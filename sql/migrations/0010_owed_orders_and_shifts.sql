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
