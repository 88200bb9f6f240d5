CREATE TABLE schema_migrations (
    version INTEGER NOT NULL,
    applied_at TIMESTAMP NOT NULL
);
COMMENT ON TABLE schema_migrations IS 'One row for each migration applied. The highest version is the schema''s.';
COMMENT ON COLUMN schema_migrations.version IS 'The migration''s number.';
COMMENT ON COLUMN schema_migrations.applied_at IS 'When it was applied (UTC).';

CREATE TABLE runs (
    run_id INTEGER PRIMARY KEY,
    plant VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    scenario VARCHAR,
    created_at TIMESTAMP NOT NULL,
    status VARCHAR NOT NULL,
    input_hash VARCHAR NOT NULL,
    forecast_id VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    overrides VARCHAR[] NOT NULL,
    notices VARCHAR[] NOT NULL,
    fapp_version VARCHAR NOT NULL,
    solver_version VARCHAR NOT NULL,
    flow_run_id VARCHAR
);
COMMENT ON TABLE runs IS 'One row for each planning run. Runs are appended, never changed.';
COMMENT ON COLUMN runs.run_id IS 'The run''s number, counted from 1.';
COMMENT ON COLUMN runs.plant IS 'The plant.';
COMMENT ON COLUMN runs.as_of IS 'The first month planned.';
COMMENT ON COLUMN runs.scenario IS 'The what-if''s name. Null for a real plan.';
COMMENT ON COLUMN runs.created_at IS 'When the run was recorded (UTC).';
COMMENT ON COLUMN runs.status IS 'The best status among its variants.';
COMMENT ON COLUMN runs.input_hash IS 'SHA-256 of the inputs, month and options. Equal hashes mean a rerun.';
COMMENT ON COLUMN runs.forecast_id IS 'The forecast that it used; see forecasts.';
COMMENT ON COLUMN runs.source IS 'The case''s folder or workbook.';
COMMENT ON COLUMN runs.overrides IS 'The overrides applied, as written for --set.';
COMMENT ON COLUMN runs.notices IS 'Assumptions and warnings shown with the run.';
COMMENT ON COLUMN runs.fapp_version IS 'The version of fapp.';
COMMENT ON COLUMN runs.solver_version IS 'The versions of Pyomo and HiGHS.';
COMMENT ON COLUMN runs.flow_run_id IS 'Prefect''s flow run id.';

CREATE TABLE forecasts (
    forecast_id VARCHAR NOT NULL,
    plant VARCHAR NOT NULL,
    source_file VARCHAR NOT NULL,
    source_hash VARCHAR NOT NULL,
    source_row INTEGER NOT NULL,
    ingested_at TIMESTAMP NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    as_of DATE,
    demand DOUBLE,
    pessimistic DOUBLE,
    low DOUBLE,
    high DOUBLE,
    optimistic DOUBLE,
    left_spread DOUBLE,
    right_spread DOUBLE,
    quantile_levels DOUBLE[],
    quantile_values DOUBLE[]
);
COMMENT ON TABLE forecasts IS 'One row for each ingested forecast value, by month, before any trapezoid is derived.';
COMMENT ON COLUMN forecasts.forecast_id IS 'Names one plant''s forecast by its content, so the same values are stored once.';
COMMENT ON COLUMN forecasts.plant IS 'The plant.';
COMMENT ON COLUMN forecasts.source_file IS 'The file, and the sheet if any.';
COMMENT ON COLUMN forecasts.source_hash IS 'SHA-256 of the file.';
COMMENT ON COLUMN forecasts.source_row IS 'The first row of the file that the value came from.';
COMMENT ON COLUMN forecasts.ingested_at IS 'When the file was first read (UTC).';
COMMENT ON COLUMN forecasts.product IS 'The product, as typed.';
COMMENT ON COLUMN forecasts.period IS 'The month, as its first day.';
COMMENT ON COLUMN forecasts.as_of IS 'The planning month that the row was made for, if the file says.';
COMMENT ON COLUMN forecasts.demand IS 'The point forecast (units).';
COMMENT ON COLUMN forecasts.pessimistic IS 'Least possible demand (units).';
COMMENT ON COLUMN forecasts.low IS 'Lowest likely demand (units).';
COMMENT ON COLUMN forecasts.high IS 'Highest likely demand (units).';
COMMENT ON COLUMN forecasts.optimistic IS 'Greatest possible demand (units).';
COMMENT ON COLUMN forecasts.left_spread IS 'Low less pessimistic (units).';
COMMENT ON COLUMN forecasts.right_spread IS 'Optimistic less high (units).';
COMMENT ON COLUMN forecasts.quantile_levels IS 'Probabilities of the quantiles and interval edges given (0 to 1).';
COMMENT ON COLUMN forecasts.quantile_values IS 'Demand at each of quantile_levels (units).';

