"""The public names of `fapp_model`, against the commands and figures worked out on paper."""

import re
import sys
import threading
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import fapp_model
from fapp_model import InputError, Stopped, Workspace, check, plan, read_case, solve
from tests.support import APPLIANCES, CASES, ROOT, close, demand_rows, finish, write_case

# 100 a month can be made, at a margin of 6.
PLANT = {
    "settings": {"start": "2027-01", "machine_capacity": 100},
    "products": "product,price,material_cost,holding_cost,backorder_cost,machine_hours|"
    "A,10,4,1,2,1",
    "forecast": demand_rows(A=[80, 120, 100]),
    "scenarios": "scenario,change|slump,demand*=0.5",
}
PROFIT = 300 * 6 - 20


@pytest.fixture
def plant(fapp):
    return write_case(Path("plant"), **PLANT)


def earned(run):
    return run.plans["point"].measures["net_profit"]


def test_the_example_in_the_docs_runs_without_prefect(tmp_path):
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    code, printed = (re.search(rf"```{k}\n(.*?)```", text, re.S)[1] for k in ("python", "text"))
    code += "[getattr(fapp, name) for name in fapp.__all__]\n"
    code += "import sys; assert not [name for name in sys.modules if name.startswith('prefect')]"
    assert finish(sys.executable, "-c", code, cwd=tmp_path) == printed
    assert printed.split()[0] == str(2000 * 18 + 450 * 70 - 400 // 2)
    assert all(f"`{name}" in text for name in fapp_model.__all__)


def test_plan_gives_the_json_of_solve_and_records_nothing(fapp, plant):
    run = plan(plant, variants=["point", "crisp"], scenarios=True, workspace="workspace")
    command = ("solve", plant, "--variant=point", "--variant=crisp", "--scenarios")
    assert run.to_dict() == fapp(*command, "--format=json").data
    assert (earned(run), earned(run.what_ifs["slump"])) == close((PROFIT, 150 * 6))
    assert (run.recommended, run.run_id, run.to_frame().height) == ("crisp", None, 4)
    assert list(plan(plant).plans) == ["crisp", "crisp_invest", "fuzzy", "fuzzy_invest"]
    assert not Path("workspace").exists()


def test_a_hedged_plan_has_its_risk_figures():
    case = read_case(APPLIANCES)
    alone = solve(case, "hedged").risk
    assert alone["net_profit_p05"] < alone["expected_net_profit"] < alone["net_profit_p95"]
    beside = plan(case, variants=["crisp", "hedged"]).plans
    assert beside["hedged"].risk == alone
    assert beside["crisp"].risk == solve(case, "crisp", risk=True).risk
    for found in (solve(case, "crisp"), plan(case, variants="hedged", risk=False).plans["hedged"]):
        assert set(found.risk.values()) == {None}


def test_a_case_is_planned_as_it_was_read_whatever_its_files_say_now(plant):
    case = read_case(plant, overrides=["price+=1"])
    write_case(plant, products="product,price|A,x")
    assert earned(plan(case, variants="point")) == close(PROFIT + 300)
    run = plan(case, variants="point", overrides=["price+=2"], scenarios=True)
    assert (earned(run), run.to_dict()["scenario"]) == (close(PROFIT + 900), "price+=1 price+=2")
    assert earned(plan(case, variants="point", as_of=date(2027, 3, 1))) == close(100 * 7)
    assert check(case) == []


def test_a_case_takes_another_forecast_and_reading_settings(plant):
    case, other = read_case(plant), pl.DataFrame({"product": ["A"], "2027-01": [3]})
    assert earned(plan(case, variants="point", forecast=other)) == close(18)
    assert earned(plan(case, variants="point", overrides="scale=0.1")) == close(180)


def test_a_case_that_was_changed_in_python_is_planned_with_the_change(plant):
    case = read_case(plant)
    dearer = replace(case, products=case.products.with_columns(price=11.0))
    assert earned(plan(dearer, variants="point")) == close(PROFIT + 300)


def test_the_report_and_the_summary_need_no_workspace_and_escape_names(plant):
    run = plan(plant, variants="point", overrides=["plant=<i>x"], scenarios=True)
    page = run.to_html()
    assert "Not recorded" in page
    assert "slump would cost 880" in page
    assert "fapp approve" not in page
    assert "None" not in page
    for html in (page, run._repr_html_()):
        assert f"{PROFIT:,}" in html
        assert "&lt;i&gt;x" in html
        assert "<i>x" not in html


def test_a_run_with_no_plan_shows_its_conflicts():
    run = plan(CASES / "appliances-as-printed", variants="crisp")
    assert run.recommended is None
    for html in (run.to_html(), run._repr_html_()):
        assert "Raise budget" in html
        assert "--relax" not in html


def test_progress_counts_the_variants(plant):
    seen = []
    plan(plant, variants=["point", "hedged"], progress=seen.append)
    assert [(p.step, p.done, p.total) for p in seen] == [
        ("read", None, None),
        ("compile", None, None),
        ("solve", 1, 2),
        ("solve", 2, 2),
        ("assess risk", 1, 1),
    ]
    assert "Solved point: optimal" in str(seen[2])


def test_work_stops_when_it_is_asked_to(plant):
    stop, seen = threading.Event(), []

    def stop_after_a_solve(progress):
        seen.append(progress.step)
        if progress.step == "solve":
            stop.set()

    with pytest.raises(Stopped):
        plan(plant, sweep="price=9:12:30", progress=stop_after_a_solve, stop=stop)
    assert seen == ["read", "compile", "solve"]
    with pytest.raises(ZeroDivisionError):
        plan(plant, progress=lambda progress: progress.step == "solve" and 1 / 0)
    assert earned(plan(plant, variants="point")) == close(PROFIT)


def places(problems):
    return [(p.table, p.row, p.column) for p in problems]


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"products": "product,price|A,x"}, ("products", 2, "price")),
        ({"products": "product,price|A,"}, ("products", 2, "price")),
        ({"forecast": "product,period,demand|A,2027-01,1|B,2027-01,1"}, ("forecast", 3, "product")),
        ({"routings": "product,resource,hours|A,oven,1"}, ("routings", 2, "resource")),
        ({"actuals": "product,period,demand|A,2026-12,many"}, ("actuals", 2, "demand")),
        ({"settings": {"horizon": "long"}}, ("settings", 2, "value")),
        ({"scenarios": "scenario,change|odd,price[Z]=1"}, ("scenarios", 2, "change")),
        ({"scenarios": "scenario,change|odd,nonsense"}, ("scenarios", 2, "change")),
    ],
)
@pytest.mark.parametrize("as_frames", [False, True])
def test_a_problem_has_its_table_row_and_column(plant, tables, place, as_frames):
    case = write_case(plant, **tables)
    if as_frames:
        case = {path.stem: pl.read_csv(path, infer_schema=False) for path in plant.iterdir()}
    found = check(case)
    assert places(found.problems)[0] == place
    assert f"row {place[1]}" in found[0].message


