CREATE OR REPLACE VIEW goods_in_force AS
WITH RECURSIVE in_force AS MATERIALIZED (FROM plan_in_force),

inputs AS (
    SELECT case_products.*, variant
    FROM case_products
    JOIN (SELECT run_id, variant, max(period) AS last FROM in_force GROUP BY ALL) USING (run_id)
    WHERE period <= last
),

routes AS (
    SELECT run_id, product, period, coalesce(own.route, 'standard') AS route,
        coalesce(own.material_cost, inputs.material_cost) AS material_cost
    FROM inputs LEFT JOIN case_routes AS own USING (run_id, product, period)
),

-- A row for one route beats a row for all. The rows of 0 keep the routes that take no part.
needs AS (
    SELECT routes.*, material AS part, arg_max(quantity, recipes.route IS NOT NULL) AS quantity
    FROM routes JOIN case_recipes AS recipes
        ON recipes.run_id = routes.run_id AND recipes.product = routes.product
        AND coalesce(recipes.route, routes.route) = routes.route
    GROUP BY ALL
    UNION ALL
    SELECT *, product, 0 FROM routes
),

levels AS (
    SELECT run_id, product, 0 AS level FROM routes
    UNION
    SELECT needs.run_id, needs.product, level + 1
    FROM needs JOIN levels ON levels.run_id = needs.run_id AND levels.product = part
    WHERE quantity > 0
),

-- A unit's material and that of its parts, by the cheapest route. Each pass adds a level of parts.
unit_values AS (
    SELECT run_id, product, period, min(material_cost) AS value, passes
    FROM routes JOIN (SELECT run_id, max(level) AS passes FROM levels GROUP BY ALL) USING (run_id)
    GROUP BY ALL
    UNION ALL
    SELECT run_id, product, period, min(value), passes - 1
    FROM (
        SELECT needs.run_id, needs.product, needs.period, passes,
            material_cost + sum(quantity * known.value) AS value
        FROM needs JOIN unit_values AS known
            ON known.run_id = needs.run_id AND known.product = part AND known.period = needs.period
        WHERE passes > 0
        GROUP BY needs.run_id, needs.product, needs.period, route, material_cost, passes
    )
    GROUP BY run_id, product, period, passes
),

-- Receipts are paid for, so they are under way from the start.
paid_for AS (
    SELECT run_id, product, sum(coalesce(receipts, 0) + coalesce(under_way, 0)) AS receipts
    FROM case_products GROUP BY ALL
),

scrap AS (
    SELECT run_id, variant, product, period,
        sum(started * (1 - coalesce(own.yield, inputs.yield))) AS scrapped
    FROM inputs
    JOIN route_plan USING (run_id, variant, product, period)
    LEFT JOIN case_routes AS own USING (run_id, product, route, period)
    GROUP BY ALL
),

goods AS (
    SELECT run_id, variant, period, value,
        regular + overtime + subcontracted - shipped - consumed - expired - coalesce(scrapped, 0)
            AS added,
        opening_stock + paid_for.receipts + sum(added) OVER so_far - added AS opening,
        value - lag(value, 1, value) OVER so_far AS dearer
    FROM inputs
    JOIN product_plan USING (run_id, variant, product, period)
    LEFT JOIN scrap USING (run_id, variant, product, period)
    JOIN paid_for USING (run_id, product)
    JOIN (FROM unit_values WHERE passes = 0) USING (run_id, product, period)
    WINDOW so_far AS (PARTITION BY run_id, variant, product ORDER BY period)
)

SELECT plant, period, run_id, variant,
    sum(value * added + dearer * opening) AS stock_change,
    sum(dearer * opening) AS revaluation
FROM in_force JOIN goods USING (run_id, variant, period)
GROUP BY ALL;

COMMENT ON VIEW goods_in_force IS 'One row for each plant and month: how the plan in force changes the money in stock and work under way.';
COMMENT ON COLUMN goods_in_force.stock_change IS 'The rise in stock and work under way, at material cost (money).';
COMMENT ON COLUMN goods_in_force.revaluation IS 'The part of that which comes from a change in material cost since the plan''s month before (money).';
