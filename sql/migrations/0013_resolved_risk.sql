ALTER TABLE toc_metrics ADD COLUMN standard_error DOUBLE;
COMMENT ON COLUMN toc_metrics.standard_error IS 'Of expected_net_profit, from the limited number of draws. Null in older runs (money).';
ALTER TABLE toc_metrics ADD COLUMN draws INTEGER;
COMMENT ON COLUMN toc_metrics.draws IS 'The draws of demand behind the risk figures. Null where demand is certain, and in older runs.';
ALTER TABLE toc_metrics ADD COLUMN net_profit_p05_together DOUBLE;
COMMENT ON COLUMN toc_metrics.net_profit_p05_together IS 'What net_profit_p05 would be if all products missed their forecasts together. Null with one uncertain product or none (money).';
COMMENT ON COLUMN toc_metrics.risk_basis IS 'Of the risk figures: resolved, with each month solved again; rule, where a rule stands in for that in a large plant; in older runs replanned, by that rule at any size, or fixed, with no replanning and all closing stock credited. Do not compare two bases.';
