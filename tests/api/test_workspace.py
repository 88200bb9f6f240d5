"""`Workspace`: what Python records is what the commands see, and the reverse."""

from pathlib import Path

import polars as pl
import pytest

from fapp_model import InputError, Workspace, plan, read_case
from fapp_model.api.steps.inbox import inbox_of
from fapp_model.api.steps.request import request_for
from tests.support import close, contents, demand_rows, write_case


@pytest.fixture
def plant(fapp):
    return write_case(
        Path("plant"),
        settings={"start": "2027-01"},
        products="product,price,material_cost,holding_cost|A,10,4,1",
        forecast=demand_rows(A=[100, 100, 100]),
        scenarios="scenario,change|slump,demand*=0.5",
    )


@pytest.fixture
def workspace(fapp):
    return Workspace("workspace")


def test_a_recorded_run_is_the_commands_own(fapp, plant, workspace):
    assert workspace.runs().is_empty()
    run = plan(plant, variants=["point"], scenarios=True, workspace=workspace)
    assert workspace.record(run) == workspace.record(run) == 1
    again = fapp("plan", plant, "--variant=point", "--scenarios", "--format=json")
    assert "nothing was added" in again.err
    loaded = workspace.load(1)
    assert loaded.to_dict() == again.data
    assert loaded.plans["point"].risk["expected_net_profit"] == close(1800)
    assert loaded.to_html() == Path(fapp("report").out.strip()).read_text()
    assert workspace.runs()["scenario"].to_list() == [None, "slump"]
    assert workspace.record(loaded) == 1
    assert workspace.record(run, force=True) == 3


def test_approve_compare_and_withdraw(fapp, plant, workspace):
    for changes in ([], ["price=12"]):
        workspace.record(plan(plant, variants=["point"], overrides=changes))
    found = workspace.compare(1, 2)
    assert found.bridge.filter(pl.col("effect") != 0)["term", "effect"].rows() == [("revenue", 600)]
    assert found.inputs["input"].to_list() == ["price"]
    assert found.to_dict() == fapp("compare", 1, 2, "--format=json").data

    def of_record():
        return workspace.sql("select run_id, approved_by from plan_of_record").rows()

    assert "do not repeat the overrides" in workspace.approve(2, by="planning")[0]
    assert of_record() == [(2, "planning")]
    workspace.withdraw(2)
    assert of_record() == [(1, None)]


def test_the_next_month_builds_on_the_workspace_and_records_its_actuals(plant, workspace):
    workspace.record(plan(plant, variants="point"))
    write_case(plant, actuals="product,period,demand|A,2027-01,70")
    run = plan(read_case(plant, workspace=workspace), variants="point")
    assert run.plans["point"].products["regular"].to_list() == close([70, 100])
    assert "Since last month" in run.to_html()
    assert not any("WARNING" in line for line in workspace.load(workspace.record(run)).notices)
    assert workspace.sql("select demand from actuals").item() == 70


def test_a_run_that_passed_the_history_by_is_recorded_with_a_warning(plant, workspace, caplog):
    workspace.record(plan(plant, variants="point"))
    number = workspace.record(plan(plant, variants="point", as_of="2027-02"))
    assert "does not build on" in workspace.load(number).notices[0]
    assert "does not build on" in caplog.text


def test_a_run_of_another_workspace_is_not_taken_for_recorded(plant, workspace):
    workspace.record(plan(plant, variants="point"))
    with pytest.raises(InputError, match="Plan its case again"):
        Workspace("other").record(workspace.load())
    other = Workspace("other")
    assert other.record(plan(workspace.load().case, variants="point")) == 1
    assert "now counts as the real plant" in other.load().notices[0]


def test_a_run_that_passed_a_freeze_by_is_recorded_with_a_warning(plant, workspace):
    workspace.approve(workspace.record(plan(plant, variants="point")))
    for place, is_warned in ((None, True), (workspace, False)):
        run = plan(plant, variants="point", overrides="frozen_periods=1", workspace=place)
        notices = workspace.load(workspace.record(run)).notices
        assert any("does not build on" in notice for notice in notices) == is_warned


def test_going_back_to_older_inputs_says_which_run_holds(plant, workspace, caplog):
    runs = [plan(plant, variants="point", overrides=f"horizon={n}") for n in (1, 2, 1)]
    assert list(map(workspace.record, runs)) == [1, 2, 1]
    assert "the newer run 2 is this month's plan of record" in caplog.text


def test_a_case_gives_way_to_the_forecast_that_arrived_since(plant, workspace):
    case, inbox = read_case(plant), inbox_of(request_for(plant, workspace=workspace))
    inbox.accept(write_case(inbox.folder, new=demand_rows(A=[7])) / "new.csv")
    run = plan(case, variants="point", workspace=workspace)
    assert run.plans["point"].measures["net_profit"] == close(42)
    assert "new.csv" in " ".join(run.notices)


def test_the_history_overwrites_no_table_of_a_case(plant, workspace):
    workspace.record(plan(plant, variants="point"))
    assert workspace.export_history() == workspace.export_history()
    with pytest.raises(InputError, match="holds other files"):
        workspace.export_history(plant, format="csv")


def test_the_whole_history_is_exported_as_parquet(fapp, busy_workspace):
    fapp("export", "--history", "-o", "all", "--workspace", busy_workspace)
    for table, rows in contents(busy_workspace / "reporting.duckdb").items():
        assert pl.read_parquet(f"all/{table}.parquet").rows() == rows, table
    assert pl.read_parquet("all/plan_of_record.parquet")["run_id"].sort().to_list() == [1, 2]
    fapp("export", "--history", "--format=csv", "-o", "text", "--workspace", busy_workspace)
    assert pl.read_csv("text/runs.csv").height == 8
    for wrong in ("1", "--format=xlsx"):
        fapp("export", "--history", wrong, "--workspace", busy_workspace, expect=2)
