-- What must each plant make this month?
SELECT plant, as_of, variant, approved, product, regular, overtime, subcontracted, stock, backlog
FROM current_plan
WHERE period = as_of
ORDER BY plant, production DESC, product;
