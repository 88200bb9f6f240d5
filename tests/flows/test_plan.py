"""`fapp plan` against a real Prefect server."""

import os
import re
import threading
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path

import duckdb
import httpx
import pytest

from fapp_flows import backtest_variants
from fapp_flows.plan import NoPlanError, monthly_plan
from fapp_model import InputError
from fapp_model.solver import highs
from tests.support import (
    APPLIANCES,
    CASES,
    close,
    demand_rows,
    wait_for,
    write_case,
)

pytestmark = pytest.mark.usefixtures("prefect_api", "without_charts")

PAPER = {"crisp": 2925823.09, "fuzzy": 3604822.81}


def search(api, what, **filters):
    return httpx.post(f"{api}/{what}/filter", json=filters).raise_for_status().json()


def test_the_main_job(fapp, sql, prefect_api):
    result = fapp("plan", APPLIANCES, "--format", "json")
    assert result.data["run_id"] == 1
    assert "Solved fuzzy: optimal" in result.err
    history = {row["variant"]: row["net_profit"] for row in sql("from toc_history")}
    assert set(history) == {
        "crisp",
        "crisp_invest",
        "fuzzy",
        "fuzzy_invest",
        "hedged",
        "hedged_invest",
    }
    assert {name: history[name] for name in PAPER} == close(PAPER)
    assert history == {row["variant"]: row["net_profit"] for row in result.data["variants"]}
    assert sql("select count(*) n, sum(low) low from forecasts") == [{"n": 16, "low": 141750}]
    assert Path("workspace/reports/appliances-2027-01-run-1.html").exists()
    flow_run = {"id": {"any_": [sql("from runs")[0]["flow_run_id"]]}}
    assert search(prefect_api, "flow_runs", flow_runs=flow_run)[0]["state_type"] == "COMPLETED"
    (artifact,) = search(prefect_api, "artifacts", flow_runs=flow_run)
    assert "2925823.0" in artifact["data"]

    (shown,) = search(prefect_api, "flow_runs", flow_runs=flow_run)
    assert shown["name"] == "appliances-2027-01-run-1"
    assert sorted(shown["tags"]) == ["2027-01", "appliances"]
    assert shown["parameters"]["case"] == str(APPLIANCES)
    tasks = finished_tasks(prefect_api, flow_run, 19)
    steps = [re.sub(r"^(solve|assess risk) .+$", r"\1", task["name"]) for task in tasks]
    assert steps == [
        *("read and check", "ingest forecast", "derive demand", "roll forward", "compile"),
        *["solve"] * 6,
        *["assess risk"] * 6,  # so few draws make one batch for each variant
        *("record", "report"),
    ]
    for (step, earlier), (next_step, later) in pairwise(zip(steps, tasks, strict=True)):
        if step != next_step:
            assert earlier["end_time"] <= later["start_time"]
    logs = search(prefect_api, "logs", logs={"flow_run_id": flow_run["id"]})
    for name, found in {
        "read and check": "2 products, 2027-01 to 2027-08",
        "ingest forecast": "Ingested 16 rows",
        "derive demand": "Rule 1 for 16 rows",
        "roll forward": "Opening stock 1,000",
        "compile": "Compiled 6 variants",
        "solve crisp": "net profit 2,925,823",
        "assess risk crisp 1": "Mean net profit of ",
        "record": "Recorded run 1",
        "report": "run-1.html",
    }.items():
        (task,) = (task for task in tasks if task["name"] == name)
        assert found in " ".join(log["message"] for log in logs if log["task_run_id"] == task["id"])


def finished_tasks(api, flow_run, count):
    """In the order of their start. Their states reach the server a little after the flow's."""

    def finished():
        tasks = search(api, "task_runs", flow_runs=flow_run)
        return len([task for task in tasks if task["end_time"]]) >= count and tasks

    return sorted(wait_for(finished, "the tasks"), key=lambda task: task["start_time"])


def test_variants_are_solved_at_the_same_time(fapp, monkeypatch):
    meeting, run, threads = threading.Barrier(4, timeout=60), highs.load, set()

    def load_once_all_have_started(*arguments):
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            meeting.wait()
        return run(*arguments)

    monkeypatch.setattr(highs, "load", load_once_all_have_started)
    variants = fapp("plan", CASES / "sailboats", "--format", "json").data["variants"]
    assert [variant["status"] for variant in variants] == ["optimal"] * 4
    assert len(threads) == 4


def test_direct_and_the_flow_record_the_same_rows(fapp):
    fapp("init", "plant", "--example", "joinery")
    write_case(Path("plant"), scenarios="scenario,change|slump,demand*=0.8")
    options = ("--variant=crisp", "--variant=hedged", "--scenarios", "--set=horizon=4")
    shown = []
    for month in ("2027-01", "2027-02"):
        for way in (["--workspace=flow"], ["--workspace=direct", "--direct"]):
            shown.append(fapp("plan", "plant", *options, "--as-of", month, *way).out)
        write_case(Path("plant"), actuals="product,period,demand|Chair,2027-01,870")
    assert shown[::2] == shown[1::2]
    flow, direct = (without_times(f"{name}/warehouse.duckdb") for name in ("flow", "direct"))
    assert len(flow["runs"]) == 4
    assert flow["reported_actuals"]
    assert flow == direct


def without_times(path):
    """Every row, less the times and the flow run's id."""
    columns = "columns(lambda c: not regexp_matches(c, '_at(_utc)?$|^flow_run_id$'))"
    with duckdb.connect(path, read_only=True) as db:
        tables = [name for (name,) in db.sql("select table_name from duckdb_tables()").fetchall()]
        return {n: db.sql(f"select {columns} from {n} order by rowid").fetchall() for n in tables}


