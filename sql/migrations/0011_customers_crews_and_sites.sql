ALTER TABLE case_products ADD COLUMN yield DOUBLE DEFAULT 1;
COMMENT ON COLUMN case_products.yield IS 'Share of what is started that arrives (share).';
ALTER TABLE case_products ADD COLUMN lost_sale_cost DOUBLE;
COMMENT ON COLUMN case_products.lost_sale_cost IS 'Operating expense of an order that is declined or never shipped (money a unit).';
ALTER TABLE case_products ADD COLUMN max_wait DOUBLE;
COMMENT ON COLUMN case_products.max_wait IS 'Longest that an order waits (months).';
ALTER TABLE case_products ADD COLUMN min_fill DOUBLE;
COMMENT ON COLUMN case_products.min_fill IS 'Least share of a month''s demand that is neither declined nor owed (share).';
ALTER TABLE case_products ADD COLUMN orders DOUBLE;
COMMENT ON COLUMN case_products.orders IS 'Firm orders of the month: late perhaps, but never lost (units).';
ALTER TABLE case_products ADD COLUMN overdue DOUBLE;
COMMENT ON COLUMN case_products.overdue IS 'In the first month: the firm orders among opening_backlog (units).';

ALTER TABLE case_routes ADD COLUMN yield DOUBLE DEFAULT 1;
COMMENT ON COLUMN case_routes.yield IS 'Share of what is started that arrives (share).';

ALTER TABLE case_periods ADD COLUMN overflow_cost DOUBLE;
COMMENT ON COLUMN case_periods.overflow_cost IS 'Rent for stock above warehouse_capacity, on top of holding_cost (money a unit a month).';
ALTER TABLE case_periods ADD COLUMN max_overflow DOUBLE;
COMMENT ON COLUMN case_periods.max_overflow IS 'Most stock in rented space (units).';
ALTER TABLE case_periods ADD COLUMN decided_headcount DOUBLE;
COMMENT ON COLUMN case_periods.decided_headcount IS 'Workforce of all crews together that is pinned (workers).';

ALTER TABLE case_owed ADD COLUMN customer VARCHAR;
COMMENT ON COLUMN case_owed.customer IS 'The customer. Null for demand that names none.';
ALTER TABLE case_owed ADD COLUMN site VARCHAR;
COMMENT ON COLUMN case_owed.site IS 'The site. Null in a plant without sites.';

ALTER TABLE period_plan ADD COLUMN lost_sale_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.lost_sale_cost IS 'Cost of orders that are declined or never shipped (money).';
ALTER TABLE period_plan ADD COLUMN freight_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.freight_cost IS 'Freight for what leaves on lanes (money).';
ALTER TABLE period_plan ADD COLUMN overflow_cost DOUBLE DEFAULT 0;
COMMENT ON COLUMN period_plan.overflow_cost IS 'Rent for stock above warehouse_capacity (money).';

ALTER TABLE conflicts ADD COLUMN customer VARCHAR;
COMMENT ON COLUMN conflicts.customer IS 'Its customer, if it has one.';
ALTER TABLE conflicts ADD COLUMN site VARCHAR;
COMMENT ON COLUMN conflicts.site IS 'Its site, if it has one.';
ALTER TABLE conflicts ADD COLUMN crew VARCHAR;
COMMENT ON COLUMN conflicts.crew IS 'Its crew, if it has one.';
ALTER TABLE conflicts ADD COLUMN origin VARCHAR;
COMMENT ON COLUMN conflicts.origin IS 'Where its lane begins, if the input is a lane''s.';
ALTER TABLE conflicts ADD COLUMN destination VARCHAR;
COMMENT ON COLUMN conflicts.destination IS 'Where that lane ends.';

ALTER TABLE reported_period_actuals ADD COLUMN crew VARCHAR;
COMMENT ON COLUMN reported_period_actuals.crew IS 'The crew. Null for the whole plant.';

COMMENT ON COLUMN case_products.price IS 'Revenue from one unit shipped. With customers, the mean of their prices, weighted by the forecast (money a unit).';
COMMENT ON COLUMN product_plan.lost IS 'Of the month''s orders, declined or never shipped. The first month includes those owed at the start (units).';
COMMENT ON COLUMN limit_usage.subject IS 'Its product, resource, material, demand, site, lane or crew. Null for the whole plant.';
COMMENT ON COLUMN opening_values.source IS 'case, counted, worked out, projected, override, or orders if overdue ones raised it.';

