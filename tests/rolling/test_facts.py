"""What happened beats what was planned."""

import shutil
from itertools import product
from pathlib import Path

import pytest

from tests.support import FAULTS, close, demand_rows, record, unrecorded, write_case

PLANT = {
    "settings": {"start": "2027-01", "opening_workforce": 1, "hours_per_worker": 100, "wage": 100}
    | {"hire_cost": 10, "machine_capacity": 100, "capacity_per_investment": 0.1},
    "products": "product,price,material_cost,labor_hours,machine_hours,holding_cost,backorder_cost|"
    "A,50,20,1,1,1,20",
    "forecast": demand_rows(A=[200] * 4),
}


def plan(case, **options):
    return record(case, variants=("point_invest",), **options)


def opening(run, item):
    return run.openings.filter(item=item).select("value", "certainty").row(0)


def warnings(run):
    return "\n".join(notice for notice in run.case.notices if notice.startswith("WARNING"))


@pytest.fixture
def plant(fapp, made_once):
    """January's plan hires 1, invests 1,000 and makes 200."""
    case = write_case(Path("plant"), **PLANT)
    shutil.copytree(made_once("january", lambda folder: plan(case, workspace=folder)), "workspace")
    return write_case(case, actuals="product,period,demand|A,2027-01,200")


@pytest.fixture
def fault(fapp):
    def copy(name):
        shutil.copytree(FAULTS / "planning" / name, ".", dirs_exist_ok=True)
        return Path("case")

    return copy


def test_an_assumed_hire_or_purchase_is_a_warning_until_it_is_reported(plant):
    run = plan(plant)
    assert opening(run, "opening_workforce") == (2, "assumed")
    assert "+1 in 2027-01" in warnings(run)
    assert "1,000 in machine in 2027-01" in warnings(run)
    write_case(
        plant,
        period_actuals="month,headcount|Jan 2027,1",
        resource_actuals="resource,period,investment|machine,2027-01,0",
    )
    run = plan(plant)
    assert opening(run, "opening_workforce") == (1, "counted")
    assert opening(run, "past_capacity") == (0, "counted")
    assert warnings(run) == ""
    for name in ("period_actuals", "resource_actuals"):
        (plant / f"{name}.csv").unlink()
    assert opening(plan(plant, as_of="2027-03"), "past_investment") == (
        1000,
        "assumed",
    )  # not 2,000


def test_a_late_headcount_corrects_the_months_after_it(plant):
    plan(plant)
    write_case(plant, period_actuals="period,workforce|2027-01,5")
    assert opening(plan(plant, as_of="2027-03"), "opening_workforce") == (5, "assumed")


def test_an_approved_override_of_the_opening_does_not_come_undone(plant, fapp):
    changes = ("past_investment=0", "past_capacity=0")
    fapp("approve", record(plant, variants=("point",), overrides=changes).run_id)
    assert opening(plan(plant, as_of="2027-03"), "past_capacity")[0] == 0


def test_a_retyped_headcount_is_used_and_explained(plant):
    write_case(plant, settings=PLANT["settings"] | {"opening_workforce": 7})
    run = plan(plant)
    assert "opening_workforce was changed from 1 to 7" in warnings(run)
    assert opening(run, "opening_workforce")[0] == 8


@pytest.mark.parametrize("start", ["2027-02", ""])
def test_counts_hold_when_start_moves(plant, start):
    write_case(
        plant,
        settings=PLANT["settings"] | {"start": start},
        actuals="product,period,demand,stock|A,2027-01,200,35",
        period_actuals="period,workforce|2027-01,4",
    )
    run = plan(plant)
    assert opening(run, "opening_stock") == (35, "counted")
    assert opening(run, "opening_workforce") == (4, "counted")
    assert "A 35 and not 0" in warnings(run)


@pytest.mark.parametrize("given", [g for g in product([0, 1], repeat=4) if any(g)])
@pytest.mark.parametrize("truth", [(170, 200, 30, 0), (260, 200, 0, 60), (200, 150, 0, 50)])
def test_every_mix_of_facts_that_agree(plant, truth, given):
    """The plan sold and made 200, and left nothing."""
    cells = ",".join(str(value) if known else "" for value, known in zip(truth, given, strict=True))
    write_case(plant, actuals=f"product,period,demand,produced,stock,backlog|A,2027-01,{cells}")
    run = unrecorded(plant, as_of="2027-02")
    came, made = (value if known else 200 for value, known in zip(truth[:2], given, strict=False))
    stock = truth[2] if given[2] else 0 if given[3] and truth[3] else max(made - came, 0)
    backlog = truth[3] if given[3] else 0 if given[2] and truth[2] else max(came - made, 0)
    assert [opening(run, f"opening_{n}")[0] for n in ("stock", "backlog")] == close(
        [stock, backlog]
    )
    assert "counts differ" not in warnings(run)