def test_warnings_are_values_too_and_come_beside_problems(plant):
    write_case(plant, products="product,price,machine_hours,rebate|A,10,1,3")
    assert places(check(plant).warnings) == places(check(plant)) == [("products", None, "rebate")]
    write_case(plant, forecast="product,period,demand|A,2027-01,x")
    assert [item.severity for item in check(plant)] == ["error", "warning"]


def test_check_raises_nothing_for_what_is_missing(plant):
    assert "no such file or folder" in check("nowhere")[0].message
    assert "is no case" in check(None)[0].message
    assert "not an override" in check(plant, overrides=[("price", 1)])[0].message
    assert check(plant, as_of=np.datetime64("2027-02")) == []
    assert [item.table for item in check({})] == ["products", "forecast"]
    (plant / "products.csv").write_bytes(b"")
    assert check(plant)[0].table == "products"


def test_messages_name_the_callers_own_options(fapp, plant):
    workspace = Workspace("workspace")
    calls = [
        (lambda: workspace.sql("select 1"), "right workspace"),
        (lambda: plan(plant, variants=["crips"]), "variants: there is no variant"),
        (lambda: plan(plant, overrides=["prise=1"]), "overrides prise=1"),
        (lambda: plan(plant, overrides=["price*=-1"]), "overrides: it makes price"),
        (lambda: plan(plant, as_of="2026-01"), "as_of: 2026-01 is before start"),
        (lambda: plan(plant, as_of="2028-01"), "another as_of"),
        (lambda: plan(plant, sweep="price"), "sweep price"),
        (lambda: plan(APPLIANCES, scenarios=True), "scenarios: the case has no"),
        (lambda: fapp_model.stress(APPLIANCES), "or give sweep"),
        (lambda: workspace.approve(workspace.record(plan(plant))), "Give variant"),
        (lambda: workspace.load(7), r"Workspace.runs\(\) lists"),
        (lambda: workspace.withdraw(1, approval_only=True), "Leave out approval_only"),
        (lambda: workspace.report(1, path="x.csv"), "path x.csv"),
    ]
    for call, words in calls:
        with pytest.raises(InputError, match=words) as caught:
            call()
        assert "--" not in str(caught.value)
    assert "--as-of: 2026-01" in fapp("solve", plant, "--as-of=2026-01", expect=2).err
    assert "--set prise=1" in fapp("solve", plant, "--set=prise=1", expect=2).err


def test_forecast_and_stress_are_the_commands_as_values(fapp, plant):
    tried = fapp_model.stress(plant, variant="point", months=1)
    shown = fapp("stress", plant, "--variant=point", "--months=1", "--format=json").data
    assert tried.scenarios.to_dicts() == shown
    # January still makes 100, of which 60 wait a month.
    assert tried.scenarios["net_profit"].to_list() == close([PROFIT, 150 * 6 - 60])
    write_case(plant, actuals=demand_rows(-8, A=[40] * 8))
    made = fapp_model.forecast(plant, overrides=["horizon=2"])
    assert made.demand["period", "demand"].rows() == [(date(2027, n, 1), close(40)) for n in (1, 2)]