CREATE TABLE case_demand_terms (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    customer VARCHAR,
    site VARCHAR,
    period DATE NOT NULL,
    price DOUBLE,
    backorder_cost DOUBLE,
    lost_sale_cost DOUBLE,
    max_wait DOUBLE,
    min_fill DOUBLE,
    opening_backlog DOUBLE,
    opening_backlog_price DOUBLE,
    orders DOUBLE,
    overdue DOUBLE
);
COMMENT ON TABLE case_demand_terms IS 'One row for each run, product, customer, site and month: the terms of that demand. A run with no customers, sites or firm orders has none.';
COMMENT ON COLUMN case_demand_terms.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_demand_terms.product IS 'The product, as typed.';
COMMENT ON COLUMN case_demand_terms.customer IS 'The customer. Null for demand that names none.';
COMMENT ON COLUMN case_demand_terms.site IS 'The site. Null in a plant without sites.';
COMMENT ON COLUMN case_demand_terms.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_demand_terms.price IS 'Revenue from one unit shipped (money a unit).';
COMMENT ON COLUMN case_demand_terms.backorder_cost IS 'Cost of backlog at the end of a month (money a unit a month).';
COMMENT ON COLUMN case_demand_terms.lost_sale_cost IS 'Operating expense of an order that is declined or never shipped (money a unit).';
COMMENT ON COLUMN case_demand_terms.max_wait IS 'Longest that an order waits (months).';
COMMENT ON COLUMN case_demand_terms.min_fill IS 'Least share of a month''s demand that is neither declined nor owed (share).';
COMMENT ON COLUMN case_demand_terms.opening_backlog IS 'Orders owed at the start (units).';
COMMENT ON COLUMN case_demand_terms.opening_backlog_price IS 'What those orders earn (money a unit).';
COMMENT ON COLUMN case_demand_terms.orders IS 'Firm orders of the month: late perhaps, but never lost (units).';
COMMENT ON COLUMN case_demand_terms.overdue IS 'In the first month: the firm orders among opening_backlog (units).';

CREATE TABLE fuzzy_demand_parts (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    customer VARCHAR,
    site VARCHAR,
    period DATE NOT NULL,
    pessimistic DOUBLE,
    low DOUBLE,
    high DOUBLE,
    optimistic DOUBLE,
    point DOUBLE,
    rule VARCHAR NOT NULL,
    unblended DOUBLE
);
COMMENT ON TABLE fuzzy_demand_parts IS 'One row for each row of case_demand_terms: the part of fuzzy_demand that is that demand''s, before firm orders raise it.';
COMMENT ON COLUMN fuzzy_demand_parts.run_id IS 'The run; see runs.';
COMMENT ON COLUMN fuzzy_demand_parts.product IS 'The product, as typed.';
COMMENT ON COLUMN fuzzy_demand_parts.customer IS 'The customer. Null for demand that names none.';
COMMENT ON COLUMN fuzzy_demand_parts.site IS 'The site. Null in a plant without sites.';
COMMENT ON COLUMN fuzzy_demand_parts.period IS 'The month, as its first day.';
COMMENT ON COLUMN fuzzy_demand_parts.pessimistic IS 'Least possible demand (units).';
COMMENT ON COLUMN fuzzy_demand_parts.low IS 'Lowest likely demand (units).';
COMMENT ON COLUMN fuzzy_demand_parts.high IS 'Highest likely demand (units).';
COMMENT ON COLUMN fuzzy_demand_parts.optimistic IS 'Greatest possible demand (units).';
COMMENT ON COLUMN fuzzy_demand_parts.point IS 'The point forecast (units).';
COMMENT ON COLUMN fuzzy_demand_parts.rule IS 'How the product''s trapezoid was derived.';
COMMENT ON COLUMN fuzzy_demand_parts.unblended IS 'The point before any forecast_blend (units).';