def test_the_parameters_are_plain_and_described():
    for flow in (monthly_plan, backtest_variants):
        schema = flow.parameters.model_dump()
        assert not schema["definitions"]
        assert all(field["description"] for field in schema["properties"].values())


def test_a_failed_run_has_a_name_and_leaves_no_file(fapp, prefect_api):
    write_case(Path("c"), settings={"plant": "mill"}, products="product,price|A,x")
    home = Path(os.environ["PREFECT_HOME"])
    state = monthly_plan("c", as_of="2027-03", return_state=True)
    failed = httpx.get(f"{prefect_api}/flow_runs/{state.state_details.flow_run_id}").json()
    assert (failed["name"], sorted(failed["tags"])) == ("mill-2027-03", ["2027-03", "mill"])
    assert failed["state_type"] == "FAILED"
    assert not list(home.glob("storage/*"))
    assert not Path("workspace").exists()


def test_a_fault_that_only_the_finished_case_shows_writes_nothing(fapp):
    with pytest.raises(InputError, match="out of range or of order"):
        monthly_plan(str(APPLIANCES), as_of="2027-01", overrides=["low*=9"])
    assert not Path("workspace").exists()


def test_a_case_that_changes_while_prefect_starts_is_shown_as_recorded(fapp, sql, monkeypatch):
    case = write_case(Path("c"), products="product,price|A,2", forecast=demand_rows(A=[5]))
    change = partial(write_case, case, products="product,price|A,3")
    monkeypatch.setattr("fapp_flows.cli.planning._warm_up", change)
    (shown,) = fapp("plan", case, "--variant=point", "--format=json").data["variants"]
    assert shown["net_profit"] == sql("from toc_history")[0]["net_profit"] == 15


def test_bad_input_is_reported_together_and_writes_nothing(fapp):
    write_case(
        Path("bad"),
        products="product,price,holding_cots|A,-4,1|B,x,1",
        forecast="product,period,demand|A,2027-01,5|A,2027-01,6|C,2027-13,1",
    )
    error = fapp("plan", "bad", expect=2).err
    for expected in (
        "products.csv, row 1, column holding_cots",
        "Did you mean 'holding_cost'?",
        "products.csv, row 2, column price: -4 is out of range",
        "products.csv, row 3, column price: 'x' is not a number",
        "forecast.csv, row 3",
        "forecast.csv, row 4, column period",
    ):
        assert expected in error
    assert "Prefect" not in error
    assert not Path("workspace").exists()


def test_a_run_with_no_plan_is_recorded_and_fails_in_prefect(fapp, sql, prefect_api):
    fapp("plan", CASES / "appliances-as-printed", "--variant", "crisp", expect=3)
    (run,) = sql("from runs")
    assert run["status"] == "infeasible"
    state = httpx.get(f"{prefect_api}/flow_runs/{run['flow_run_id']}").json()["state"]
    assert state["type"] == "FAILED"
    assert "Raise budget in 2027-01" in state["message"]


def test_scenarios_and_sweeps_are_recorded_as_what_ifs(fapp, sql):
    fapp("init", "demo")
    write_case(Path("demo"), scenarios="scenario,change|rich,budget=|rich,overhead=0")
    plan = ("plan", "demo", "--variant", "fuzzy", "--scenarios", "--sweep", "alpha_cut=0:1:3")
    fapp(*plan)
    earned = {row["scenario"]: row["net_profit"] for row in sql("from toc_history")}
    alone = fapp("solve", "demo", "--set", "budget=", "--set", "overhead=0", "--format", "json")
    assert earned["rich"] == close(alone.data["variants"][2]["net_profit"])
    assert earned["alpha_cut=0"] == close(PAPER["fuzzy"])
    assert earned["alpha_cut=1"] == close(PAPER["crisp"])
    assert sql("select run_id from plan_of_record") == [{"run_id": 1}]
    assert "nothing was added" in fapp(*plan).err
    assert len(sql("from runs")) == 5


def test_an_unattended_run_relaxes_and_says_when_its_forecast_is_stale(fapp, sql):
    case = str(CASES / "appliances-as-printed")
    assert monthly_plan(case, as_of="2027-01", variants=["crisp"]) == 1
    assert monthly_plan(case, as_of="2027-02", variants=["crisp"]) == 2
    first, second = sql("select status, array_to_string(notices, ' ') notices from runs")
    assert first["status"] == second["status"] == "relaxed"
    assert "STALE FORECAST" in second["notices"]
    assert "STALE" not in first["notices"]
    with pytest.raises(NoPlanError):
        monthly_plan(case, as_of="2027-01", variants=["crisp"], relax=False)


def test_an_unattended_run_takes_its_month_from_the_calendar(fapp, sql):
    rows = "".join(f"|A,{date.today().year + n // 12 - 1}-{n % 12 + 1:02},5" for n in range(40))
    write_case(Path("c"), products="product,price|A,2", forecast="product,period,demand" + rows)
    monthly_plan("c", variants=["point"])
    assert sql("select as_of = date_trunc('month', created_at) as now from runs")[0]["now"]


def test_bad_input_fails_an_unattended_run_with_its_reason(fapp):
    write_case(Path("c"), products="product,price|A,x", forecast="product,month,qty|A,2027-01,5")
    state = monthly_plan("c", return_state=True)
    assert state.is_failed()
    assert "row 2, column price: 'x' is not a number" in state.message
