CREATE OR REPLACE VIEW forecast_accuracy AS
SELECT
    plant, lead_months,
    count(*) AS observations,
    sum(abs(point - actual_demand)) / nullif(sum(actual_demand), 0) AS absolute_error,
    sum(point - actual_demand) / nullif(sum(actual_demand), 0) AS bias,
    avg((actual_demand BETWEEN low AND high)::INTEGER) AS inside_core,
    avg((actual_demand BETWEEN pessimistic AND optimistic)::INTEGER) AS inside_corners
FROM forecast_history
WHERE actual_demand IS NOT NULL
GROUP BY plant, lead_months
ORDER BY plant, lead_months;

COMMENT ON VIEW forecast_accuracy IS 'One row for each plant and lead time: how the forecasts and their trapezoids fared.';
COMMENT ON COLUMN forecast_accuracy.lead_months IS 'How far ahead the forecast looked; 0 is the month planned (months).';
COMMENT ON COLUMN forecast_accuracy.observations IS 'Product months that have an actual (count).';
COMMENT ON COLUMN forecast_accuracy.absolute_error IS 'Absolute error over actual demand, also called WAPE (share).';
COMMENT ON COLUMN forecast_accuracy.bias IS 'Forecast less actual, over actual; positive is too high (share).';
COMMENT ON COLUMN forecast_accuracy.inside_core IS 'Actuals that fell from low to high (share).';
COMMENT ON COLUMN forecast_accuracy.inside_corners IS 'Actuals that fell from pessimistic to optimistic (share).';