CREATE TABLE case_crews (
    run_id INTEGER NOT NULL,
    crew VARCHAR NOT NULL,
    period DATE NOT NULL,
    opening_workforce DOUBLE,
    training_months DOUBLE,
    overtime_cost DOUBLE,
    hours_per_worker DOUBLE,
    wage DOUBLE,
    hire_cost DOUBLE,
    layoff_cost DOUBLE,
    overtime_fraction DOUBLE,
    workforce_change_limit DOUBLE,
    min_workforce DOUBLE,
    max_workforce DOUBLE,
    max_hires DOUBLE,
    attrition DOUBLE,
    trainee_wage DOUBLE,
    trainee_hours DOUBLE,
    joining DOUBLE,
    in_training DOUBLE,
    frozen_workforce DOUBLE,
    decided_workforce DOUBLE
);
COMMENT ON TABLE case_crews IS 'One row for each run, crew and month: the crew''s inputs.';
COMMENT ON COLUMN case_crews.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_crews.crew IS 'The crew.';
COMMENT ON COLUMN case_crews.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_crews.opening_workforce IS 'Workforce at the start, in people or man-days (workers).';
COMMENT ON COLUMN case_crews.training_months IS 'From a hire to the first month of work (months).';
COMMENT ON COLUMN case_crews.overtime_cost IS 'Pay for an hour of overtime (money an hour).';
COMMENT ON COLUMN case_crews.hours_per_worker IS 'Regular hours from one unit of workforce (hours a month).';
COMMENT ON COLUMN case_crews.wage IS 'Pay for one unit of workforce (money a worker a month).';
COMMENT ON COLUMN case_crews.hire_cost IS 'Cost of adding one unit of workforce (money a worker).';
COMMENT ON COLUMN case_crews.layoff_cost IS 'Cost of removing one (money a worker).';
COMMENT ON COLUMN case_crews.overtime_fraction IS 'Most overtime, as a share of regular hours (share).';
COMMENT ON COLUMN case_crews.workforce_change_limit IS 'Most hires plus layoffs, as a share of the month''s workforce (share).';
COMMENT ON COLUMN case_crews.min_workforce IS 'Smallest workforce (workers).';
COMMENT ON COLUMN case_crews.max_workforce IS 'Largest workforce (workers).';
COMMENT ON COLUMN case_crews.max_hires IS 'Most hires in a month (workers).';
COMMENT ON COLUMN case_crews.attrition IS 'Share of the workforce that leaves at the month''s end (share).';
COMMENT ON COLUMN case_crews.trainee_wage IS 'Pay for a trainee (money a worker a month).';
COMMENT ON COLUMN case_crews.trainee_hours IS 'Regular hours that a trainee adds, or takes from those who train (hours a month).';
COMMENT ON COLUMN case_crews.joining IS 'Hired earlier, and starts work this month (workers).';
COMMENT ON COLUMN case_crews.in_training IS 'Starts work besides, as earlier months hired them (workers).';
COMMENT ON COLUMN case_crews.frozen_workforce IS 'Workforce that the plan must keep (workers).';
COMMENT ON COLUMN case_crews.decided_workforce IS 'Workforce that is pinned (workers).';

CREATE TABLE case_sites (
    run_id INTEGER NOT NULL,
    site VARCHAR NOT NULL,
    period DATE NOT NULL,
    warehouse_capacity DOUBLE,
    overflow_cost DOUBLE,
    max_overflow DOUBLE
);
COMMENT ON TABLE case_sites IS 'One row for each run, site and month: the site''s space.';
COMMENT ON COLUMN case_sites.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_sites.site IS 'The site.';
COMMENT ON COLUMN case_sites.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_sites.warehouse_capacity IS 'Most stock of all products together (units).';
COMMENT ON COLUMN case_sites.overflow_cost IS 'Rent for stock above warehouse_capacity, on top of holding_cost (money a unit a month).';
COMMENT ON COLUMN case_sites.max_overflow IS 'Most stock in rented space (units).';

