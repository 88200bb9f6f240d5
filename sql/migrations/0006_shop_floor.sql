CREATE TABLE case_routes (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    route VARCHAR NOT NULL,
    period DATE NOT NULL,
    material_cost DOUBLE,
    labor_hours DOUBLE,
    unit_cost DOUBLE,
    setup_cost DOUBLE,
    lead_time DOUBLE,
    min_lot DOUBLE,
    lot_multiple DOUBLE,
    min_output DOUBLE,
    max_output DOUBLE
);
COMMENT ON TABLE case_routes IS 'One row for each run, listed route and month: its inputs.';
COMMENT ON COLUMN case_routes.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_routes.product IS 'The product.';
COMMENT ON COLUMN case_routes.route IS 'The route; standard for a product that lists none.';
COMMENT ON COLUMN case_routes.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_routes.material_cost IS 'Material in one unit (money a unit).';
COMMENT ON COLUMN case_routes.labor_hours IS 'Labor for one unit (hours a unit).';
COMMENT ON COLUMN case_routes.unit_cost IS 'Operating expense of a unit started (money a unit).';
COMMENT ON COLUMN case_routes.setup_cost IS 'Operating expense of a month with a start (money).';
COMMENT ON COLUMN case_routes.lead_time IS 'From the start to the arrival (months).';
COMMENT ON COLUMN case_routes.min_lot IS 'Least that is started, if any is (units).';
COMMENT ON COLUMN case_routes.lot_multiple IS 'Starts are whole multiples of this (units).';
COMMENT ON COLUMN case_routes.min_output IS 'Least that is started in every month (units).';
COMMENT ON COLUMN case_routes.max_output IS 'Most that is started (units).';

CREATE TABLE case_investments (
    run_id INTEGER NOT NULL,
    option VARCHAR NOT NULL,
    period DATE NOT NULL,
    resource VARCHAR NOT NULL,
    cost DOUBLE,
    capacity DOUBLE,
    lead_time DOUBLE,
    running_cost DOUBLE,
    max_count DOUBLE,
    past_count DOUBLE
);
COMMENT ON TABLE case_investments IS 'One row for each run, option and month: the terms of an order.';
COMMENT ON COLUMN case_investments.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_investments.option IS 'The machine or shift.';
COMMENT ON COLUMN case_investments.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_investments.resource IS 'The resource that it adds to.';
COMMENT ON COLUMN case_investments.cost IS 'Invested for one; null if it is not on offer (money).';
COMMENT ON COLUMN case_investments.capacity IS 'What one adds (hours a month).';
COMMENT ON COLUMN case_investments.lead_time IS 'From the order to the first month of use (months).';
COMMENT ON COLUMN case_investments.running_cost IS 'Operating expense of one in use (money a month).';
COMMENT ON COLUMN case_investments.max_count IS 'Most that are ever bought.';
COMMENT ON COLUMN case_investments.past_count IS 'Ordered in earlier months.';

CREATE TABLE route_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    route VARCHAR NOT NULL,
    period DATE NOT NULL,
    started DOUBLE,
    regular DOUBLE,
    overtime DOUBLE,
    setup DOUBLE,
    arrives DATE
);
COMMENT ON TABLE route_plan IS 'One row for each run, variant, route and month: what to start.';
COMMENT ON COLUMN route_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN route_plan.variant IS 'The variant.';
COMMENT ON COLUMN route_plan.product IS 'The product.';
COMMENT ON COLUMN route_plan.route IS 'The route; standard for a product that lists none.';
COMMENT ON COLUMN route_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN route_plan.started IS 'Started in the month (units).';
COMMENT ON COLUMN route_plan.regular IS 'Of those, in regular hours (units).';
COMMENT ON COLUMN route_plan.overtime IS 'Of those, in overtime (units).';
COMMENT ON COLUMN route_plan.setup IS '1 if the route has set-ups and is set up, or else 0.';
COMMENT ON COLUMN route_plan.arrives IS 'The month in which they reach stock.';
INSERT INTO route_plan
SELECT run_id, variant, product, 'standard', period, regular + overtime, regular, overtime, 0, period
FROM product_plan ORDER BY rowid;

