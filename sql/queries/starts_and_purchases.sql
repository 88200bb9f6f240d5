-- What must each plant start and order this month, and when does it arrive?
WITH actions AS (
    SELECT plant, period, 'start' AS action, product, kind, route, quantity, arrives
    FROM starts_in_force
    UNION ALL
    SELECT plant, period, if(is_subcontracted, 'subcontract', 'buy'), product, kind, route, quantity, arrives
    FROM purchases_in_force
    UNION ALL
    -- A machine or shift stands where a product would, and its resource where a route would.
    SELECT plant, period, 'order', option, 'machine', resource, count, arrives
    FROM investments_in_force
    WHERE option IS NOT NULL
)

FROM actions
SEMI JOIN (SELECT plant, max(as_of) AS period FROM plan_of_record GROUP BY plant) USING (plant, period)
ORDER BY plant, action, quantity DESC, product;
