CREATE OR REPLACE VIEW route_kinds AS
WITH routes AS (
    SELECT run_id, product, coalesce(own.route, 'standard') AS route,
        max(coalesce(own.labor_hours, usual.labor_hours)) > 0 AS takes_labor,
        max(coalesce(own.lead_time, usual.lead_time)) > 0 AS has_lead_time
    FROM case_products AS usual LEFT JOIN case_routes AS own USING (run_id, product, period)
    GROUP BY ALL
),

needs AS (
    SELECT run_id, product, route, 'hours of ' || resource AS need, max(hours + setup_hours) AS amount
    FROM case_routings GROUP BY ALL
    UNION ALL
    SELECT run_id, product, route, 'units of ' || material, quantity FROM case_recipes
),

-- A row for one route beats a row for all.
needing AS (
    SELECT routes.run_id, routes.product, routes.route
    FROM routes JOIN needs ON needs.run_id = routes.run_id AND needs.product = routes.product
        AND coalesce(needs.route, routes.route) = routes.route
    GROUP BY routes.run_id, routes.product, routes.route, need
    HAVING arg_max(amount, needs.route IS NOT NULL) > 0
),

judged AS (
    SELECT run_id, product, route, has_lead_time,
        takes_labor OR (run_id, product, route) IN (FROM needing) AS takes_work,
        (run_id, product) IN (SELECT run_id, material FROM case_recipes) AS is_component
    FROM routes
)

-- A plain product may have been given no hours at all, and is made all the same.
SELECT run_id, product, route,
    NOT takes_work AND (
        is_component OR has_lead_time OR bool_or(takes_work) OVER (PARTITION BY run_id, product)
    ) AS bought
FROM judged;

COMMENT ON VIEW route_kinds IS 'One row for each run, product and route: whether the route makes or buys.';
COMMENT ON COLUMN route_kinds.bought IS 'True if it takes no hours and has no recipe, and it has a lead time, is a component''s, or stands beside a route that makes.';
