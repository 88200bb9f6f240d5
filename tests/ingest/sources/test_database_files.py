"""SQLite and DuckDB files: the caller's locks hold, and each failure gets its own diagnosis."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

from fapp_model import InputError, read_case
from fapp_model.errors import UnreachableError
from fapp_model.ingest.sources.databases import run_query
from tests.support import is_locked, started, write_case

ORDERS = "create table orders as select 'Chair' as product, '2027-01' as period, 100 as demand"
ENGINES = {"sqlite": sqlite3, "duckdb": duckdb}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fapp_model.ingest.sources.databases.sqlite_file._WAIT_SECONDS", 0)


def made(engine, path="erp.db"):
    with closing(ENGINES[engine].connect("new.db")) as db:
        db.execute(ORDERS)
    Path(path).parent.mkdir(exist_ok=True)
    return Path("new.db").rename(path)


def value(path, query="select sum(demand) as demand from orders"):
    return run_query("forecast.sql", "forecast", query, str(path), Path()).cells["A"][1]


def other_name(path, kind):
    if kind == "same":
        return path
    getattr(os, kind)(path, "other.db")
    return Path("other.db")


@pytest.mark.parametrize("name", ["same", "symlink", "link"])
@pytest.mark.parametrize("how", ["read-write", "read-only", "attached"])
def test_a_duckdb_file_that_the_caller_has_open_is_read_and_stays_locked(how, name):
    path = made("duckdb")
    with duckdb.connect("" if how == "attached" else path, read_only=how == "read-only") as db:
        if how == "attached":
            db.execute("attach 'erp.db' as erp; use erp")
        if how != "read-only":  # 20 is only in the log, and 3 is not committed
            db.execute("insert into orders values ('Chair', '2027-01', 20)")
            db.execute("begin; insert into orders values ('Chair', '2027-01', 3)")
        assert value(other_name(path, name)) == ("100" if how == "read-only" else "120")
        assert is_locked(path)
    assert not is_locked(path)


@pytest.mark.parametrize("name", ["same", "link"])
@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_a_sqlite_file_in_the_callers_transaction_is_read_and_stays_locked(journal, name):
    path = made("sqlite")
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(f"pragma journal_mode = {journal}")
        db.execute("insert into orders values ('Chair', '2027-01', 20)")
        db.execute("begin immediate")
        db.execute("insert into orders values ('Chair', '2027-01', 3)")
        assert value(other_name(path, name)) == "120"
        assert is_locked(path)
        with pytest.raises(InputError, match="the query failed: no such column: blocked"):
            value(path, "select blocked from orders")


def test_a_sqlite_file_that_the_caller_keeps_to_itself_is_refused():
    with closing(sqlite3.connect(path := made("sqlite"), isolation_level=None)) as db:
        db.execute("begin exclusive")
        with pytest.raises(InputError, match="close your connection first"):
            value(path)
        assert is_locked(path)


def test_a_database_given_as_a_case_or_a_table_stays_locked_and_is_closed_later():
    case = write_case(Path("case"), products="product,price|Chair,40")
    with duckdb.connect(path := made("duckdb")):
        for source, forecast in ((path, None), (case, path)):
            with pytest.raises(InputError, match="it is a DuckDB database"):
                read_case(source, forecast=forecast)
            assert is_locked(path)
    assert value(path) == "100"
    assert path.resolve() not in [link.resolve() for link in Path("/dev/fd").iterdir()]


@pytest.mark.parametrize("engine", ENGINES)
def test_words_in_a_name_do_not_make_a_mistake_an_outage(engine):
    path = made(engine, "could not set lock, locked/erp.db")
    for name in ("blocked", '"database is locked"', '"Could not set lock"'):
        with pytest.raises(InputError, match="the query failed"):
            value(path, f"select * from {name}")
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match=r"(?s)^database: .* cannot be opened"):
        value(path)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_lock_of_another_program_is_an_outage(engine):
    path = made(engine)
    script = (
        "import fcntl; f = open('erp.db', 'r+'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started(sys.executable, "-Iuc", script, **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(UnreachableError, match="locked by another program"):
            value(path)


@pytest.mark.parametrize("engine", ENGINES)
def test_odd_paths_are_read(engine):
    for path in ("a?b/erp.db", "a#b/e?p.db", "a%41 'b/[e]*.db", "year=1;a@b:c/erp"):
        assert value(made(engine, path)) == "100"


def test_a_path_that_duckdb_would_misread_is_refused():
    Path(f"{made('duckdb', 'a?b/erp.db')}.wal").touch()
    for path in ("a?b/erp.db", made("duckdb", "a\\b/erp.db")):
        with pytest.raises(InputError, match="Rename or move it"):
            value(path)


@pytest.mark.parametrize(
    ("engine", "text", "binary"),
    [("sqlite", "cast('Köln' as blob)", "x'4bf6'"), ("duckdb", "encode('Köln')", "unhex('0001')")],
)
def test_binary_values_are_text_or_refused(engine, text, binary):
    path = made(engine)
    assert value(path, f"select {text} as product") == "Köln"
    with pytest.raises(InputError, match="row 2: the column 'product' holds binary values"):
        value(path, f"select {binary} as product")
