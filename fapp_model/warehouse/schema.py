"""The schema: numbered migrations, then the views, which are made anew after any migration."""

import re
from pathlib import Path

import duckdb
import polars as pl

from fapp_model.errors import FappError
from fapp_model.files import SQL
from fapp_model.warehouse.frames import Connection, insert, now, query
from fapp_model.wording import named

MIGRATIONS = sorted((SQL / "migrations").glob("*.sql"))
VERSION = len(MIGRATIONS)

# A view's column that has no comment of its own takes that of the table column with its name.
_INHERITED = """
    SELECT views.table_name, column_name, arg_min(tables.comment, tables.table_oid) AS comment
    FROM duckdb_columns() AS views JOIN duckdb_columns() AS tables USING (column_name)
    WHERE views.comment IS NULL AND NOT views.internal
        AND tables.table_name IN ('runs', 'fuzzy_demand', 'toc_metrics', 'product_plan',
                                  'approvals', 'reported_actuals', 'reported_period_actuals',
                                  'reported_resource_actuals', 'route_plan')
        AND views.table_name IN $own
    GROUP BY ALL
"""


def tables_of(version: int) -> list[str]:
    text = "".join(path.read_text("utf-8") for path in MIGRATIONS[:version])
    return re.findall(r"CREATE TABLE (\w+)", text)


def version_of(db: Connection, path: Path) -> int:
    try:
        version = int(query(db, "SELECT max(version) FROM schema_migrations").item())
    except duckdb.CatalogException:
        if query(db, "SELECT table_name FROM duckdb_tables()").is_empty():
            return 0
        remedy = f"Choose another {named('workspace')}."
        raise FappError(f"{path} is not a fapp warehouse. {remedy}") from None
    if version > VERSION:
        raise FappError(
            f"{path} has schema version {version}, which is newer than this fapp's {VERSION}. "
            "Nothing was changed. Upgrade fapp."
        )
    return version


def migrate(db: Connection, version: int) -> None:
    db.begin()
    for number, path in enumerate(MIGRATIONS[version:], version + 1):
        db.execute(path.read_text("utf-8"))
        insert(db, "schema_migrations", pl.DataFrame({"version": [number]}), applied_at=now())
    views = sorted((SQL / "views").glob("*.sql"))
    for path in views:
        db.execute(path.read_text("utf-8"))
    own = [path.stem.partition("_")[2] for path in views]
    for view, column, comment in query(db, _INHERITED, own=own).iter_rows():
        text = comment.replace("'", "''")
        db.execute(f"COMMENT ON COLUMN {view}.{column} IS '{text}'")
    db.commit()


def dictionary(db: Connection) -> pl.DataFrame:
    """Every table, view and column with its comment."""
    return query(
        db,
        """
        WITH relations AS (
            SELECT table_name, 'table' AS kind, comment FROM duckdb_tables()
            UNION ALL
            SELECT view_name, 'view', comment FROM duckdb_views() WHERE NOT internal
        )
        SELECT table_name AS relation, kind, relations.comment AS about,
               column_name, data_type, columns.comment AS meaning
        FROM relations JOIN duckdb_columns() AS columns USING (table_name)
        WHERE NOT columns.internal
        ORDER BY kind DESC, relation, column_index
        """,
    )
