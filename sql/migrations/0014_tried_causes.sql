COMMENT ON COLUMN delays.cause IS 'What the orders are less late without: the name of a limit, lead_time, lot_size, shelf_life, opening_backlog, several (all full limits together), cost, or unknown. Older runs name causes that were not tried.';
COMMENT ON COLUMN delays.subject IS 'Whose limit, lead time, lots or shelf life. A lead_time with none is that of several products.';
COMMENT ON COLUMN advice.pays IS 'Whether easing it raised net profit, by more than the plan''s gap, when the plan was solved again. Null if it was not tried.';
COMMENT ON COLUMN advice.unit_gain IS 'What easing it by one unit in that month added to net profit (money).';
COMMENT ON COLUMN advice.step_gain IS 'What easing it by step in every month in which it binds added to net profit (money). On large plants, tried only if one unit showed no gain.';
COMMENT ON COLUMN toc_metrics.decision_cost IS 'Net profit of the plan that is free of the decisions, less that of this one (money). 0 within their gaps; null if the two needed different limits relaxed.';
