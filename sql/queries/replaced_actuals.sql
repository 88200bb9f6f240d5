-- Which actuals were corrected or withdrawn, and what were they before?
WITH reports AS (
    SELECT *, lead(run_id) OVER later AS replaced_in_run,
        lead(coalesce(demand, produced, stock, backlog)) OVER later IS NULL AS withdrawn
    FROM reported_actuals
    WINDOW later AS (PARTITION BY plant, product, period ORDER BY run_id)
)

SELECT plant, product, period, demand, produced, stock, backlog, replaced_in_run, withdrawn
FROM reports
WHERE replaced_in_run IS NOT NULL AND coalesce(demand, produced, stock, backlog) IS NOT NULL
ORDER BY plant, replaced_in_run DESC, period, product;
