CREATE OR REPLACE VIEW toc_achieved AS
WITH months AS (
    SELECT plant, period FROM actuals
    UNION SELECT plant, period FROM period_actuals
    UNION SELECT plant, period FROM resource_actuals
),

planned AS (
    SELECT
        plant, period, run_id, variant, revenue, material_cost,
        wage_cost + hire_cost + layoff_cost + trainee_cost AS workforce_cost,
        holding_cost + backorder_cost + lost_sale_cost + overflow_cost AS stock_cost,
        overtime_cost + subcontract_cost + overhead + investment_charge
            + unit_cost + setup_cost + running_cost + freight_cost AS other_cost
    FROM plan_in_force JOIN period_plan USING (run_id, variant, period)
),

estimates AS (
    FROM month_estimates JOIN counting_reports USING (run_id, plant)
    QUALIFY run_id = max(run_id) OVER (PARTITION BY plant, period)
)

SELECT
    plant, period, planned.run_id, planned.variant,
    planned.revenue - planned.material_cost AS planned_throughput,
    planned.workforce_cost + planned.stock_cost + planned.other_cost AS planned_operating_expense,
    planned_throughput - planned_operating_expense AS planned_net_profit,
    achieved.revenue - achieved.material_cost AS throughput,
    achieved.expense AS operating_expense,
    throughput - achieved.expense AS net_profit,
    estimates.inventory AS inventory_investment,
    reported.revenue + reported.material_cost + reported.operating_expense IS NULL AS estimated,
    net_profit - planned_net_profit AS net_profit_gap,
    estimates.revenue - planned.revenue AS sales_effect,
    achieved.revenue - estimates.revenue AS price_effect,
    planned.material_cost - estimates.material_cost AS output_effect,
    estimates.material_cost - achieved.material_cost AS material_price_effect,
    planned.workforce_cost - estimates.workforce_cost AS workforce_effect,
    planned.stock_cost - estimates.stock_cost AS stock_effect,
    planned_operating_expense - achieved.expense - workforce_effect - stock_effect
        AS other_expense_effect,
    goods.stock_change AS planned_stock_change,
    planned_net_profit + goods.stock_change AS planned_net_profit_with_stock,
    achieved.stock_change,
    net_profit + achieved.stock_change AS net_profit_with_stock,
    net_profit_with_stock - planned_net_profit_with_stock AS net_profit_with_stock_gap
FROM months
LEFT JOIN planned USING (plant, period)
LEFT JOIN goods_in_force AS goods USING (plant, period)
LEFT JOIN estimates USING (plant, period)
LEFT JOIN period_actuals AS reported USING (plant, period),
LATERAL (
    SELECT
        coalesce(reported.revenue, estimates.revenue) AS revenue,
        coalesce(reported.material_cost, estimates.material_cost) AS material_cost,
        coalesce(
            reported.operating_expense,
            estimates.workforce_cost + estimates.stock_cost + estimates.other_cost
        ) AS expense,
        -- The estimates value both ends at the month's own cost, so the plan's revaluation is added.
        estimates.closing_goods - estimates.opening_goods + coalesce(goods.revaluation, 0)
            AS stock_change
) AS achieved
ORDER BY plant, period;

COMMENT ON VIEW toc_achieved IS 'One row for each plant and month with actuals: what it earned, beside the plan then in force. Months before start and before any plan have no estimate.';
COMMENT ON COLUMN toc_achieved.run_id IS 'The run of the plan in force. Null for a month that was never planned.';
COMMENT ON COLUMN toc_achieved.variant IS 'Its variant.';
COMMENT ON COLUMN toc_achieved.planned_throughput IS 'As that plan had it for the month (money).';
COMMENT ON COLUMN toc_achieved.planned_operating_expense IS 'As that plan had it for the month (money).';
COMMENT ON COLUMN toc_achieved.planned_net_profit IS 'As that plan had it for the month (money).';
COMMENT ON COLUMN toc_achieved.throughput IS 'Revenue less material, each as reported or else estimated (money).';
COMMENT ON COLUMN toc_achieved.operating_expense IS 'As reported, or else estimated (money).';
COMMENT ON COLUMN toc_achieved.net_profit IS 'Throughput less operating expense (money).';
COMMENT ON COLUMN toc_achieved.inventory_investment IS 'Stock at material cost, plus equipment, at the month''s end (money).';
COMMENT ON COLUMN toc_achieved.estimated IS 'False if revenue, material cost and operating expense were all reported.';
COMMENT ON COLUMN toc_achieved.net_profit_gap IS 'Net profit less planned; the seven effects add up to it (money).';
COMMENT ON COLUMN toc_achieved.sales_effect IS 'Of shipping other amounts than planned (money).';
COMMENT ON COLUMN toc_achieved.price_effect IS 'Of revenue that the units shipped do not explain (money).';
COMMENT ON COLUMN toc_achieved.output_effect IS 'Of the material for making other amounts than planned (money).';
COMMENT ON COLUMN toc_achieved.material_price_effect IS 'Of material cost that the units made do not explain (money).';
COMMENT ON COLUMN toc_achieved.workforce_effect IS 'Of wages, hiring and layoffs (money).';
COMMENT ON COLUMN toc_achieved.stock_effect IS 'Of holding stock, rented space, backorders and lost sales (money).';
COMMENT ON COLUMN toc_achieved.other_expense_effect IS 'Of all other operating expense (money).';
COMMENT ON COLUMN toc_achieved.planned_stock_change IS 'The planned rise in stock and work under way, at material cost (money).';
COMMENT ON COLUMN toc_achieved.planned_net_profit_with_stock IS 'Planned net profit plus that rise (money).';
COMMENT ON COLUMN toc_achieved.stock_change IS 'The rise in stock and work under way, at material cost (money). Null where no estimate has it.';
COMMENT ON COLUMN toc_achieved.net_profit_with_stock IS 'Net profit plus that rise, so that making less is no gain (money).';
COMMENT ON COLUMN toc_achieved.net_profit_with_stock_gap IS 'That less the planned one (money).';
