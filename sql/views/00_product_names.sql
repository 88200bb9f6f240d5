CREATE OR REPLACE VIEW product_names AS
WITH RECURSIVE followed AS (
    SELECT plant, former_name, run_id AS renamed_in, product, run_id AS step FROM renames
    UNION
    SELECT followed.plant, followed.former_name, renamed_in, renames.product, renames.run_id
    FROM followed JOIN renames
        ON renames.plant = followed.plant AND renames.former_name = followed.product
        AND renames.run_id > step
)

SELECT run_id, former_name AS product, followed.product AS current_name
FROM runs JOIN followed USING (plant)
WHERE run_id < renamed_in
QUALIFY row_number() OVER (PARTITION BY run_id, former_name ORDER BY renamed_in, step DESC) = 1;

COMMENT ON VIEW product_names IS 'One row for each run and product that has been renamed since. The other views use the current name.';
COMMENT ON COLUMN product_names.current_name IS 'The product''s name now.';
