-- Which products' forecasts for the month ahead miss most, and in which direction?
SELECT
    plant, product,
    count(*) AS months,
    sum(abs(point - actual_demand)) / nullif(sum(actual_demand), 0) AS absolute_error,
    sum(point - actual_demand) / nullif(sum(actual_demand), 0) AS bias
FROM forecast_history
WHERE lead_months = 0 AND actual_demand IS NOT NULL
GROUP BY plant, product
ORDER BY plant, absolute_error DESC;
