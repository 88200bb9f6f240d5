import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from fapp_model.warehouse.analyst import ready_queries
from tests.support import APPLIANCES, CASES, contents, record, started

SAILBOATS = CASES / "sailboats"


@contextmanager
def sql_client(path):
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True)\n"
        "for _ in sys.stdin: print(len(db.sql('from runs').fetchall()), flush=True)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started(sys.executable, "-c", script, path, **pipes) as client:

        def count_runs():
            print(file=client.stdin, flush=True)
            return int(client.stdout.readline())

        assert count_runs() == 1
        yield client, count_runs


def test_analysts_block_no_run(fapp, sql):
    record(SAILBOATS)
    copy = "workspace/reporting.duckdb"
    with sql_client(copy) as (_, count_runs), sql_client(copy):
        record(APPLIANCES, variants=("crisp",))
        assert len(contents(copy)["runs"]) == len(sql("from runs")) == 2
        assert count_runs() == 1


def test_a_process_that_holds_the_warehouse_is_named(fapp, sql, monkeypatch):
    record(SAILBOATS)
    monkeypatch.setenv("FAPP_WAIT_SECONDS", "0.3")
    with sql_client("workspace/warehouse.duckdb") as (client, _):
        error = fapp("approve", 1, "--variant", "crisp", expect=1).err
        assert f"PID {client.pid}" in error
        assert sql("from approvals") == []


def test_sql_changes_nothing_and_reaches_no_file(fapp):
    record(SAILBOATS)
    before = contents("workspace/reporting.duckdb")
    for statement in (
        "delete from runs",
        "drop table runs; select 1",
        "copy runs to 'out.csv'; select 1",
        "attach 'workspace/warehouse.duckdb' as w; select 1",
        "set enable_external_access = true; select 1",
        "selec 1",
    ):
        assert "SQL" in fapp("sql", statement, expect=2).err
    assert contents("workspace/reporting.duckdb") == before
    assert not Path("out.csv").exists()


def test_sql_prints_every_type_in_every_format(fapp, sql):
    record(SAILBOATS)
    query = "select 1.5 a, 2 a, [1, 2] b, interval 1 day c, sum(run_id) d, {'x': 1} e from runs"
    assert sql(query) == [{"a": 1.5, "a_1": 2, "b": [1, 2], "c": "1 day", "d": 1, "e": {"x": 1}}]
    for form in ("table", "csv"):
        assert "1 day" in fapp("sql", query, "--format", form).out
    assert sql("pivot toc_metrics on variant using count(*) group by run_id")[0]["fuzzy"] == 1


def test_the_reporting_copy_has_an_old_storage_format_and_is_made_anew(fapp, sql):
    record(SAILBOATS)
    Path("workspace/reporting.duckdb").unlink()
    assert len(sql("from runs")) == 1
    with duckdb.connect("workspace/reporting.duckdb", read_only=True) as db:
        [(tags,)] = db.sql("select tags from duckdb_databases() where not internal").fetchall()
    assert tags["storage_version"] == "v1.2.0+"


# These need tables that the seasonal plant lacks. tests/rolling/test_network.py checks their rows.
OF_NETWORKS = {
    "crew_load", "customer_throughput", "customers_short", "displaced_sales", "lane_flows"
}  # fmt: skip


@pytest.mark.parametrize("name", ready_queries())
def test_ready_query(fapp, busy_workspace, name):
    rows = fapp("sql", "--query", name, "--workspace", busy_workspace, "--format", "json").data
    assert bool(rows) == (name not in OF_NETWORKS)