CREATE TABLE fuzzy_demand (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    pessimistic DOUBLE,
    low DOUBLE,
    high DOUBLE,
    optimistic DOUBLE,
    point DOUBLE,
    rule VARCHAR NOT NULL
);
COMMENT ON TABLE fuzzy_demand IS 'One row for each run, product and month: the trapezoid that was planned with.';
COMMENT ON COLUMN fuzzy_demand.run_id IS 'The run; see runs.';
COMMENT ON COLUMN fuzzy_demand.product IS 'The product, as typed.';
COMMENT ON COLUMN fuzzy_demand.period IS 'The month, as its first day.';
COMMENT ON COLUMN fuzzy_demand.pessimistic IS 'Least possible demand (units).';
COMMENT ON COLUMN fuzzy_demand.low IS 'Lowest likely demand (units).';
COMMENT ON COLUMN fuzzy_demand.high IS 'Highest likely demand (units).';
COMMENT ON COLUMN fuzzy_demand.optimistic IS 'Greatest possible demand (units).';
COMMENT ON COLUMN fuzzy_demand.point IS 'The point forecast; without one, the median or the middle of the core (units).';
COMMENT ON COLUMN fuzzy_demand.rule IS 'How it was derived: given, quantiles, spreads, learned or point.';

CREATE TABLE case_settings (
    run_id INTEGER NOT NULL,
    setting VARCHAR NOT NULL,
    value VARCHAR
);
COMMENT ON TABLE case_settings IS 'One row for each run and setting.';
COMMENT ON COLUMN case_settings.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_settings.setting IS 'The setting''s name.';
COMMENT ON COLUMN case_settings.value IS 'Its value as text. Null: not set.';

CREATE TABLE case_products (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    price DOUBLE,
    material_cost DOUBLE,
    labor_hours DOUBLE,
    overtime_cost DOUBLE,
    holding_cost DOUBLE,
    backorder_cost DOUBLE,
    subcontract_cost DOUBLE,
    max_subcontract DOUBLE,
    min_stock DOUBLE,
    max_stock DOUBLE,
    opening_stock DOUBLE,
    opening_backlog DOUBLE,
    closing_stock DOUBLE,
    change_cost DOUBLE,
    mean_ratio DOUBLE,
    previous_production DOUBLE,
    frozen_production DOUBLE
);
COMMENT ON TABLE case_products IS 'One row for each run, product and month: the inputs used.';
COMMENT ON COLUMN case_products.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_products.product IS 'The product, as typed.';
COMMENT ON COLUMN case_products.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_products.price IS 'Revenue from one unit shipped (money a unit).';
COMMENT ON COLUMN case_products.material_cost IS 'Material in one unit, made here or subcontracted (money a unit).';
COMMENT ON COLUMN case_products.labor_hours IS 'Labor to make one unit (hours a unit).';
COMMENT ON COLUMN case_products.overtime_cost IS 'Pay for an hour of overtime (money an hour). Null: not available.';
COMMENT ON COLUMN case_products.holding_cost IS 'Cost of stock at the end of a month (money a unit a month).';
COMMENT ON COLUMN case_products.backorder_cost IS 'Cost of backlog at the end of a month (money a unit a month). Null: not available.';
COMMENT ON COLUMN case_products.subcontract_cost IS 'A subcontractor''s charge, on top of material (money a unit). Null: not available.';
COMMENT ON COLUMN case_products.max_subcontract IS 'Most that can be subcontracted in a month (units). Null: no limit.';
COMMENT ON COLUMN case_products.min_stock IS 'Least stock at the end of a month (units). Null: no limit.';
COMMENT ON COLUMN case_products.max_stock IS 'Most stock at the end of a month (units). Null: no limit.';
COMMENT ON COLUMN case_products.opening_stock IS 'Stock at the start (units).';
COMMENT ON COLUMN case_products.opening_backlog IS 'Orders owed at the start (units).';
COMMENT ON COLUMN case_products.closing_stock IS 'Least stock at the end of the last month (units). Null: no limit.';
COMMENT ON COLUMN case_products.change_cost IS 'Price of making more or less than previous_production (money a unit).';
COMMENT ON COLUMN case_products.mean_ratio IS 'Mean demand over the point forecast (share). Null: the trapezoid''s own mean.';
COMMENT ON COLUMN case_products.previous_production IS 'Output in the plan of record (units). Null: not set.';
COMMENT ON COLUMN case_products.frozen_production IS 'Output that the plan must keep (units). Null: not set.';

