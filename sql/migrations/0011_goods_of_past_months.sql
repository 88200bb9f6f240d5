ALTER TABLE month_estimates ADD COLUMN opening_goods DOUBLE;
COMMENT ON COLUMN month_estimates.opening_goods IS 'Stock and work under way at the month''s start, at material cost (money).';
ALTER TABLE month_estimates ADD COLUMN closing_goods DOUBLE;
COMMENT ON COLUMN month_estimates.closing_goods IS 'The same at its end (money).';
