CREATE TABLE approvals (
    approval_id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    approved_by VARCHAR NOT NULL,
    approved_at TIMESTAMP NOT NULL,
    note VARCHAR
);
COMMENT ON TABLE approvals IS 'One row for each approval. The latest for a plant and month holds.';
COMMENT ON COLUMN approvals.approval_id IS 'The approval''s number, counted from 1.';
COMMENT ON COLUMN approvals.run_id IS 'The run; see runs.';
COMMENT ON COLUMN approvals.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN approvals.approved_by IS 'Who approved the plan.';
COMMENT ON COLUMN approvals.approved_at IS 'When (UTC).';
COMMENT ON COLUMN approvals.note IS 'The approver''s remark.';

CREATE TABLE opening_values (
    run_id INTEGER NOT NULL,
    item VARCHAR NOT NULL,
    subject VARCHAR,
    value DOUBLE,
    source VARCHAR NOT NULL,
    basis_run_id INTEGER
);
COMMENT ON TABLE opening_values IS 'One row for each run and opening value, with where it came from.';
COMMENT ON COLUMN opening_values.run_id IS 'The run; see runs.';
COMMENT ON COLUMN opening_values.item IS 'opening_stock, opening_backlog, opening_workforce, past_investment, past_capacity or opening_material.';
COMMENT ON COLUMN opening_values.subject IS 'Its product, resource or material. Null for the whole plant.';
COMMENT ON COLUMN opening_values.value IS 'The opening value (the input''s unit).';
COMMENT ON COLUMN opening_values.source IS 'case, counted, worked out, projected or override.';
COMMENT ON COLUMN opening_values.basis_run_id IS 'The earlier run whose plan it rests on, if any.';

CREATE TABLE reported_actuals (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    demand DOUBLE,
    produced DOUBLE,
    stock DOUBLE,
    backlog DOUBLE
);
COMMENT ON TABLE reported_actuals IS 'One row for each new or corrected actual. The view actuals shows the latest.';
COMMENT ON COLUMN reported_actuals.run_id IS 'The run that brought it.';
COMMENT ON COLUMN reported_actuals.plant IS 'The plant.';
COMMENT ON COLUMN reported_actuals.product IS 'The product, as typed.';
COMMENT ON COLUMN reported_actuals.period IS 'The month, as its first day.';
COMMENT ON COLUMN reported_actuals.demand IS 'Demand that came, served or not (units).';
COMMENT ON COLUMN reported_actuals.produced IS 'Output, subcontracted units included (units).';
COMMENT ON COLUMN reported_actuals.stock IS 'Stock counted at the month''s end (units).';
COMMENT ON COLUMN reported_actuals.backlog IS 'Orders owed at the month''s end (units).';

ALTER TABLE runs ADD COLUMN base_run_id INTEGER;
ALTER TABLE runs ADD COLUMN sweep_input VARCHAR;
ALTER TABLE runs ADD COLUMN sweep_value DOUBLE;
COMMENT ON COLUMN runs.base_run_id IS 'For a scenario or a sweep point, the run that it varies.';
COMMENT ON COLUMN runs.sweep_input IS 'For a sweep point, the input that is swept.';
COMMENT ON COLUMN runs.sweep_value IS 'For a sweep point, that input''s value (its own unit).';