CREATE TABLE case_periods (
    run_id INTEGER NOT NULL,
    period DATE NOT NULL,
    hours_per_worker DOUBLE,
    wage DOUBLE,
    hire_cost DOUBLE,
    layoff_cost DOUBLE,
    overtime_fraction DOUBLE,
    workforce_change_limit DOUBLE,
    min_workforce DOUBLE,
    max_workforce DOUBLE,
    warehouse_capacity DOUBLE,
    budget DOUBLE,
    overhead DOUBLE,
    frozen_workforce DOUBLE
);
COMMENT ON TABLE case_periods IS 'One row for each run and month: the inputs used.';
COMMENT ON COLUMN case_periods.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_periods.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_periods.hours_per_worker IS 'Regular hours from one unit of workforce (hours a month).';
COMMENT ON COLUMN case_periods.wage IS 'Pay for one unit of workforce (money a worker a month).';
COMMENT ON COLUMN case_periods.hire_cost IS 'Cost of adding one unit of workforce (money a worker). Null: not available.';
COMMENT ON COLUMN case_periods.layoff_cost IS 'Cost of removing one (money a worker). Null: not available.';
COMMENT ON COLUMN case_periods.overtime_fraction IS 'Most overtime, as a share of regular hours (share). Null: no limit.';
COMMENT ON COLUMN case_periods.workforce_change_limit IS 'Most hires plus layoffs, as a share of the month''s workforce (share). Null: no limit.';
COMMENT ON COLUMN case_periods.min_workforce IS 'Smallest workforce (workers). Null: no limit.';
COMMENT ON COLUMN case_periods.max_workforce IS 'Largest workforce (workers). Null: no limit.';
COMMENT ON COLUMN case_periods.warehouse_capacity IS 'Most stock of all products together (units). Null: no limit.';
COMMENT ON COLUMN case_periods.budget IS 'Most spent on material, operating expense and investment (money). Null: no limit.';
COMMENT ON COLUMN case_periods.overhead IS 'Fixed operating expense of the month (money).';
COMMENT ON COLUMN case_periods.frozen_workforce IS 'Workforce that the plan must keep (workers). Null: not set.';

CREATE TABLE case_resources (
    run_id INTEGER NOT NULL,
    resource VARCHAR NOT NULL,
    period DATE NOT NULL,
    capacity DOUBLE,
    max_capacity DOUBLE,
    capacity_per_investment DOUBLE,
    past_capacity DOUBLE
);
COMMENT ON TABLE case_resources IS 'One row for each run, resource and month: the inputs used.';
COMMENT ON COLUMN case_resources.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_resources.resource IS 'The resource, as typed.';
COMMENT ON COLUMN case_resources.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_resources.capacity IS 'Hours before investment (hours). Null: no limit.';
COMMENT ON COLUMN case_resources.max_capacity IS 'Most hours, whatever is invested (hours). Null: no limit.';
COMMENT ON COLUMN case_resources.capacity_per_investment IS 'Capacity that investment adds, from the month in which it is made (hours a month for 1 of money).';
COMMENT ON COLUMN case_resources.past_capacity IS 'Bought by earlier plans (hours).';

