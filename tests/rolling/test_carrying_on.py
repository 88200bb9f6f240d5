"""What one month hands to the next: stock, prices, decisions, shifts and materials."""

from pathlib import Path

import duckdb
import pytest

from fapp_model import Workspace, check, plan, read_case, solve
from fapp_model.case.decisions import decisions_of
from fapp_model.explain.constraint import demand_account
from tests.support import close, demand_rows, record, unrecorded, write_case

pytestmark = pytest.mark.usefixtures("fapp")

CASE = Path("case")
START = {"start": "2027-01"}


def planned(*overrides, **options):
    return record(CASE, variants=("point",), overrides=overrides, **options)


def opening(run, item):
    return run.openings.filter(item=item).select("value", "source").row(0)


def profit(case):
    return solve(case, "point").measures["net_profit"]


def said(case):
    return "\n".join(case.notices)


def test_a_false_write_off_in_an_older_plan_is_no_fact():
    write_case(
        CASE,
        settings=START | {"horizon": 3},
        products="product,price,material_cost,holding_cost,opening_stock,shelf_life|"
        "A,100,40,1,500,12",
        forecast=demand_rows(A=[100] * 4),
    )
    planned()
    for name in ("warehouse", "reporting"):  # as an earlier release planned January
        with duckdb.connect(f"workspace/{name}.duckdb") as db:
            db.execute("UPDATE product_plan SET expired = 200, stock = 200 WHERE month(period) = 1")
    assert opening(unrecorded(CASE, as_of="2027-02"), "opening_stock") == (400, "projected")
    run = unrecorded(write_case(CASE, actuals="product,period,demand,produced|A,2027-01,100,0"))
    assert opening(run, "opening_stock") == (400, "worked out")
    assert profit(run.case) == close(30_000 - 300 - 200 - 100)


TAPS = {
    "settings": {"start": "2027-04", "machine_capacity": 500},
    "products": "product,price,material_cost,holding_cost,machine_hours|Tap,30,12,0.5,1",
    "investments": "option,cost,capacity|lathe,900,100",
    "forecast": "product,2027-04,2027-05,2027-06|Tap,80,80,80",
}


def test_output_and_a_count_close_their_month():
    write_case(CASE, **TAPS, actuals="product,period,produced,stock|Tap,2027-04,110,30")
    assert solve(read_case(CASE), "point").products["regular"].to_list() == close([50, 80])


@pytest.mark.parametrize(
    ("table", "rows", "month", "words"),
    [
        ("actuals", "product,period,stock|Tap,2027-04,0", 5, "2027-04 counts as over"),
        ("period_actuals", "period,revenue|2027-04,2400", 5, "2027-04 counts as over"),
        ("resource_actuals", "resource,period,investment|machine,2027-04,50", 5, "counts as over"),
        ("actuals", "product,period,stock|Tap,2027-03,30", 4, "Tap 30 and not 0"),
        ("actuals", "product,period,stock|Tap,2027-05,30", 4, "2027-05 is not used"),
        ("period_actuals", "period,revenue|2027-04,0|2027-05,0|2027-06,0", 4, ""),
        ("resource_actuals", "resource,period,option,count|machine,2027-04,lathe,1", 4, "of lathe"),
    ],
)
def test_which_facts_close_a_month(table, rows, month, words):
    case = read_case(write_case(CASE, **TAPS, **{table: rows}))
    assert case.as_of.month == month
    assert words in said(case)


def test_the_built_in_forecast_begins_after_the_last_closed_month():
    rows = "product,period,demand,stock|A,2027-01,9,|A,2027-02,9,|A,2027-03,,4"
    assert read_case(write_case(CASE, products="product,price|A,5", actuals=rows)).as_of.month == 4


def test_a_fact_on_record_closes_its_month_until_it_is_withdrawn():
    def month(**tables):
        return unrecorded(write_case(CASE, **tables)).case.as_of.month

    write_case(CASE, **TAPS, period_actuals="period,workforce|2027-04,3")
    planned()
    assert month(period_actuals="period,workforce|2027-05,3") == 6
    assert month(period_actuals="period,workforce|2027-04,") == 4
    (CASE / "period_actuals.csv").unlink()
    assert month() == 5


