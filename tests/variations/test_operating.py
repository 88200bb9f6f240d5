"""Open databases, full disks, stray files, passwords and odd paths."""

import os
import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
import pytest

import fapp_model
from tests.support import FAPP, NO_BYTECODE, close, free_port, record
from tests.variations.judging import across, names, three_each, workbook, write

pytestmark = pytest.mark.usefixtures("without_charts")

PRODUCTS = {"case/products.csv": "product,price,material_cost|Stove,300,180"}
CASE = PRODUCTS | {"case/forecast.csv": across("2027-01", {"Stove": [10] * 12})}
PLAN = ("plan", "case", "--direct", "--variant=point")
ORDERS = "create table orders as select 'Stove' as product, '2027-01' as period, 10 as demand"


@contextmanager
def attached(path):
    with duckdb.connect() as db:
        db.execute(f"attach '{path}' as erp; use erp; {ORDERS}")
        yield "duckdb"


@contextmanager
def browsing(path):
    with duckdb.connect(path) as db:
        db.execute(ORDERS)
    with duckdb.connect(path, read_only=True):
        yield "duckdb"


@contextmanager
def in_a_transaction(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(ORDERS)
        db.execute("begin immediate")
        db.execute("create table mine (x)")
        yield "sqlite3"
        db.execute("commit")


def is_locked(module, path):
    """Whether another process is kept from writing."""
    patience = ", timeout=0" if module == "sqlite3" else ""
    code = (
        f"import {module}; {module}.connect('{path}'{patience}).execute('create table t (x int)')"
    )
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert other.returncode == 0 or "lock" in other.stderr, other.stderr
    return other.returncode != 0


HOLDERS = [(attached, "lake.ddb"), (browsing, "case/erp.db"), (in_a_transaction, "shop.sqlite")]


@three_each({"duckdb-open-in-same-process": HOLDERS})
def test_reading_keeps_the_callers_lock(fapp, variation):
    hold, name = variation
    path = str(Path(name).resolve())
    write(PRODUCTS | {"case/forecast.sql": "select * from orders"})
    with hold(path) as module:
        try:
            run = fapp_model.plan("case", overrides=[f"database={path}"], variants=["point"])
            outcome = run.plans["point"].measures["net_profit"]
        except fapp_model.FappError as error:
            outcome = str(error)
        assert is_locked(module, path)
    if isinstance(outcome, str):
        assert names(outcome, (r"\bclose\b", "connection|detach")), outcome
    else:
        assert outcome == close(10 * 120)


WRITES = [
    (("withdraw", 1, "--note=Wrong prices"), 100_001, "withdrawals", 0),
    ((*PLAN, "--force"), 600_000, "runs", 1),
    (("approve", "latest", "--by=Mia", "--note=Agreed"), 300_000, "approvals", 0),
]


@three_each({"full-disk-called-damage": WRITES})
def test_a_full_disk_is_no_damage(attempt, variation):
    command, room, table, before = variation
    write(CASE)
    record("case", variants=("point",))
    limit = Path("workspace/warehouse.duckdb").stat().st_size + room
    full = subprocess.run(
        [FAPP, *map(str, command)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env=os.environ | NO_BYTECODE,
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in full.stderr
    (row,) = attempt("sql", f"select count(*) n from {table}", "--format=json").data
    is_promised = full.returncode == 0 or "Nothing is lost" in full.stderr
    assert row["n"] in ({before + 1} if is_promised else {before, before + 1}), full.stderr


STRAYS = [
    (
        "Receipts Q1.csv",
        "Item;Period;Quantity|Stove;2027-01;4|Stove;2027-02;25|Stove;2027-03;6",
        "receipts",
    ),
    (
        "month end.xlsx",
        workbook(
            ["SKU", "Month", "Demand", "Produced", "Stock", "Backlog"],
            ["Stove", "Jan-2027", 13, 10, 0, 3],
            ["Stove", "Feb-2027", 8, 12, 1, 0],
        ),
        "actuals",
    ),
    ("update.csv", "Item,Jan 2027,Feb 2027|Stove,12,11", None),
]
CUT_SHORT = r"horizon|short|2027-12|\b(2|two|10|ten|12|twelve) months"


@three_each({"inbox-takes-actuals": STRAYS})
def test_a_stray_file_is_questioned(attempt, variation):
    """A command has somebody to read a warning, so it need not refuse as the inbox must."""
    name, content, table = variation
    write(CASE | {name: content})
    answer = attempt("solve", "case", "--variant=point", "--forecast", name)
    answer.err = answer.err.replace(name, "")
    cause = table or CUT_SHORT
    assert answer.refuses((cause,)) or answer.warns((cause,)), answer.err


MALFORMED = [
    ("environment", "planner/Qx7vault9@127.0.0.1:{port}/erp"),  # as Oracle's clients take it
    ("option", "postgresql:/planner:Qx7vault9@127.0.0.1:{port}/erp"),
    ("table", "Data Source=127.0.0.1,{port};UID=planner;PWD={{Qx7; vault9}};Database=erp"),
]


@three_each({"password-printed": MALFORMED})
def test_a_malformed_address_shows_no_password(attempt, monkeypatch, variation):
    place, address = variation[0], variation[1].format(port=free_port())
    write(PRODUCTS | {"case/actuals.sql": "select * from shipments"})
    if place == "environment":
        monkeypatch.setenv("FAPP_DATABASE", address)
    if place == "table":
        write({"case/settings.csv": f'setting,value|database,"{address}"'})
    answer = attempt("solve", "case", *[f"--set=database={address}"] * (place == "option"))
    assert answer.code in (1, 2)
    assert names(answer.err, ("database|URL",)), answer.err
    assert not names(answer.out + answer.err, ("Qx7|vault9",)), answer.err


def new_workspace(attempt, monkeypatch):
    monkeypatch.setenv("FAPP_WORKSPACE", "second shift?")
    return attempt(*PLAN), "runs"


def moved_with_its_project(attempt, monkeypatch):
    record("case", variants=("point",))
    shutil.copytree("workspace", "Keep or close?/2027/workspace")
    monkeypatch.chdir("Keep or close?/2027")
    return attempt("approve", 1), "approvals"


def behind_a_link(attempt, monkeypatch):
    """A share whose name lost its accents."""
    record("case", variants=("point",))
    Path("workspace").symlink_to(Path("workspace").rename("Pl?ne f?r K?ln").resolve())
    return attempt("withdraw", 1), "withdrawals"


@three_each({"question-mark-in-path": [new_workspace, moved_with_its_project, behind_a_link]})
def test_a_question_mark_works_or_is_refused(attempt, monkeypatch, variation):
    write(CASE)
    answer, table = variation(attempt, monkeypatch)
    if answer.code == 0:
        assert attempt("sql", f"select count(*) n from {table}", "--format=json").data == [{"n": 1}]
    else:
        (error,) = answer.messages("error")
        assert names(error, (r"\?|question mark",)), error
        assert not names(error, (r"Traceback|Exception|\.wal|damaged",)), error