@pytest.mark.parametrize(
    ("cells", "stock", "backlog", "said"),
    [
        ("400,100,5,", 5, 300, "A +5"),
        ("100,200,90,", 90, 0, "A -10"),
        ("400,100,,250", 0, 250, "A +50"),
        ("400,100,20,250", 20, 250, "A +70"),
        ("400,,5,", 5, 0, "A -200. If they are still owed"),
        ("50,,,10", 0, 10, "A -150. If it is there"),
    ],
)
def test_facts_that_disagree_get_a_warning_with_the_size(plant, cells, stock, backlog, said):
    write_case(plant, actuals=f"product,period,demand,produced,stock,backlog|A,2027-01,{cells}")
    run = unrecorded(plant)
    assert [opening(run, f"opening_{n}")[0] for n in ("stock", "backlog")] == [stock, backlog]
    assert said in warnings(run)


def test_a_stock_count_does_not_wipe_out_orders(fault):
    plan(case := fault("stock-count-wipes-backlog"))
    shutil.copy("actuals.csv", case)
    assert plan(case).plan().products["regular"][0] == close(395)


@pytest.mark.parametrize(("name", "resin", "right"), [("under", 260, 3120), ("over", 140, 1560)])
def test_material_follows_the_actual_output(fault, name, resin, right):
    plan(case := fault("material-ignores-actual-output"))
    shutil.copy(f"actuals-{name}.csv", case / "actuals.csv")
    run = plan(case)
    assert opening(run, "opening_material") == (resin, "derived")
    assert run.plan().measures["net_profit"] == close(right)


@pytest.mark.parametrize("approve", [True, False])
def test_a_look_ahead_gives_way_to_a_newer_plan(fault, fapp, sql, approve):
    case = fault("look-ahead-becomes-current-plan")
    fapp("approve", plan(case).run_id)
    plan(case, as_of="2027-04")
    shutil.copy("actuals.csv", case)
    plan(case)
    if approve:
        fapp("approve", "latest")
    current = sql("select run_id, production from current_plan order by period")
    assert [list(row.values()) for row in current] == [[3, 100], [3, 100], [3, 160]]
    assert sql("select max(as_of) m from plan_changes") == [{"m": "2027-02-01"}]


def test_a_withdrawn_run_or_approval_stops_counting_and_stays(plant, fapp, sql):
    def record_of_february():
        return [
            tuple(r.values())
            for r in sql("select run_id, approved from plan_of_record where as_of > '2027-01-01'")
        ]

    plan(plant)
    write_case(plant, actuals="product,period,demand|A,2027-01,2000")
    fapp("approve", plan(plant).run_id)
    fapp("withdraw", 3, "--approval")
    assert record_of_february() == [(3, False)]
    assert "Nor do the actuals" in fapp("withdraw", "latest", "--note=a slip").err
    assert record_of_february() == [(2, False)]
    assert sql("select demand from actuals") == [{"demand": 200}]
    assert [row["withdrawn"] for row in fapp("runs", "--format=json").data] == [False, False, True]
    assert {row["run_id"] for row in sql("from toc_history")} == {1, 2}
    assert "was withdrawn" in fapp("approve", 3, expect=2).err
    assert "was withdrawn" in Path(fapp("report", 3).out.strip()).read_text()
    assert plan(plant).run_id == 4


def test_a_month_that_rolls_off_is_no_loss_like_for_like(plant, sql):
    plan(plant)
    row = sql("from toc_history")[1]
    assert row["net_profit_change"] == close(-(200 * 30 - 200 - 10))
    assert (row["shared_months"], row["net_profit_like_for_like"]) == (3, close(0))


def test_stock_follows_a_renamed_product_and_is_missed_if_it_vanishes(plant, sql):
    products = PLANT["products"].replace("|A", "|B")
    write_case(plant, actuals="product,period,demand,produced|A,2027-01,150,200")
    plan(plant)
    write_case(plant, products=products, forecast=demand_rows(B=[200] * 4))
    assert "A (50 in stock, 0 owed) is no longer in products" in warnings(plan(plant))
    write_case(plant, products=products.replace("|", ",former_name|") + ",A")
    assert opening(plan(plant), "opening_stock")[0] == 50
    assert sql("select distinct product from plan_vs_actual") == [{"product": "B"}]


def test_a_frozen_month_is_short_and_not_without_a_plan(fapp):
    case = write_case(Path("c"), products="product,price|A,5", forecast=demand_rows(A=[10] * 3))
    plan(case)
    write_case(case, settings={"frozen_periods": 1}, forecast=demand_rows(1, A=[25, 25]))
    result = fapp("solve", case, "--format=json")
    assert {row["status"] for row in result.data["variants"]} == {"optimal"}
    assert "falls 15 units short" in result.err
    assert plan(case).plan().products["lost"].to_list() == [15, 0]


def test_solve_and_check_use_the_forecast_that_the_schedule_uses(plant, fapp):
    from fapp_model.api.steps.inbox import inbox_of
    from fapp_model.api.steps.request import Request

    inbox = inbox_of(Request(str(plant), "workspace"))
    inbox.accept(write_case(inbox.folder, new=demand_rows(1, A=[7])) / "new.csv")
    assert "new.csv" in fapp("check", plant).err
    assert fapp("solve", plant, "--format=json").data["variants"][0]["throughput"] == close(7 * 30)