CREATE TABLE case_routings (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    resource VARCHAR NOT NULL,
    period DATE NOT NULL,
    hours DOUBLE
);
COMMENT ON TABLE case_routings IS 'One row for each run, product, resource and month: the inputs used.';
COMMENT ON COLUMN case_routings.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_routings.product IS 'The product, as typed.';
COMMENT ON COLUMN case_routings.resource IS 'The resource, as typed.';
COMMENT ON COLUMN case_routings.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_routings.hours IS 'Time on the resource for one unit made here (hours a unit).';

CREATE TABLE case_materials (
    run_id INTEGER NOT NULL,
    material VARCHAR NOT NULL,
    period DATE NOT NULL,
    pessimistic DOUBLE,
    low DOUBLE,
    high DOUBLE,
    optimistic DOUBLE,
    yield DOUBLE,
    spoilage DOUBLE,
    opening_stock DOUBLE
);
COMMENT ON TABLE case_materials IS 'One row for each run, material and month: the inputs used.';
COMMENT ON COLUMN case_materials.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_materials.material IS 'The material, as typed.';
COMMENT ON COLUMN case_materials.period IS 'The month, as its first day.';
COMMENT ON COLUMN case_materials.pessimistic IS 'Least possible supply (quantity). Null: no limit.';
COMMENT ON COLUMN case_materials.low IS 'Lowest likely supply (quantity). Null: no limit.';
COMMENT ON COLUMN case_materials.high IS 'Highest likely supply (quantity). Null: no limit.';
COMMENT ON COLUMN case_materials.optimistic IS 'Greatest possible supply (quantity). Null: no limit.';
COMMENT ON COLUMN case_materials.yield IS 'Usable share of the supply (share).';
COMMENT ON COLUMN case_materials.spoilage IS 'Share of unused material lost at the month''s end (share).';
COMMENT ON COLUMN case_materials.opening_stock IS 'Usable material at the start (quantity).';

CREATE TABLE case_recipes (
    run_id INTEGER NOT NULL,
    product VARCHAR NOT NULL,
    material VARCHAR NOT NULL,
    quantity DOUBLE
);
COMMENT ON TABLE case_recipes IS 'One row for each run, product and material: the inputs used.';
COMMENT ON COLUMN case_recipes.run_id IS 'The run; see runs.';
COMMENT ON COLUMN case_recipes.product IS 'The product, as typed.';
COMMENT ON COLUMN case_recipes.material IS 'The material, as typed.';
COMMENT ON COLUMN case_recipes.quantity IS 'Usable material in one unit, wherever it is made (quantity a unit).';

CREATE TABLE toc_metrics (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    throughput DOUBLE,
    operating_expense DOUBLE,
    net_profit DOUBLE,
    inventory_investment DOUBLE,
    return_on_investment DOUBLE,
    productivity DOUBLE,
    inventory_turnover DOUBLE,
    gap DOUBLE
);
COMMENT ON TABLE toc_metrics IS 'One row for each run and variant: the Theory of Constraints measures over the horizon. Null without a plan.';
COMMENT ON COLUMN toc_metrics.run_id IS 'The run; see runs.';
COMMENT ON COLUMN toc_metrics.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN toc_metrics.status IS 'optimal, relaxed, time_limit or infeasible.';
COMMENT ON COLUMN toc_metrics.throughput IS 'Revenue less material (money).';
COMMENT ON COLUMN toc_metrics.operating_expense IS 'Labor, stock, backorders, subcontracting, overhead and the charge on investment (money).';
COMMENT ON COLUMN toc_metrics.net_profit IS 'Throughput less operating expense (money).';
COMMENT ON COLUMN toc_metrics.inventory_investment IS 'Material in stock plus tools and equipment, as a mean over months (money).';
COMMENT ON COLUMN toc_metrics.return_on_investment IS 'Net profit over inventory_investment (ratio).';
COMMENT ON COLUMN toc_metrics.productivity IS 'Net profit over operating expense (ratio).';
COMMENT ON COLUMN toc_metrics.inventory_turnover IS 'Throughput over inventory_investment (ratio).';
COMMENT ON COLUMN toc_metrics.gap IS 'With whole workers, the most that the profit may be short of the best (share).';

