"""A query on a PostgreSQL server. A `url` here has its password hidden, and may be printed."""

import os
import re
from contextlib import closing
from typing import TYPE_CHECKING, Any

from fapp_model.errors import FappError, InputError, UnreachableError, refusal
from fapp_model.ingest.sources.databases.rows import Rows, fetched, first_line, query_failed
from fapp_model.passwords import is_well_formed, revealed

if TYPE_CHECKING:
    import psycopg

_CONNECT_SECONDS = 10
# SQLSTATEs: a conflict with another transaction, no resources, a lock, a server that stops.
_PASSING = ("40", "53", "55P03", "57P")
_NOT_IN_ENCODING, _NO_SUCH_CHARACTER = "22021", "22P05"
# The driver has no code for a failure to connect, so these are matched where the reason starts.
_CROWDED = r"FATAL: +(sorry, too many clients|remaining connection slots|too many connections)"
_NAME_THE_ENCODING = "Name the encoding of its text in the URL, as in ?client_encoding=WIN1252."
# A transaction keeps a lock on each table and view that it has read.
_TABLES_READ = """
    SELECT DISTINCT oid::regclass::text FROM pg_locks JOIN pg_class ON oid = relation
    WHERE pid = pg_backend_pid() AND relkind IN ('r', 'v', 'm', 'p', 'f')
        AND relnamespace <> 'pg_catalog'::regnamespace
        AND has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(oid, 'SELECT')
"""


def query_postgres(place: str, query: str, url: str) -> Rows:
    try:
        import psycopg
    except ImportError:
        remedy = "Install fapp with its extra: '.[postgres]'."
        raise refusal("database", "PostgreSQL's driver is not installed", remedy) from None
    options = _options(url)
    with closing(_connect(url, options)) as db:  # and so rolled back
        db.read_only = True
        try:
            return _select(db, query, options.get("client_encoding"))
        except UnicodeError as error:
            raise query_failed(place, error, _NAME_THE_ENCODING) from None
        except psycopg.Error as error:
            code = error.sqlstate or ""
            if db.broken:
                raise UnreachableError(f"The database {url} broke off during {place}.") from None
            if code.startswith(_PASSING):
                message = f"The database {url} cannot run {place} now: {first_line(error)}."
                raise UnreachableError(message) from None
            if code == _NOT_IN_ENCODING and _has_no_encoding(db):
                raise query_failed(place, error, _NAME_THE_ENCODING) from None
            if code == _NO_SUCH_CHARACTER:
                remedy = "Leave out that character, which the database's encoding cannot hold."
                raise query_failed(place, error, remedy) from None
            raise query_failed(place, error) from None


def _options(url: str) -> dict[str, Any]:
    """The URL as the driver's options."""
    import psycopg

    if not is_well_formed(revealed(url)):  # a part of the password could pass for the host
        raise _invalid(url)
    whole = re.sub(r"^[^:]*", "postgresql", revealed(url))
    # Or the driver would take an @ in these for the end of the user name.
    whole = re.sub(r"[?&](user|password)=[^&]*", lambda m: m[0].replace("@", "%40"), whole)
    try:
        given = psycopg.conninfo.conninfo_to_dict(whole)
    except (psycopg.Error, ValueError):  # whose text may quote the password
        raise _invalid(url) from None
    encoding = os.environ.get("PGCLIENTENCODING")
    return {"connect_timeout": _CONNECT_SECONDS, "client_encoding": encoding, **given}


def _invalid(url: str) -> InputError:
    remedy = (
        "Write postgresql://user:***@host:5432/name. In the user name and the password, write "
        "@ as %40, / as %2F, % as %25 and a space as %20."
    )
    return refusal("database", f"{url} is not a valid URL", remedy)


def _connect(url: str, options: dict[str, Any]) -> "psycopg.Connection[Any]":
    """A connection in UTF-8. The server converts from and to the database's own encoding."""
    import psycopg

    options = options | {"client_encoding": "UTF8"}
    try:
        return psycopg.connect(**options)
    except psycopg.OperationalError as error:
        raise _not_connected(url, options, error) from None
    except (psycopg.Error, ValueError):
        raise _invalid(url) from None


def _not_connected(url: str, options: dict[str, Any], error: "psycopg.Error") -> FappError:
    """A refusal if the server is up, and else an outage, which is worth a retry."""
    import psycopg
    from psycopg.pq import PGconn, Ping

    reason = first_line(error).rpartition(" failed: ")[2]
    if isinstance(error, psycopg.errors.ConnectionTimeout) or re.match(_CROWDED, reason):
        state = Ping.REJECT
    elif error.pgconn and (error.pgconn.used_password or error.pgconn.needs_password):
        state = Ping.OK  # a ping would count as one more wrong password
    else:
        state = Ping(PGconn.ping(psycopg.conninfo.make_conninfo(**options).encode()))
    if state == Ping.OK:
        remedy = "Check the user, the password and the database's name."
        return refusal("database", f"{url} refused: {reason}", remedy)
    if state == Ping.NO_ATTEMPT:
        return refusal("database", f"{url} cannot be used: {reason}", "Check its parameters.")
    return UnreachableError(f"The database {url} does not answer: {reason}.")


def _has_no_encoding(db: "psycopg.Connection[Any]") -> bool:
    """Whether the database keeps text as the bytes that it was given, in whatever encoding."""
    return db.info.parameter_status("server_encoding") == "SQL_ASCII"


def _select(db: "psycopg.Connection[Any]", query: str, encoding: str | None) -> Rows:
    """The query's rows. `encoding` counts only for a database that has none of its own."""
    is_named = encoding and encoding.upper() not in ("SQL_ASCII", "AUTO")
    if _has_no_encoding(db) and is_named:
        db.execute("SELECT set_config('client_encoding', %s, false)", [encoding])
    rows = fetched(db.execute(query.encode(db.info.encoding), prepare=True))  # one statement only
    if _has_no_encoding(db) and not is_named and not query.isascii():
        # 'Köln' would match nothing in text that is not UTF-8, so such text must fail.
        for (table,) in db.execute(_TABLES_READ).fetchall():
            db.execute(f"SELECT count(convert_to((t.*)::text, 'UTF8')) FROM {table} t".encode())
    return rows
