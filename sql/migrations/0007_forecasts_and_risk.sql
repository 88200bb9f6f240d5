ALTER TABLE runs ADD COLUMN recommended VARCHAR;
COMMENT ON COLUMN runs.recommended IS 'The variant that the report leads with, and that later months build on unless another is approved. Null in older runs.';

ALTER TABLE toc_metrics ADD COLUMN risk_basis VARCHAR;
COMMENT ON COLUMN toc_metrics.risk_basis IS 'Of the risk figures: replanned; or in older runs fixed, with no replanning and all closing stock credited. Do not compare the two.';
UPDATE toc_metrics SET risk_basis = 'fixed' WHERE expected_net_profit IS NOT NULL;
COMMENT ON COLUMN toc_metrics.expected_net_profit IS 'Mean net profit over draws of demand; see risk_basis (money).';

ALTER TABLE fuzzy_demand ADD COLUMN unblended DOUBLE;
COMMENT ON COLUMN fuzzy_demand.unblended IS 'The user''s own point forecast, where forecast_blend mixed it with the built-in one (units).';

ALTER TABLE forecasts ADD COLUMN method VARCHAR;
COMMENT ON COLUMN forecasts.method IS 'For the built-in forecast: new, intermittent, level, trend, seasonal or seasonal trend.';
