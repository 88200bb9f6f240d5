-- What must each plant make this month?
SELECT
    plant, as_of, variant, approved, product, regular, overtime, subcontracted, stock, backlog, kind
FROM current_plan
WHERE period = as_of
ORDER BY plant, kind DESC, production DESC, product;
