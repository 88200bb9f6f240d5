"""`fapp plan` against a real Prefect server."""

import threading
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import httpx
import pytest

from fapp_flows.plan import NoPlanError, monthly_plan
from fapp_model.api.steps import solving
from tests.support import APPLIANCES, CASES, FAPP, close, contents, started, write_case

pytestmark = pytest.mark.usefixtures("prefect_api")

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


def test_variants_are_solved_at_the_same_time(fapp, monkeypatch):
    meeting, solve = threading.Barrier(4, timeout=120), solving.solve_variant

    def solve_once_all_have_started(*arguments):
        meeting.wait()
        return solve(*arguments)

    monkeypatch.setattr(solving, "solve_variant", solve_once_all_have_started)
    variants = fapp("plan", CASES / "sailboats", "--format", "json").data["variants"]
    assert [variant["status"] for variant in variants] == ["optimal"] * 4


def test_reruns_add_nothing_and_a_new_forecast_changes_no_earlier_row(fapp, sql):
    def plan(*more):
        return fapp("plan", APPLIANCES, "--variant", "fuzzy", "--format", "json", *more).data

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


def test_a_variant_with_no_plan_does_not_stop_the_others(fapp, sql):
    fapp("plan", APPLIANCES, "--set", "budget=2.7e6", "--variant", "crisp", "--variant", "fuzzy")
    assert sql("select variant, status from toc_metrics") == [
        {"variant": "crisp", "status": "infeasible"},
        {"variant": "fuzzy", "status": "optimal"},
    ]
    assert sql("select distinct variant from conflicts") == [{"variant": "crisp"}]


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


def test_four_plans_started_together_all_land(sql, environment):
    command, plants = (FAPP, "plan", APPLIANCES, "--variant", "crisp", "--set"), list("abcd")
    with ExitStack() as stack:
        plans = [
            stack.enter_context(started(*command, f"plant={p}", env=environment)) for p in plants
        ]
        assert [plan.wait(600) for plan in plans] == [0] * 4
    rows = sql("from toc_history")
    assert sorted(row["plant"] for row in rows) == plants
    assert [row["run_id"] for row in rows] == [1, 2, 3, 4]