CREATE TABLE product_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    period DATE NOT NULL,
    regular DOUBLE,
    overtime DOUBLE,
    subcontracted DOUBLE,
    stock DOUBLE,
    backlog DOUBLE,
    shipped DOUBLE,
    effective_demand DOUBLE,
    target_demand DOUBLE,
    possibility DOUBLE,
    on_time DOUBLE,
    late DOUBLE,
    lost DOUBLE,
    turned_away DOUBLE,
    above_forecast DOUBLE
);
COMMENT ON TABLE product_plan IS 'One row for each run, variant, product and month.';
COMMENT ON COLUMN product_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN product_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN product_plan.product IS 'The product, as typed.';
COMMENT ON COLUMN product_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN product_plan.regular IS 'Made in regular hours (units).';
COMMENT ON COLUMN product_plan.overtime IS 'Made in overtime (units).';
COMMENT ON COLUMN product_plan.subcontracted IS 'Made by a subcontractor (units).';
COMMENT ON COLUMN product_plan.stock IS 'Stock at the month''s end (units).';
COMMENT ON COLUMN product_plan.backlog IS 'Orders owed at the month''s end (units).';
COMMENT ON COLUMN product_plan.shipped IS 'Delivered in the month (units).';
COMMENT ON COLUMN product_plan.effective_demand IS 'Demand that the plan commits to (units).';
COMMENT ON COLUMN product_plan.target_demand IS 'Demand to aim at, so that effective demand comes (units).';
COMMENT ON COLUMN product_plan.possibility IS 'How possible the target demand is (0 to 1).';
COMMENT ON COLUMN product_plan.on_time IS 'Of the month''s demand, delivered in that month (units).';
COMMENT ON COLUMN product_plan.late IS 'Of the month''s demand, delivered in a later month (units).';
COMMENT ON COLUMN product_plan.lost IS 'Of the month''s demand, still owed when the horizon ends (units).';
COMMENT ON COLUMN product_plan.turned_away IS 'Point forecast that the plan does not commit to (units).';
COMMENT ON COLUMN product_plan.above_forecast IS 'Demand committed to beyond the point forecast (units).';

CREATE TABLE period_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    period DATE NOT NULL,
    workforce DOUBLE,
    hired DOUBLE,
    laid_off DOUBLE,
    investment DOUBLE,
    revenue DOUBLE,
    material_cost DOUBLE,
    wage_cost DOUBLE,
    overtime_cost DOUBLE,
    hire_cost DOUBLE,
    layoff_cost DOUBLE,
    holding_cost DOUBLE,
    backorder_cost DOUBLE,
    subcontract_cost DOUBLE,
    overhead DOUBLE,
    investment_charge DOUBLE,
    change_cost DOUBLE,
    inventory DOUBLE
);
COMMENT ON TABLE period_plan IS 'One row for each run, variant and month.';
COMMENT ON COLUMN period_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN period_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN period_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN period_plan.workforce IS 'Workforce in the month (workers).';
COMMENT ON COLUMN period_plan.hired IS 'Added at the month''s start (workers).';
COMMENT ON COLUMN period_plan.laid_off IS 'Removed at the month''s start (workers).';
COMMENT ON COLUMN period_plan.investment IS 'Put into tools and equipment at the month''s start (money).';
COMMENT ON COLUMN period_plan.revenue IS 'Price times units shipped (money).';
COMMENT ON COLUMN period_plan.material_cost IS 'Material for all units made (money).';
COMMENT ON COLUMN period_plan.wage_cost IS 'Wages (money).';
COMMENT ON COLUMN period_plan.overtime_cost IS 'Overtime pay (money).';
COMMENT ON COLUMN period_plan.hire_cost IS 'Cost of hiring (money).';
COMMENT ON COLUMN period_plan.layoff_cost IS 'Cost of layoffs (money).';
COMMENT ON COLUMN period_plan.holding_cost IS 'Cost of stock (money).';
COMMENT ON COLUMN period_plan.backorder_cost IS 'Cost of backlog (money).';
COMMENT ON COLUMN period_plan.subcontract_cost IS 'Subcontractors'' charges (money).';
COMMENT ON COLUMN period_plan.overhead IS 'Fixed operating expense (money).';
COMMENT ON COLUMN period_plan.investment_charge IS 'Charge on the money invested so far (money).';
COMMENT ON COLUMN period_plan.change_cost IS 'Price of departing from the plan of record; not part of operating expense (money).';
COMMENT ON COLUMN period_plan.inventory IS 'Material in stock plus tools and equipment (money).';

