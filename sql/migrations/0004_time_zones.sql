-- Text, because a client needs a time zone library to fetch a TIMESTAMPTZ, even in SELECT *.

ALTER TABLE runs ADD COLUMN created_at_utc VARCHAR;
COMMENT ON COLUMN runs.created_at_utc IS 'created_at with its zone, as 2027-01-01T06:00:00Z. Cast it to TIMESTAMPTZ for local time.';
UPDATE runs SET created_at_utc = strftime(created_at, '%Y-%m-%dT%H:%M:%SZ');

ALTER TABLE approvals ADD COLUMN approved_at_utc VARCHAR;
COMMENT ON COLUMN approvals.approved_at_utc IS 'approved_at with its zone, as 2027-01-01T06:00:00Z. Cast it to TIMESTAMPTZ for local time.';
UPDATE approvals SET approved_at_utc = strftime(approved_at, '%Y-%m-%dT%H:%M:%SZ');

ALTER TABLE backtests ADD COLUMN created_at_utc VARCHAR;
COMMENT ON COLUMN backtests.created_at_utc IS 'created_at with its zone, as 2027-01-01T06:00:00Z. Cast it to TIMESTAMPTZ for local time.';
UPDATE backtests SET created_at_utc = strftime(created_at, '%Y-%m-%dT%H:%M:%SZ');

ALTER TABLE forecasts ADD COLUMN ingested_at_utc VARCHAR;
COMMENT ON COLUMN forecasts.ingested_at_utc IS 'ingested_at with its zone, as 2027-01-01T06:00:00Z. Cast it to TIMESTAMPTZ for local time.';
UPDATE forecasts SET ingested_at_utc = strftime(ingested_at, '%Y-%m-%dT%H:%M:%SZ');
