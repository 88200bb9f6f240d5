CREATE OR REPLACE VIEW product_kinds AS
WITH marked AS (
    SELECT run_id, product,
        (run_id, product) IN (SELECT run_id, product FROM fuzzy_demand WHERE optimistic > 0)
            OR (run_id, product) IN (SELECT run_id, product FROM case_products WHERE orders > 0)
            OR (run_id, product) NOT IN (SELECT run_id, material FROM case_recipes) AS sold,
        bool_or(NOT bought) AS made,
        bool_or(bought) AS bought
    FROM route_kinds
    GROUP BY run_id, product
)

SELECT run_id, product, CASE WHEN sold THEN 'sold' WHEN made THEN 'made' ELSE 'bought' END AS kind,
    sold, made, bought
FROM marked;

COMMENT ON VIEW product_kinds IS 'One row for each run and product: whether it is sold, made or bought.';
COMMENT ON COLUMN product_kinds.kind IS 'sold for what customers get; made or bought for what only goes into other products.';
COMMENT ON COLUMN product_kinds.sold IS 'True if it has demand, or is no component.';
COMMENT ON COLUMN product_kinds.made IS 'True if one of its routes makes it; see route_kinds.';
COMMENT ON COLUMN product_kinds.bought IS 'True if one of its routes buys it. Subcontracting does not count.';