def test_approved_decisions_hold_until_a_meeting_replaces_them(fapp):
    write_case(
        CASE,
        settings=START
        | {"opening_workforce": 10, "hours_per_worker": 100, "wage": 2000}
        | {"layoff_cost": 500, "hire_cost": 500},
        products="product,price,material_cost,labor_hours|Chair,100,40,1",
        forecast=demand_rows(Chair=[800] * 4),
    )
    head = "decision,period,value"
    write_case(Path(), meeting=f"{head}|workforce,2027-01..2027-04,10", none=head)
    planned(decisions="meeting.csv")
    free = unrecorded(CASE, as_of="2027-02")
    assert decisions_of(free.case).is_empty()

    Workspace("workspace").approve(1, "point")
    kept = unrecorded(CASE, as_of="2027-02")
    assert profit(kept.case) == close(3 * (800 * 60 - 20_000))
    assert kept.input_hash != free.input_hash
    assert "approved with run 1 still hold" in fapp("check", CASE, "--as-of=2027-02").err

    dropped = planned(as_of="2027-02", decisions="none.csv")
    assert dropped.plan().measures["net_profit"] == close(95_000)
    assert "no longer hold: workforce in 2027-02 to 2027-04" in said(dropped.case)
    Workspace("workspace").approve(2, "point")
    assert decisions_of(unrecorded(CASE, as_of="2027-03").case).is_empty()


def test_an_approved_decision_follows_a_renamed_product():
    write_case(CASE, settings=START, products="product,price|A,5", forecast=demand_rows(A=[9] * 2))
    write_case(Path(), meeting="decision,subject,period,value|production,A,2027-02,12")
    Workspace("workspace").approve(planned(decisions="meeting.csv").run_id, "point")
    write_case(CASE, products="product,price,former_name|B,5,A")
    pins = decisions_of(unrecorded(CASE, as_of="2027-02").case)
    assert pins["subject", "value"].rows() == [("B", 12)]


OWED = {
    "settings": START,
    "products": "product,price,material_cost,backorder_cost,max_output|A,100,40,1,100",
    "product_periods": "product,period,price|A,2027-02..,120",
    "forecast": demand_rows(A=[130, 70, 100]),
    "actuals": "product,period,demand,produced|A,2027-01,130,100|A,2027-02,70,100",
}


def test_an_order_keeps_its_price_in_the_next_plan_and_in_what_was_achieved(sql):
    write_case(CASE, **OWED)
    for month in ("2027-01", "2027-02", "2027-03"):
        planned(as_of=month)
    february = sql("from toc_achieved")[1]
    right = 30 * 100 + 70 * 120 - 4000
    assert [february[name] for name in ("planned_net_profit", "net_profit", "sales_effect")] == (
        close([right, right, 0])
    )


def test_an_order_keeps_its_price_where_no_plan_was_recorded():
    case = read_case(write_case(CASE, **OWED), as_of="2027-02")
    assert (made := solve(case, "point")).periods["revenue"][0] == close(30 * 100 + 70 * 120)
    assert ("Delivered late", close(30), close(30 * 100)) in demand_account(case, made)


def test_an_order_keeps_its_price_when_a_recorded_run_is_planned_again():
    write_case(CASE, **OWED)
    planned(as_of="2027-02")
    workspace = Workspace("workspace")
    for again in (workspace.load().case, workspace.export(case=True)):
        revenue = plan(again, variants="point").plans["point"].periods["revenue"]
        assert revenue.to_list() == close([30 * 100 + 70 * 120, 100 * 120])


@pytest.mark.parametrize(
    ("as_of", "overrides", "revenue"),
    [
        ("2027-01", [], 100 * 80),
        ("2027-02", [], 20 * 80 + 80 * 100),
        ("2027-02", ["opening_backlog_price=90"], 100 * 90),
    ],
)
def test_orders_owed_at_the_start_keep_the_price_that_was_typed(as_of, overrides, revenue):
    products = (
        "product,price,material_cost,backorder_cost,max_output,opening_backlog,"
        "opening_backlog_price|A,100,40,1,100,120,80"
    )
    forecast = demand_rows(A=[130, 0, 0])
    write_case(CASE, **OWED | {"products": products, "forecast": forecast})
    case = read_case(CASE, as_of=as_of, overrides=overrides)
    assert solve(case, "point").periods["revenue"][0] == close(revenue)