CREATE TABLE case_product_sites (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    site VARCHAR NOT NULL,
    period DATE NOT NULL,
    opening_stock DOUBLE,
    holding_cost DOUBLE,
    min_stock DOUBLE,
    max_stock DOUBLE,
    closing_stock DOUBLE,
    target_stock DOUBLE,
    target_cover DOUBLE,
    shortfall_cost DOUBLE,
    receipts DOUBLE,
    under_way DOUBLE,
    aged_stock DOUBLE,
    arrival_age DOUBLE
);
COMMENT ON TABLE case_product_sites IS 'One row for each run, product, site and month: the inputs on that stock.';
COMMENT ON COLUMN case_product_sites.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_product_sites.product IS 'The product, as typed.';
COMMENT ON COLUMN case_product_sites.site IS 'The site.';
COMMENT ON COLUMN case_product_sites.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_product_sites.opening_stock IS 'Stock at the start (units).';
COMMENT ON COLUMN case_product_sites.holding_cost IS 'Cost of stock at the end of a month (money a unit a month).';
COMMENT ON COLUMN case_product_sites.min_stock IS 'Least stock at the end of a month (units).';
COMMENT ON COLUMN case_product_sites.max_stock IS 'Most stock at the end of a month (units).';
COMMENT ON COLUMN case_product_sites.closing_stock IS 'Least stock at the end of the last month (units).';
COMMENT ON COLUMN case_product_sites.target_stock IS 'Safety stock: kept, but used before a customer waits (units).';
COMMENT ON COLUMN case_product_sites.target_cover IS 'The same, in months of coming demand: the forecast, and what other products take as a component (months).';
COMMENT ON COLUMN case_product_sites.shortfall_cost IS 'Price of a unit below the target; no operating expense (money a unit a month).';
COMMENT ON COLUMN case_product_sites.receipts IS 'Arrives in the month (units).';
COMMENT ON COLUMN case_product_sites.under_way IS 'Arrives besides, as earlier months started it (units).';
COMMENT ON COLUMN case_product_sites.aged_stock IS 'Opening stock that is too old by the month''s end (units).';
COMMENT ON COLUMN case_product_sites.arrival_age IS 'Month''s ends that what arrives has seen on its way (months).';

CREATE TABLE case_lanes (
    run_id INTEGER NOT NULL,
    origin VARCHAR NOT NULL,
    destination VARCHAR NOT NULL,
    product VARCHAR,
    period DATE NOT NULL,
    unit_cost DOUBLE,
    lead_time DOUBLE,
    max_quantity DOUBLE
);
COMMENT ON TABLE case_lanes IS 'One row for each run, lane, product and month: the lane''s terms.';
COMMENT ON COLUMN case_lanes.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_lanes.origin IS 'The site that goods leave.';
COMMENT ON COLUMN case_lanes.destination IS 'The site that they go to.';
COMMENT ON COLUMN case_lanes.product IS 'The product. Null in the row that limits all products together.';
COMMENT ON COLUMN case_lanes.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_lanes.unit_cost IS 'Freight: operating expense of the month of leaving (money a unit).';
COMMENT ON COLUMN case_lanes.lead_time IS 'From leaving to arriving (months).';
COMMENT ON COLUMN case_lanes.max_quantity IS 'Most that leaves in a month (units).';

CREATE TABLE case_labels (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    route VARCHAR,
    "group" VARCHAR,
    site VARCHAR,
    crew VARCHAR
);
COMMENT ON TABLE case_labels IS 'One row for each run and product, and one for each listed route: where it belongs. A run with no groups, sites or crews has none.';
COMMENT ON COLUMN case_labels.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_labels.product IS 'The product, as typed.';
COMMENT ON COLUMN case_labels.route IS 'The route. Null in the product''s own row.';
COMMENT ON COLUMN case_labels."group" IS 'The product''s group.';
COMMENT ON COLUMN case_labels.site IS 'The site. Null in a plant without sites.';
COMMENT ON COLUMN case_labels.crew IS 'The crew that works its labor_hours. Null in a plant without crews.';

