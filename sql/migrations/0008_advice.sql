CREATE TABLE advice (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    rank INTEGER NOT NULL,
    limit_name VARCHAR NOT NULL,
    subject VARCHAR,
    period DATE NOT NULL,
    shadow_price DOUBLE NOT NULL,
    value_of_one_percent DOUBLE NOT NULL,
    pays BOOLEAN,
    unit_gain DOUBLE,
    step DOUBLE,
    step_gain DOUBLE
);
COMMENT ON TABLE advice IS 'One row for each run, variant and limit that costs profit. Older runs and the points of a sweep have none.';
COMMENT ON COLUMN advice.run_id IS 'The run; see runs.';
COMMENT ON COLUMN advice.variant IS 'The variant.';
COMMENT ON COLUMN advice.rank IS 'Its place in the terminal and the report; 1 is the first.';
COMMENT ON COLUMN advice.limit_name IS 'As in limit_usage.';
COMMENT ON COLUMN advice.subject IS 'The product, route, resource or material, if any.';
COMMENT ON COLUMN advice.period IS 'The month in which easing the limit is worth most.';
COMMENT ON COLUMN advice.shadow_price IS 'That month''s shadow price (money per unit).';
COMMENT ON COLUMN advice.value_of_one_percent IS 'By the shadow prices, of 1% of the limit or of what demand asks of it, whichever is larger (money).';
COMMENT ON COLUMN advice.pays IS 'Whether easing it gained when the plan was solved again. Null if it was not tried.';
COMMENT ON COLUMN advice.unit_gain IS 'What easing it by one unit in that month earned (money).';
COMMENT ON COLUMN advice.step IS 'About a tenth of the limit or of what demand asks, in the limit''s own unit.';
COMMENT ON COLUMN advice.step_gain IS 'What easing it by step in every month in which it binds earned (money). Not tried on large plants.';