CREATE TABLE resource_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    resource VARCHAR NOT NULL,
    period DATE NOT NULL,
    load DOUBLE,
    capacity DOUBLE,
    added_capacity DOUBLE,
    investment DOUBLE
);
COMMENT ON TABLE resource_plan IS 'One row for each run, variant, resource and month.';
COMMENT ON COLUMN resource_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN resource_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN resource_plan.resource IS 'The resource, as typed.';
COMMENT ON COLUMN resource_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN resource_plan.load IS 'Time used (hours).';
COMMENT ON COLUMN resource_plan.capacity IS 'Time available, investment included (hours). Null: no limit.';
COMMENT ON COLUMN resource_plan.added_capacity IS 'The part of capacity that investment has bought (hours).';
COMMENT ON COLUMN resource_plan.investment IS 'Put into the resource at the month''s start (money).';

CREATE TABLE material_plan (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    material VARCHAR NOT NULL,
    period DATE NOT NULL,
    available DOUBLE,
    used DOUBLE,
    carried DOUBLE
);
COMMENT ON TABLE material_plan IS 'One row for each run, variant, material and month.';
COMMENT ON COLUMN material_plan.run_id IS 'The run; see runs.';
COMMENT ON COLUMN material_plan.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN material_plan.material IS 'The material, as typed.';
COMMENT ON COLUMN material_plan.period IS 'The month, as its first day.';
COMMENT ON COLUMN material_plan.available IS 'Usable supply counted on, plus what was carried in (quantity). Null: no limit.';
COMMENT ON COLUMN material_plan.used IS 'Used by the month''s output (quantity).';
COMMENT ON COLUMN material_plan.carried IS 'Left for the next month, after spoilage (quantity).';

CREATE TABLE limit_usage (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    limit_name VARCHAR NOT NULL,
    subject VARCHAR,
    period DATE NOT NULL,
    used DOUBLE,
    available DOUBLE,
    shadow_price DOUBLE
);
COMMENT ON TABLE limit_usage IS 'One row for each run, variant, limit, subject and month. Limits that are off have no rows.';
COMMENT ON COLUMN limit_usage.run_id IS 'The run; see runs.';
COMMENT ON COLUMN limit_usage.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN limit_usage.limit_name IS 'The limit, named after the input that sets it.';
COMMENT ON COLUMN limit_usage.subject IS 'Its product, resource or material. Null for the whole plant.';
COMMENT ON COLUMN limit_usage.period IS 'The month, as its first day.';
COMMENT ON COLUMN limit_usage.used IS 'What the plan uses (the limit''s unit: hours, money, workers or units).';
COMMENT ON COLUMN limit_usage.available IS 'What the limit allows, or for a floor demands (same unit).';
COMMENT ON COLUMN limit_usage.shadow_price IS 'Profit gained if available rises by one; negative for a floor (money a unit).';

CREATE TABLE conflicts (
    run_id INTEGER NOT NULL,
    variant VARCHAR NOT NULL,
    limit_name VARCHAR NOT NULL,
    product VARCHAR,
    resource VARCHAR,
    material VARCHAR,
    period DATE NOT NULL,
    value DOUBLE,
    change DOUBLE
);
COMMENT ON TABLE conflicts IS 'One row for each change to an input that a variant needs in order to have a plan.';
COMMENT ON COLUMN conflicts.run_id IS 'The run; see runs.';
COMMENT ON COLUMN conflicts.variant IS 'The variant, such as crisp or fuzzy_invest.';
COMMENT ON COLUMN conflicts.limit_name IS 'The input to change.';
COMMENT ON COLUMN conflicts.product IS 'Its product, if it has one.';
COMMENT ON COLUMN conflicts.resource IS 'Its resource, if it has one.';
COMMENT ON COLUMN conflicts.material IS 'Its material, if it has one.';
COMMENT ON COLUMN conflicts.period IS 'The month, as its first day.';
COMMENT ON COLUMN conflicts.value IS 'The input as given (its own unit).';
COMMENT ON COLUMN conflicts.change IS 'The signed amount to add to it (same unit).';