def test_a_what_if_on_the_price_does_not_reach_orders_that_are_owed():
    write_case(CASE, **{name: rows for name, rows in OWED.items() if name != "product_periods"})
    case = read_case(CASE, as_of="2027-02", overrides=["price=120"])
    assert solve(case, "point").periods["revenue"][0] == close(30 * 100 + 70 * 120)
    swept = plan(CASE, as_of="2027-02", variants="point", sweep="price=100:120:3")
    profits = [run.plans["point"].measures["net_profit"] for run in swept.what_ifs.values()]
    assert profits == close([30 * 100 + 170 * price - 200 * 40 for price in (100, 110, 120)])


def test_a_shift_goes_on_following_the_calendar():
    write_case(
        CASE,
        settings={"start": "2027-06"},
        resources="resource,period,capacity|machine,,1000|machine,2027-08,250",
        products="product,price,material_cost,holding_cost,machine_hours|Heater,100,50,4,1",
        investments="option,resource,cost,capacity_share,running_cost,max_count|"
        "Second shift,machine,0,1,10000,1",
        forecast=demand_rows(5, Heater=[1700, 1700, 1100, 1900]),
    )
    record(CASE, variants=("point_invest",))
    for overrides, september in (((), 2000), (("machine_capacity[2027-09]=950",), 1900)):
        plan = solve(unrecorded(CASE, as_of="2027-07", overrides=overrides).case, "point")
        assert plan.resources["capacity"].to_list() == close([2000, 500, september])
        assert plan.periods["running_cost"].to_list() == close([10_000] * 3)


def test_goods_are_stock_and_work_under_way(sql):
    write_case(
        CASE,
        settings=START,
        products="product,price,material_cost,holding_cost,lead_time,opening_stock|A,10,4,1,1,30",
        forecast=demand_rows(A=[30, 50, 50]),
    )
    planned()
    write_case(CASE, actuals="product,period,demand,produced|A,2027-01,25,45")
    planned()
    assert sql("select opening_goods, closing_goods from month_estimates") == [
        {"opening_goods": 30 * 4, "closing_goods": (5 + 45) * 4}
    ]


STEEL = {
    "settings": START,
    "products": "product,price,material_cost|Radiator,100,60",
    "materials": "material,supply|Steel,2000",
    "recipes": "product,material,quantity|Radiator,Steel,10",
    "forecast": demand_rows(Radiator=[100] * 3),
}
HEAD = "product,period,demand,stock|Radiator,2027-01,100,"


def test_a_material_is_counted_and_rolls_on_from_its_count(sql):
    write_case(CASE, **STEEL)
    planned()
    write_case(CASE, actuals=f"{HEAD}|Steel,2027-01,,150")
    run = planned()
    assert opening(run, "opening_material") == (150, "counted")
    assert "left out" not in said(run.case)
    assert sql("select product from plan_vs_actual") == [{"product": "Radiator"}]
    write_case(CASE, actuals="product,period,demand|Radiator,2027-02,100")
    assert opening(unrecorded(CASE), "opening_material") == (150 + 2000 - 1000, "projected")


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"families": "item,product|R1,Radiator"},
        {"settings": START | {"blank_is_zero": "true"}},
    ],
)
def test_a_count_of_material_leaves_the_forecast_alone(tables):
    write_case(CASE, **{name: t for name, t in (STEEL | tables).items() if name != "forecast"})
    history = "product,period,demand,stock|" + "|".join(
        f"Radiator,2026-{month:02},{90 + month}," for month in range(5, 13)
    )
    without = read_case(write_case(CASE, actuals=history))
    case = read_case(write_case(CASE, actuals=f"{history}|Steel,2026-12,,70"))
    assert case.demand.equals(without.demand)
    assert case.materials["opening_stock"][0] == 70


@pytest.mark.parametrize(
    ("row", "words"),
    [("Steel,2027-01,5,150", "is a material"), ("Steal,2027-01,,150", "Did you mean 'Steel'")],
)
def test_a_wrong_row_for_a_material_is_named(row, words):
    (problem,) = check(write_case(CASE, **STEEL, actuals=f"{HEAD}|{row}")).problems
    assert (problem.table, problem.row) == ("actuals", 3)
    assert words in problem.message
