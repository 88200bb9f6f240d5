CREATE OR REPLACE VIEW period_actuals AS
-- A row for the whole plant beats the sum of those for its crews.
SELECT plant, period,
    coalesce(sum(workforce) FILTER (crew IS NULL), sum(workforce)) AS workforce,
    coalesce(sum(revenue) FILTER (crew IS NULL), sum(revenue)) AS revenue,
    coalesce(sum(material_cost) FILTER (crew IS NULL), sum(material_cost)) AS material_cost,
    coalesce(sum(operating_expense) FILTER (crew IS NULL), sum(operating_expense))
        AS operating_expense
FROM crew_actuals
GROUP BY plant, period;

COMMENT ON VIEW period_actuals IS 'One row for each plant and month: the latest headcount and money reported.';
COMMENT ON COLUMN period_actuals.operating_expense IS 'All costs of the month but material (money).';
