-- Which products earn most for an hour on each resource?
WITH RECURSIVE plans AS (
    SELECT DISTINCT plant, run_id, variant FROM current_plan
),

routes AS (
    SELECT run_id, product, coalesce(own.route, 'standard') AS route, period,
        coalesce(own.material_cost, usual.material_cost) AS material_cost,
        coalesce(own.yield, usual.yield) AS yield
    FROM case_products AS usual LEFT JOIN case_routes AS own USING (run_id, product, period)
    WHERE run_id IN (SELECT run_id FROM plans)
),

-- In routings and recipes, a row for one route beats a row for all.
routings AS (
    SELECT run_id, product, routes.route, period, resource,
        arg_max(hours, given.route IS NOT NULL) AS hours,
        arg_max(coalesce(setup_hours, 0), given.route IS NOT NULL) AS setup_hours,
        any_value(yield) AS yield
    FROM routes JOIN case_routings AS given USING (run_id, product, period)
    WHERE coalesce(given.route, routes.route) = routes.route
    GROUP BY ALL
),

parts AS (
    SELECT run_id, product, routes.route, material AS part,
        arg_max(quantity, given.route IS NOT NULL) AS quantity, min(yield) AS yield
    FROM routes JOIN case_recipes AS given USING (run_id, product)
    WHERE coalesce(given.route, routes.route) = routes.route
        AND (run_id, material) IN (SELECT run_id, product FROM routes)
    GROUP BY ALL
),

-- The most that any route takes, or a subcontractor, who uses the recipe for all routes.
most_parts AS (
    SELECT run_id, product, part, max(quantity) AS quantity
    FROM (
        SELECT run_id, product, part, quantity / yield AS quantity FROM parts
        UNION ALL
        SELECT run_id, product, material, quantity FROM case_recipes
        WHERE route IS NULL AND (run_id, material) IN (SELECT run_id, product FROM routes)
    )
    GROUP BY ALL
),

-- Each product itself, and all that goes into one unit of it.
contents AS (
    SELECT DISTINCT run_id, product, product AS member, 1::DOUBLE AS units, 0 AS depth FROM routes
    UNION ALL
    SELECT contents.run_id, contents.product, part, sum(units * quantity), depth + 1
    FROM contents JOIN most_parts
        ON most_parts.run_id = contents.run_id AND most_parts.product = member
    WHERE quantity > 0
    GROUP BY contents.run_id, contents.product, part, depth
),

-- The material for a good unit by its cheapest route. Each round adds one level of components.
material AS (
    SELECT run_id, product, period, min(material_cost / yield) AS cost, 0 AS round
    FROM routes GROUP BY ALL
    UNION ALL
    SELECT run_id, product, period, min(cost), round + 1
    FROM (
        SELECT routes.run_id, routes.product, routes.period, max(material.round) AS round,
            (any_value(material_cost) + sum(coalesce(quantity, 0) * material.cost))
                / any_value(routes.yield) AS cost
        FROM routes
        LEFT JOIN parts USING (run_id, product, route)
        JOIN material ON material.run_id = routes.run_id AND material.period = routes.period
            AND material.product = coalesce(part, routes.product)
        WHERE material.round < (SELECT max(depth) FROM contents)
        GROUP BY routes.run_id, routes.product, routes.route, routes.period
    )
    GROUP BY run_id, product, period, round
),

-- A product takes the mean over those of its routes that use the resource.
needs AS (
    SELECT run_id, product, period, resource, sum(units * hours) AS hours
    FROM contents JOIN (
        SELECT run_id, product AS member, period, resource, avg(hours / yield) AS hours
        FROM routings WHERE hours > 0 GROUP BY ALL
    ) USING (run_id, member)
    GROUP BY ALL
),

rates AS (
    SELECT run_id, resource, product, avg((price - cost) / hours) AS throughput_per_hour
    FROM needs
    JOIN material USING (run_id, product, period)
    JOIN case_products USING (run_id, product, period)
    WHERE round = (SELECT max(depth) FROM contents)
        AND (price > 0 OR (run_id, product) NOT IN (SELECT run_id, material FROM case_recipes))
    GROUP BY ALL
),

-- Runs from before there were routes have no route_plan.
loads AS (
    SELECT run_id, resource, product,
        sum(hours * coalesce(started, totals.regular + totals.overtime)
            + setup_hours * coalesce(setup, 0)) AS hours_planned
    FROM plans
    JOIN product_plan AS totals USING (run_id, variant)
    JOIN routings USING (run_id, product, period)
    LEFT JOIN route_plan USING (run_id, variant, product, route, period)
    WHERE hours + setup_hours > 0
    GROUP BY ALL
)

-- A component that is not sold has hours, and no throughput of its own.
SELECT plant, resource, product, throughput_per_hour, coalesce(hours_planned, 0) AS hours_planned
FROM rates FULL JOIN loads USING (run_id, resource, product)
JOIN plans USING (run_id)
ORDER BY plant, resource, throughput_per_hour DESC NULLS LAST, product;
