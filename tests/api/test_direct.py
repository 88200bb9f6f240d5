"""The road of a recorded run, taken with no Prefect."""

import os
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from fapp_model.api.steps import recording, solving
from fapp_model.progress import watched
from fapp_model.warehouse.runs import RUN_TABLES
from tests.support import APPLIANCES, FAPP, contents, demand_rows, started, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

SMALL = {"products": "product,price|A,2", "forecast": demand_rows(A=[5, 7])}


def test_reruns_add_nothing_and_a_new_forecast_changes_no_earlier_row(fapp, sql):
    def plan(*more):
        return fapp(
            "plan", APPLIANCES, "--direct", "--variant", "fuzzy", "--format", "json", *more
        ).data

    first = plan()
    before = contents("workspace/warehouse.duckdb")
    assert plan() == first
    assert contents("workspace/warehouse.duckdb") == before
    Path("new.csv").write_text((APPLIANCES / "forecast.csv").read_text().replace("8100", "8300"))
    assert plan("--forecast", "new.csv")["run_id"] == 2
    assert plan("--force")["run_id"] == 3
    after = contents("workspace/warehouse.duckdb")
    for table, rows in before.items():
        assert after[table][: len(rows)] == rows, table
    assert len(after["forecasts"]) == 32
    assert [row["run_id"] for row in sql("from toc_history")] == [1, 2, 3]


def test_a_variant_with_no_plan_does_not_stop_the_others(fapp, sql):
    fapp(
        "plan",
        APPLIANCES,
        "--direct",
        "--set",
        "budget=2.7e6",
        "--variant",
        "crisp",
        "--variant",
        "fuzzy",
    )
    assert sql("select variant, status from toc_metrics") == [
        {"variant": "crisp", "status": "infeasible"},
        {"variant": "fuzzy", "status": "optimal"},
    ]
    assert sql("select distinct variant from conflicts") == [{"variant": "crisp"}]


def test_four_plans_started_together_all_land(sql):
    command, plants = (
        (FAPP, "plan", APPLIANCES, "--direct", "--variant", "crisp", "--set"),
        list("abcd"),
    )
    with ExitStack() as stack:
        plans = [stack.enter_context(started(*command, f"plant={p}")) for p in plants]
        assert [plan.wait(600) for plan in plans] == [0] * 4
    rows = sql("from toc_history")
    assert sorted(row["plant"] for row in rows) == plants
    assert [row["run_id"] for row in rows] == [1, 2, 3, 4]


def test_demand_is_derived_from_what_the_warehouse_holds(fapp, sql, monkeypatch):
    def doubled(db, *arguments):
        insert(db, *arguments)
        db.execute("update forecasts set demand = 2 * demand where demand < 10")

    insert = recording.insert_forecast
    monkeypatch.setattr(recording, "insert_forecast", doubled)
    fapp("plan", write_case(Path("c"), **SMALL), "--direct", "--variant=point")
    assert [row["point"] for row in sql("from fuzzy_demand")] == [10, 14]


@pytest.mark.parametrize(
    "tables",
    [
        {"forecast": "product,period,p10,p50,p90|A,2027-01,3,5,9|A,2027-02,,6,"},
        {"forecast": "product,period,low,high,left_spread,right_spread|A,2027-01,4,5,1,2"},
        {"forecast": "product,as_of,period,demand|A,2026-12,2027-01,4|A,2027-01,2027-01,5"},
        {"actuals": demand_rows(-14, A=[5 + n % 4 for n in range(14)])},
    ],
)
def test_every_kind_of_forecast_comes_back_as_it_was_read(fapp, sql, tables):
    case = write_case(Path("c"), products="product,price|A,2", **tables)
    fapp("plan", case, "--direct", "--variant=point")
    corners = ("point", "pessimistic", "low", "high", "optimistic", "rule")
    stored, read = sql("from fuzzy_demand"), fapp("demand", case, "--format=json").data
    assert [[row[n] for n in corners] for row in stored] == [[r[n] for n in corners] for r in read]
    assert "nothing was added" in fapp("plan", case, "--direct", "--variant=point").err


@pytest.mark.parametrize(
    ("module", "step"), [(recording, "derive_demand"), (solving, "assess_risk")]
)
def test_a_crash_after_ingesting_leaves_the_forecast_and_no_run(fapp, sql, module, step):
    plan = ("plan", write_case(Path("c"), **SMALL), "--direct", "--variant=point")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(module, step, lambda *_: 1 / 0)
        fapp(*plan)
    tables = contents("workspace/warehouse.duckdb")
    assert len(tables["forecasts"]) == 2
    assert not any(tables[name] for name in RUN_TABLES)
    assert fapp("runs", "--format=json").data == []
    assert "in the warehouse already" in fapp(*plan).err
    assert sql(
        "select run_id, count(*) n from runs join forecasts using (forecast_id) group by 1"
    ) == [{"run_id": 1, "n": 2}]


@pytest.mark.skipif(sys.platform == "win32", reason="It has no /dev/fd.")
def test_a_forecast_from_a_pipe_is_read_once(fapp, sql):
    reading, writing = os.pipe()
    os.write(writing, b"product,period,demand\nA,2027-01,9\n")
    os.close(writing)
    fapp("plan", write_case(Path("c"), **SMALL), "--variant=point", f"--forecast=/dev/fd/{reading}")
    os.close(reading)
    assert sql("select demand from forecasts") == [{"demand": 9}]


def test_a_run_that_is_recorded_gets_its_report_even_if_a_stop_comes(fapp):
    stop = threading.Event()
    with watched(lambda progress: progress.step == "record" and stop.set(), stop):
        fapp("plan", write_case(Path("c"), **SMALL), "--direct", "--variant=point")
    assert stop.is_set()
    assert Path("workspace/reports/c-2027-01-run-1.html").exists()