CREATE TABLE investment_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    option VARCHAR NOT NULL,
    resource VARCHAR NOT NULL,
    period DATE NOT NULL,
    count DOUBLE,
    arrives DATE,
    investment DOUBLE,
    added_capacity DOUBLE,
    running_cost DOUBLE
);
COMMENT ON TABLE investment_plan IS 'One row for each run, variant, option and month: what to order.';
COMMENT ON COLUMN investment_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN investment_plan.variant IS 'The variant.';
COMMENT ON COLUMN investment_plan.option IS 'The machine or shift.';
COMMENT ON COLUMN investment_plan.resource IS 'The resource that it adds to.';
COMMENT ON COLUMN investment_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN investment_plan.count IS 'How many are ordered in the month.';
COMMENT ON COLUMN investment_plan.arrives IS 'Their first month of use.';
COMMENT ON COLUMN investment_plan.investment IS 'What they cost (money).';
COMMENT ON COLUMN investment_plan.added_capacity IS 'Of all that this plan has in use by then (hours).';
COMMENT ON COLUMN investment_plan.running_cost IS 'Of all that this plan has in use by then (money).';

CREATE TABLE delays (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    units DOUBLE,
    cause VARCHAR,
    subject VARCHAR,
    component VARCHAR
);
COMMENT ON TABLE delays IS 'One row for each run, variant, product and month with late or lost orders: why.';
COMMENT ON COLUMN delays.run_id IS 'The run; see runs.';
COMMENT ON COLUMN delays.variant IS 'The variant.';
COMMENT ON COLUMN delays.product IS 'The product.';
COMMENT ON COLUMN delays.period IS 'The month, as its first day.';
COMMENT ON COLUMN delays.units IS 'Of the month''s orders, late or lost (units).';
COMMENT ON COLUMN delays.cause IS 'lead_time, the name of a limit that is used up, lot_size, or cost.';
COMMENT ON COLUMN delays.subject IS 'Whose lead time, limit or lots.';
COMMENT ON COLUMN delays.component IS 'The component that is held up; null if it is the product itself.';

ALTER TABLE case_products ADD COLUMN unit_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_products.unit_cost IS 'Operating expense of a unit started (money a unit).';
ALTER TABLE case_products ADD COLUMN setup_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_products.setup_cost IS 'Operating expense of a month with a start (money).';
ALTER TABLE case_products ADD COLUMN lead_time DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_products.lead_time IS 'From the start to the arrival (months).';
ALTER TABLE case_products ADD COLUMN min_lot DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_products.min_lot IS 'Least that is started, if any is (units).';
ALTER TABLE case_products ADD COLUMN lot_multiple DOUBLE;
COMMENT ON COLUMN case_products.lot_multiple IS 'Starts are whole multiples of this (units).';
ALTER TABLE case_products ADD COLUMN min_output DOUBLE;
COMMENT ON COLUMN case_products.min_output IS 'Least that is started in every month (units).';
ALTER TABLE case_products ADD COLUMN max_output DOUBLE;
COMMENT ON COLUMN case_products.max_output IS 'Most that is started (units).';
ALTER TABLE case_products ADD COLUMN subcontract_lead_time DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_products.subcontract_lead_time IS 'From the order to the arrival (months).';
ALTER TABLE case_products ADD COLUMN min_subcontract DOUBLE;
COMMENT ON COLUMN case_products.min_subcontract IS 'Least that is subcontracted (units).';
ALTER TABLE case_products ADD COLUMN shelf_life DOUBLE;
COMMENT ON COLUMN case_products.shelf_life IS 'Most month''s ends in stock (months).';
ALTER TABLE case_products ADD COLUMN receipts DOUBLE;
COMMENT ON COLUMN case_products.receipts IS 'Typed as arriving in the month (units).';
ALTER TABLE case_products ADD COLUMN under_way DOUBLE;
COMMENT ON COLUMN case_products.under_way IS 'Arrives besides, from earlier months'' starts (units).';
ALTER TABLE case_products ADD COLUMN aged_stock DOUBLE;
COMMENT ON COLUMN case_products.aged_stock IS 'Opening stock that is too old by the month''s end (units).';