CREATE TABLE customer_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    customer VARCHAR,
    site VARCHAR,
    period DATE NOT NULL,
    forecast DOUBLE,
    ordered DOUBLE,
    backlog DOUBLE,
    shipped DOUBLE,
    effective_demand DOUBLE,
    on_time DOUBLE,
    late DOUBLE,
    lost DOUBLE,
    turned_away DOUBLE,
    above_forecast DOUBLE,
    declined DOUBLE,
    lapsed DOUBLE,
    revenue DOUBLE
);
COMMENT ON TABLE customer_plan IS 'One row for each run, variant, product, customer, site and month: what becomes of that demand. A run has none if product_plan says it all.';
COMMENT ON COLUMN customer_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN customer_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN customer_plan.product IS 'The product, as typed.';
COMMENT ON COLUMN customer_plan.customer IS 'The customer. Null for demand that names none.';
COMMENT ON COLUMN customer_plan.site IS 'The site. Null in a plant without sites.';
COMMENT ON COLUMN customer_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN customer_plan.forecast IS 'The point forecast, raised to the firm orders (units).';
COMMENT ON COLUMN customer_plan.ordered IS 'Firm orders (units).';
COMMENT ON COLUMN customer_plan.backlog IS 'Orders owed at the month''s end (units).';
COMMENT ON COLUMN customer_plan.shipped IS 'Delivered in the month (units).';
COMMENT ON COLUMN customer_plan.effective_demand IS 'Demand that the plan commits to, declined orders included (units).';
COMMENT ON COLUMN customer_plan.on_time IS 'Of the month''s demand, delivered in that month (units).';
COMMENT ON COLUMN customer_plan.late IS 'Of the month''s orders, shipped in a later month. The first month includes those owed at the start (units).';
COMMENT ON COLUMN customer_plan.lost IS 'Of the month''s orders, declined or never shipped. The first month includes those owed at the start (units).';
COMMENT ON COLUMN customer_plan.turned_away IS 'Forecast that the plan does not commit to (units).';
COMMENT ON COLUMN customer_plan.above_forecast IS 'Demand committed to beyond the forecast (units).';
COMMENT ON COLUMN customer_plan.declined IS 'Of lost, what is declined at once (units).';
COMMENT ON COLUMN customer_plan.lapsed IS 'Of lost, what was owed at the start and cannot be shipped before its time runs out (units).';
COMMENT ON COLUMN customer_plan.revenue IS 'What the month''s shipments earn (money).';

CREATE TABLE site_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    site VARCHAR NOT NULL,
    period DATE NOT NULL,
    started DOUBLE,
    stock DOUBLE,
    arrived DOUBLE,
    consumed DOUBLE,
    expired DOUBLE,
    moved_in DOUBLE,
    moved_out DOUBLE,
    shipped DOUBLE,
    backlog DOUBLE
);
COMMENT ON TABLE site_plan IS 'One row for each run, variant, product, site and month. A plant without sites has none.';
COMMENT ON COLUMN site_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN site_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN site_plan.product IS 'The product, as typed.';
COMMENT ON COLUMN site_plan.site IS 'The site.';
COMMENT ON COLUMN site_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN site_plan.started IS 'Started or subcontracted for this site (units).';
COMMENT ON COLUMN site_plan.stock IS 'Stock at the month''s end (units).';
COMMENT ON COLUMN site_plan.arrived IS 'Good output and receipts, with what earlier months put on lanes (units).';
COMMENT ON COLUMN site_plan.consumed IS 'Goes into other products (units).';
COMMENT ON COLUMN site_plan.expired IS 'Written off (units).';
COMMENT ON COLUMN site_plan.moved_in IS 'Arrives by this plan''s moves (units).';
COMMENT ON COLUMN site_plan.moved_out IS 'Leaves on lanes (units).';
COMMENT ON COLUMN site_plan.shipped IS 'Delivered to customers (units).';
COMMENT ON COLUMN site_plan.backlog IS 'Orders owed at the month''s end (units).';

CREATE TABLE lane_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    origin VARCHAR NOT NULL,
    destination VARCHAR NOT NULL,
    period DATE NOT NULL,
    arrives DATE,
    quantity DOUBLE,
    in_transit DOUBLE,
    freight_cost DOUBLE
);
COMMENT ON TABLE lane_plan IS 'One row for each run, variant, product, lane and month of leaving.';
COMMENT ON COLUMN lane_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN lane_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN lane_plan.product IS 'The product, as typed.';
COMMENT ON COLUMN lane_plan.origin IS 'The site that goods leave.';
COMMENT ON COLUMN lane_plan.destination IS 'The site that they go to.';
COMMENT ON COLUMN lane_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN lane_plan.arrives IS 'The month in which it arrives.';
COMMENT ON COLUMN lane_plan.quantity IS 'Leaves in the month (units).';
COMMENT ON COLUMN lane_plan.in_transit IS 'Of this plan''s moves, on the lane at the month''s end (units).';
COMMENT ON COLUMN lane_plan.freight_cost IS 'Freight for what leaves (money).';

