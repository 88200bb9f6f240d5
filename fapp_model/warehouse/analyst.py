"""SQL typed by the user, and the ready queries."""

import duckdb
import polars as pl

from fapp_model.errors import did_you_mean, refusal
from fapp_model.files import SQL
from fapp_model.warehouse.frames import Connection, query
from fapp_model.wording import named

# The connection is read-only anyway; this only gives a clearer message. PIVOT counts as MULTI.
_READS = ("SELECT", "EXPLAIN", "MULTI")
# Types that Polars or JSON cannot hold.
_AS_TEXT = ("INTERVAL", "UUID", "BLOB", "BIT", "UNION", "VARIANT", "BIGNUM", "TIME WITH")


def ready_queries() -> dict[str, str]:
    """The SQL of each ready query. Its first line is a comment with the question it answers."""
    return {path.stem: path.read_text("utf-8") for path in sorted((SQL / "queries").glob("*.sql"))}


def question(sql: str) -> str:
    return sql.splitlines()[0].removeprefix("-- ")


def ready_query(name: str) -> str:
    queries = ready_queries()
    if name not in queries:
        remedy = did_you_mean(name, queries, f"Choose from {', '.join(queries)}.")
        raise refusal(named("query"), f"there is no query '{name}'", remedy)
    return queries[name]


def history_tables(db: Connection) -> dict[str, pl.DataFrame]:
    """Every table and view, whole."""
    names = query(db, "SELECT table_name FROM information_schema.tables ORDER BY table_name")
    return {name: query(db, f'FROM "{name}"') for name in names["table_name"]}


def run_query(db: Connection, sql: str) -> pl.DataFrame:
    try:
        statements = db.extract_statements(sql)
        if not statements or any(statement.type.name not in _READS for statement in statements):
            raise refusal(
                "SQL", "only queries are allowed: the data is read-only", "Write a SELECT."
            )
        result = db.sql(sql)
        columns = (
            f"#{n}::VARCHAR" if str(kind).startswith(_AS_TEXT) else f"#{n}"
            for n, kind in enumerate(result.types, 1)
        )
        named = (f"{column} AS c{n}" for n, column in enumerate(columns))
        frame = pl.DataFrame(result.project(", ".join(named)))
    except (duckdb.Error, pl.exceptions.ComputeError) as error:
        raise refusal(
            "SQL", str(error).strip(), "The query `show tables` lists what there is."
        ) from None
    seen = result.columns
    frame.columns = [name if name not in seen[:n] else f"{name}_{n}" for n, name in enumerate(seen)]
    return frame
