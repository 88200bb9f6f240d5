-- Besides, the like-for-like figures of toc_history now count freight, rent and lost sales.
CREATE TABLE decision_reasons (
    run_id INTEGER NOT NULL,
    decision VARCHAR NOT NULL,
    subject VARCHAR,
    period DATE NOT NULL,
    reason VARCHAR NOT NULL
);
COMMENT ON TABLE decision_reasons IS 'One row for each decided cell of a run that was given a reason.';
COMMENT ON COLUMN decision_reasons.run_id IS 'The run; see runs.';
COMMENT ON COLUMN decision_reasons.decision IS 'What was decided: production, workforce or investment.';
COMMENT ON COLUMN decision_reasons.subject IS 'The product, crew or resource, if one was named.';
COMMENT ON COLUMN decision_reasons.period IS 'The month, as its first day.';
COMMENT ON COLUMN decision_reasons.reason IS 'Why, as it was typed.';