ALTER TABLE case_periods ADD COLUMN max_hires DOUBLE;
COMMENT ON COLUMN case_periods.max_hires IS 'Most hires (workers).';
ALTER TABLE case_periods ADD COLUMN attrition DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_periods.attrition IS 'Share that leaves at the month''s end.';
ALTER TABLE case_periods ADD COLUMN trainee_wage DOUBLE;
COMMENT ON COLUMN case_periods.trainee_wage IS 'Pay for a trainee; null is the wage (money).';
ALTER TABLE case_periods ADD COLUMN trainee_hours DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_periods.trainee_hours IS 'Regular hours that a trainee adds (hours).';
ALTER TABLE case_periods ADD COLUMN joining DOUBLE;
COMMENT ON COLUMN case_periods.joining IS 'Typed as starting work in the month (workers).';
ALTER TABLE case_periods ADD COLUMN in_training DOUBLE;
COMMENT ON COLUMN case_periods.in_training IS 'Start work besides, from earlier months'' hires (workers).';
ALTER TABLE case_periods ADD COLUMN past_running_cost DOUBLE;
COMMENT ON COLUMN case_periods.past_running_cost IS 'Of machines that earlier months ordered (money).';

ALTER TABLE case_resources ADD COLUMN ordered_capacity DOUBLE;
COMMENT ON COLUMN case_resources.ordered_capacity IS 'Of machines on order that have arrived by the month (hours).';

ALTER TABLE case_routings ADD COLUMN route VARCHAR;
COMMENT ON COLUMN case_routings.route IS 'The route; null is every route.';
ALTER TABLE case_routings ADD COLUMN setup_hours DOUBLE DEFAULT 0;
COMMENT ON COLUMN case_routings.setup_hours IS 'Time in each month with a start (hours).';

ALTER TABLE case_recipes ADD COLUMN route VARCHAR;
COMMENT ON COLUMN case_recipes.route IS 'The route; null is every route, and subcontracting.';

ALTER TABLE product_plan ADD COLUMN arrived DOUBLE;
COMMENT ON COLUMN product_plan.arrived IS 'Reaches stock in the month, receipts included (units).';
ALTER TABLE product_plan ADD COLUMN consumed DOUBLE DEFAULT 0;
COMMENT ON COLUMN product_plan.consumed IS 'Goes into other products (units).';
ALTER TABLE product_plan ADD COLUMN expired DOUBLE DEFAULT 0;
COMMENT ON COLUMN product_plan.expired IS 'Written off (units).';
UPDATE product_plan SET arrived = regular + overtime + subcontracted;

ALTER TABLE period_plan ADD COLUMN unit_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.unit_cost IS 'Cost of the routes (money).';
ALTER TABLE period_plan ADD COLUMN setup_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.setup_cost IS 'Cost of set-ups (money).';
ALTER TABLE period_plan ADD COLUMN running_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.running_cost IS 'Cost of running machines and shifts (money).';
ALTER TABLE period_plan ADD COLUMN trainee_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.trainee_cost IS 'Pay of trainees (money).';
ALTER TABLE period_plan ADD COLUMN trainees DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.trainees IS 'Hired, and not yet at work (workers).';

ALTER TABLE conflicts ADD COLUMN route VARCHAR;
COMMENT ON COLUMN conflicts.route IS 'The route, if the input is a route''s.';
ALTER TABLE conflicts ADD COLUMN option VARCHAR;
COMMENT ON COLUMN conflicts.option IS 'The option, if the input is an option''s.';
ALTER TABLE conflicts ADD COLUMN cause VARCHAR;
COMMENT ON COLUMN conflicts.cause IS 'The rule of the shop floor that is behind it, if one is.';

ALTER TABLE reported_resource_actuals ADD COLUMN option VARCHAR;
COMMENT ON COLUMN reported_resource_actuals.option IS 'The machine or shift; null is the resource as a whole.';
ALTER TABLE reported_resource_actuals ADD COLUMN count DOUBLE;
COMMENT ON COLUMN reported_resource_actuals.count IS 'How many were ordered in the month.';

COMMENT ON COLUMN toc_metrics.gap IS 'With whole numbers: how far the best possible plan may lie above this one, as a share of it.';