CREATE TABLE crew_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    crew VARCHAR NOT NULL,
    period DATE NOT NULL,
    workforce DOUBLE,
    hired DOUBLE,
    laid_off DOUBLE,
    trainees DOUBLE,
    available_hours DOUBLE,
    regular_hours DOUBLE,
    overtime_hours DOUBLE
);
COMMENT ON TABLE crew_plan IS 'One row for each run, variant, crew and month. A plant without crews has none.';
COMMENT ON COLUMN crew_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN crew_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN crew_plan.crew IS 'The crew.';
COMMENT ON COLUMN crew_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN crew_plan.workforce IS 'The trained workforce (workers).';
COMMENT ON COLUMN crew_plan.hired IS 'Hired in the month (workers).';
COMMENT ON COLUMN crew_plan.laid_off IS 'Laid off in the month (workers).';
COMMENT ON COLUMN crew_plan.trainees IS 'In training (workers).';
COMMENT ON COLUMN crew_plan.available_hours IS 'Regular hours that the crew has (hours).';
COMMENT ON COLUMN crew_plan.regular_hours IS 'Worked in regular time (hours).';
COMMENT ON COLUMN crew_plan.overtime_hours IS 'Worked in overtime (hours).';

CREATE TABLE customer_throughput (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    customer VARCHAR,
    site VARCHAR,
    resource VARCHAR NOT NULL,
    hours DOUBLE,
    throughput DOUBLE,
    throughput_per_hour DOUBLE,
    shipped DOUBLE
);
COMMENT ON TABLE customer_throughput IS 'One row for each run, variant and demand of customer_plan, and each resource or crew that it takes hours of. Months count by their forecast.';
COMMENT ON COLUMN customer_throughput.run_id IS 'The run; see runs.';
COMMENT ON COLUMN customer_throughput.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN customer_throughput.product IS 'The product, as typed.';
COMMENT ON COLUMN customer_throughput.customer IS 'The customer. Null for demand that names none.';
COMMENT ON COLUMN customer_throughput.site IS 'The site. Null in a plant without sites.';
COMMENT ON COLUMN customer_throughput.resource IS 'The resource or crew; labor in a plant without crews.';
COMMENT ON COLUMN customer_throughput.hours IS 'For a good unit and its components, as the mean of the routes that take any (hours a unit).';
COMMENT ON COLUMN customer_throughput.throughput IS 'The price less the material for a good unit (money a unit).';
COMMENT ON COLUMN customer_throughput.throughput_per_hour IS 'The one over the other (money an hour).';
COMMENT ON COLUMN customer_throughput.shipped IS 'Over the whole plan (units).';

CREATE TABLE reported_actual_parts (
    run_id INTEGER NOT NULL,
    plant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    customer VARCHAR,
    site VARCHAR,
    period DATE NOT NULL,
    demand DOUBLE,
    produced DOUBLE,
    stock DOUBLE,
    backlog DOUBLE
);
COMMENT ON TABLE reported_actual_parts IS 'Rows of actuals by customer and site. A run adds all those of a product and month in which any differs from the record.';
COMMENT ON COLUMN reported_actual_parts.run_id IS 'The run that brought it.';
COMMENT ON COLUMN reported_actual_parts.plant IS 'The plant.';
COMMENT ON COLUMN reported_actual_parts.product IS 'The product, as typed.';
COMMENT ON COLUMN reported_actual_parts.customer IS 'The customer. Null if the row named none.';
COMMENT ON COLUMN reported_actual_parts.site IS 'The site. Null if the row named none.';
COMMENT ON COLUMN reported_actual_parts.period IS 'The month, as its first day.';
COMMENT ON COLUMN reported_actual_parts.demand IS 'Demand that came, served or not (units).';
COMMENT ON COLUMN reported_actual_parts.produced IS 'Output, subcontracted units included (units).';
COMMENT ON COLUMN reported_actual_parts.stock IS 'Stock counted at the month''s end (units).';
COMMENT ON COLUMN reported_actual_parts.backlog IS 'Orders owed at the month''s end (units).';

COMMENT ON COLUMN delays.cause IS 'What the orders are less late without: the name of a limit, lead_time, transit (of a lane), lot_size, shelf_life, opening_backlog, several (all full limits together), cost, or unknown. Older runs name causes that were not tried.';
COMMENT ON COLUMN delays.subject IS 'Whose limit, lead time, transit, lots or shelf life. A lead_time or transit with none is that of several.';
