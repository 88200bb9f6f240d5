"""Customers, crews and sites from one month to the next, and the meeting's queries on them."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

import fapp_model
from fapp_model import plan, solve
from fapp_model.network.compiling import network_of
from fapp_model.results.plan import NET_PROFIT
from tests.support import CASES, ROOT, close, record, unrecorded, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

PLANT = {
    "settings": {"start": "2027-01", "hours_per_worker": 100},
    "products": "product,price,material_cost,holding_cost,backorder_cost,labor_hours|A,50,10,1,4,1",
    "customers": "customer,site,backorder_cost|home,works,9|away,depot,",
    "crews": "crew,opening_workforce,wage,training_months,hire_cost|fitters,1,100,1,5",
    "sites": "site|works|depot",
    "lanes": "origin,destination,unit_cost,lead_time,max_quantity|works,depot,3,2,30",
    "product_sites": "product,site,opening_stock|A,depot,40",
    "forecast": "product,customer,2027-01,2027-02,2027-03,2027-04"
    "|A,home,60,120,120,120|A,away,20,20,30,30",
}


def next_month(**facts):
    """The run of February, after January was planned and these facts came."""
    folder = write_case(Path("plant"), **PLANT | facts.pop("before", {}))
    record(folder, variants=("point",))
    return unrecorded(write_case(folder, **facts), as_of="2027-02")


def opening(run, table, column):
    return getattr(run.case, table).filter(period=run.case.as_of)[column].to_list()


def test_goods_in_transit_and_trainees_carry_on(fapp):
    # January sends 30 for March. February needs 150 hours, so half a worker is hired ahead.
    run = next_month(
        before={
            "product_sites": "product,site,opening_stock,max_stock|A,depot,40,|A,works,,0",
        }
    )
    assert opening(run, "product_sites", "opening_stock") == close([0, 20])
    assert run.case.product_sites["under_way"].fill_null(0).to_list() == close([0, 0, 0, 0, 30, 0])
    assert opening(run, "crews", "in_training") == close([0.5])
    assert any("30 of A at depot in 2027-03" in notice for notice in run.case.notices)


def test_a_typed_receipt_corrects_what_is_on_a_lane(fapp):
    run = next_month(receipts="product,site,period,quantity|A,depot,2027-03,25")
    assert network_of(run.case).items.receipts[1].tolist() == close([0, 25, 0])


def test_demand_with_no_customer_is_shared_out_as_planned_and_that_is_said(fapp):
    run = next_month(actuals="product,period,demand,produced|A,2027-01,200,90")
    # Home asked for 150 and away for 50. The works had 60 after the lane, and the depot 40.
    assert opening(run, "demand_terms", "opening_backlog") == close([90, 10])
    assert any(
        "shared out as the plan had it: demand among customers and sites" in n
        for n in run.case.notices
    )


def test_a_count_at_one_site_leaves_the_other_as_the_flows_have_it(fapp):
    run = next_month(
        actuals="product,customer,site,period,demand,produced,stock|A,home,,2027-01,50,,|A,away,,2027-01,20,,"
        "|A,,,2027-01,,90,|A,,depot,2027-01,,,17"
    )
    assert opening(run, "product_sites", "opening_stock") == close([10, 17])
    assert run.openings.filter(item="opening_stock")["value"].to_list() == close([27])


def test_the_detail_stays_on_record_until_its_totals_are_corrected(fapp, sql):
    detail = "product,customer,period,demand|A,home,2027-01,50|A,away,2027-01,35"
    folder = write_case(Path("plant"), **PLANT)
    record(folder, variants=("point",))
    record(write_case(folder, actuals=detail), variants=("point",))
    (folder / "actuals.csv").unlink()
    assert opening(unrecorded(folder, as_of="2027-02"), "product_sites", "opening_stock")[
        1
    ] == close(5)
    assert [row["demand"] for row in sql("from actuals")] == [85]
    moved = detail.replace("50", "55").replace("35", "30")
    assert record(write_case(folder, actuals=moved), variants=("point",)).run_id == 3
    assert sorted(row["demand"] for row in sql("from actual_parts")) == [30, 55]
    record(write_case(folder, actuals="product,period,demand|A,2027-01,80"), variants=("point",))
    assert sql("from actual_parts") == []


ORDERS = "product,customer,period,quantity|A,home,2027-01-10,25|A,home,2027-01-20,35"


def test_a_line_that_is_still_open_is_owed_and_one_of_an_untouched_list_is_not(fapp):
    run = next_month(before={"orders": ORDERS})
    assert opening(run, "demand_terms", "opening_backlog") == [0, 0]
    write_case(Path("plant"), orders=ORDERS.replace("A,home,2027-01-10,25|", ""))
    run = unrecorded("plant", as_of="2027-02")
    assert opening(run, "demand_terms", "opening_backlog") == close([35, 0])
    assert opening(run, "demand_terms", "overdue") == [close(35), None]


def test_an_order_that_was_overdue_at_the_start_still_counts_once_it_has_left_the_list(fapp):
    run = next_month(
        before={"orders": "product,customer,period,quantity|A,away,2026-12-10,15"},
        orders="product,customer,period,quantity|A,home,2027-04,1",
        actuals="product,customer,period,demand|A,home,2027-01,60|A,away,2027-01,20",
    )
    assert opening(run, "product_sites", "opening_stock")[1] == close(40 - 15 - 20)


def test_a_customer_who_has_left_the_forecast_is_still_owed(fapp):
    run = next_month(
        actuals="product,customer,period,demand|A,home,2027-01,60|A,away,2027-01,55",
        forecast="product,customer,2027-02,2027-03|A,home,120,120",
    )
    assert opening(run, "demand_terms", "opening_backlog") == close([0, 15])


def test_goods_go_on_ageing_on_a_lane_from_one_plan_to_the_next(fapp):
    run = next_month(before={"settings": PLANT["settings"] | {"shelf_life": 2}})
    assert run.case.product_sites["arrival_age"].to_list() == [None, None, None, None, 2, None]
    # What arrives in March is at its shelf life, so it is gone by April.
    later = unrecorded("plant", as_of="2027-02", overrides=("demand[away,2027-03]=0",))
    assert solve(later.case, "point").sites["expired"].to_list()[4] == close(30)


def test_a_plant_may_gain_its_sites_and_crews_between_two_months(fapp):
    plain = {name: PLANT[name] for name in ("products", "forecast")}
    folder = write_case(
        Path("plant"), **plain, settings=PLANT["settings"] | {"opening_workforce": 2}
    )
    record(folder, variants=("point",))
    tables = PLANT | {
        "product_sites": "product,site|A,depot",
        "actuals": "product,period,demand,produced|A,2027-01,0,80",
    }
    run = unrecorded(write_case(folder, **tables))
    assert opening(run, "product_sites", "opening_stock") == close([80, 0])


def test_frozen_months_and_agreed_decisions_hold_each_crew(fapp):
    folder = Path(shutil.copytree(CASES / "two-crews", "plant"))
    decisions = (
        write_case(Path("meeting"), d="decision,subject,period,value|workforce,painters,2027-04,7")
        / "d.csv"
    )
    first = record(folder, variants=("point",), decisions=decisions, overrides=("start=2027-01",))
    fapp("approve", first.run_id)
    case = unrecorded(folder, as_of="2027-02", overrides=("start=2027-01", "frozen_periods=1")).case
    planned = first.plans[0].crews.filter(period=case.as_of)["workforce"].to_list()
    assert case.crews["frozen_workforce"].drop_nulls().to_list() == close(planned)
    assert case.crews.drop_nulls("decided_workforce")["crew", "decided_workforce"].rows() == [
        ("painters", 7)
    ]


def test_a_month_that_went_as_planned_earned_what_was_planned(fapp, sql):
    folder = Path(shutil.copytree(CASES / "two-works", "plant"))
    first = record(folder, variants=("point",), overrides=("start=2027-01",)).plans[0]
    write_case(
        folder,
        period_actuals="period,crew,workforce|2027-01,west crew,"
        + str(first.crews["workforce"][0]),
    )
    record(folder, variants=("point",), overrides=("start=2027-01",))
    (row,) = sql("from toc_achieved")
    assert (row["net_profit_gap"], row["net_profit_with_stock_gap"]) == close((0, 0))
    assert row["planned_net_profit"] == close(first.periods.select(NET_PROFIT).item(0, 0))


def query(fapp, name, *columns):
    rows = fapp("sql", "--query", name, "--format", "json").data
    return [tuple(row[column] for column in columns) for row in rows]


def test_the_meetings_questions_each_have_a_query(fapp):
    write_case(
        Path("plant"),
        settings={"hours_per_worker": 100},
        products="product,price,material_cost,lost_sale_cost,yield|A,50,8,0,0.8",
        customers="customer,price,site|key,,|spot,30,depot",
        crews="crew,opening_workforce,wage|welders,1,100|painters,1,100",
        routings="product,resource,hours|A,welders,0.8|A,painters,0.2",
        sites="site|works|depot",
        lanes="origin,destination,unit_cost|works,depot,1",
        forecast="product,customer,2027-01|A,key,70|A,spot,50",
        scenarios='scenario,change|order,"orders[A,key,2027-01]=90"',
    )
    fapp("plan", "plant", "--direct", "--variant", "point", "--scenarios")
    short = query(fapp, "customers_short", "customer", "lost", "cause", "subject")
    assert short == [("spot", close(20), "regular_hours", "welders")]
    # A good unit takes 10 of material, and an hour of the welders.
    earned = query(
        fapp,
        "customer_throughput",
        "resource",
        "constraint_rank",
        "customer",
        "throughput_per_hour",
    )
    assert earned[:2] == [("welders", 1, "key", close(40)), ("welders", 1, "spot", close(20))]
    assert query(fapp, "crew_load", "crew", "is_short") == [("painters", False), ("welders", True)]
    assert query(fapp, "lane_flows", "destination", "quantity") == [("depot", close(30))]
    displaced = query(fapp, "displaced_sales", "customer", "shipped_change", "revenue_change")
    assert displaced == [("spot", close(-20), close(-600)), ("key", close(20), close(1000))]
    assert query(fapp, "unmet_demand", "revenue_forgone") == [(close(600),)]
    mean_price = (70 * 50 + 50 * 30) / 120
    assert query(fapp, "throughput_per_hour", "resource", "throughput_per_hour")[1] == (
        "welders",
        close(mean_price - 10),
    )

    page = Path(fapp("report", 1).out.strip()).read_text()
    assert "spot is short, mostly because regular hours of welders are full." in page
    assert "Throughput for each hour of welders" in page and "works to depot" in page
    book = openpyxl.load_workbook(fapp("export", 1).out.strip())
    assert {"By customer", "Customers", "Sites", "Lanes", "Crews"} <= set(book.sheetnames)
    assert [row[1].value for row in book["Decisions"].rows if row[0].value == "workforce"] == [
        "welders",
        "painters",
    ]
    fapp("export", 1, "--case", "-o", "again")
    assert plan("again", variants=["point"]).plans["point"].measures["net_profit"] == close(
        70 * 40 + 30 * 19 - 200
    )


def test_a_run_comes_back_from_the_warehouse_as_it_went_in(fapp):
    workspace = fapp_model.Workspace("workspace")
    run = plan(CASES / "two-works", variants=["crisp"])
    loaded = workspace.load(workspace.record(run))
    for name in ("customers", "sites", "lanes", "crews", "throughput"):
        assert getattr(loaded.plans["crisp"], name).equals(getattr(run.plans["crisp"], name)), name
    assert solve(loaded.case, "crisp").measures["net_profit"] == close(388639.91)
    other = workspace.record(
        plan(CASES / "two-works", variants=["crisp"], overrides=["freight*=2"])
    )
    assert workspace.compare(1, other).inputs["input"].to_list() == ["unit_cost"]


def test_the_smallest_case_shows_none_of_this(fapp):
    fapp("plan", ROOT / "data" / "joinery", "--direct", "--variant", "point")
    book = openpyxl.load_workbook(fapp("export").out.strip())
    texts = {str(cell.value).lower() for sheet in book for row in sheet.rows for cell in row}
    words = " ".join(
        [*texts, *map(str.lower, book.sheetnames), fapp("check", ROOT / "data" / "joinery").out]
    )
    assert not re.search(r"\b(crews?|sites?|lanes?|freight|overflow|max_wait|lost.sale)", words)


RATIONED = {
    "settings": {"start": "2027-01"},
    "products": "product,price,material_cost,backorder_cost,max_output|A,10,4,1,100",
    "customers": "customer,price,lost_sale_cost,max_wait|trade,10,0,|retail,20,,|web,15,,0",
    "forecast": "product,customer,2027-01,2027-02|A,trade,50,50|A,retail,50,50|A,web,50,50",
    "orders": "product,customer,period,quantity|A,trade,2027-01,40",
}


@pytest.mark.parametrize(
    "actuals",
    [
        "product,period,demand,produced|A,2027-01,150,100",
        "product,period,demand,produced,stock,backlog|A,2027-01,150,100,0,0",
        "product,customer,period,demand|A,trade,2027-01,50|A,retail,2027-01,50|A,web,2027-01,50",
    ],
)
def test_orders_that_the_plan_declined_stay_declined_when_demand_is_reported(fapp, sql, actuals):
    record(write_case(Path("plant"), **RATIONED), variants=("point",))
    run = record(write_case(Path("plant"), actuals=actuals), variants=("point",))
    assert opening(run, "demand_terms", "opening_backlog") == close([0, 0, 0])
    assert not any("counts differ" in notice for notice in run.case.notices)
    assert sql("from toc_achieved")[0]["net_profit"] == close(40 * 6 + 50 * 16 + 10 * 11)


@pytest.mark.parametrize(("count", "stock"), [("", 40), (10, 10)])
def test_stock_that_the_plan_held_back_is_there_unless_a_count_says_not(fapp, sql, count, stock):
    # 40 are kept for February, which pays more, and so 40 of January's orders are declined.
    plant = write_case(
        Path("plant"),
        settings={"start": "2027-01"},
        products="product,price,max_output,lost_sale_cost|A,10,100,0",
        product_periods="product,period,price|A,2027-01,10|A,2027-02,30",
        forecast="product,2027-01,2027-02|A,100,140",
    )
    record(plant, variants=("point",))
    write_case(plant, actuals=f"product,period,demand,produced,stock|A,2027-01,100,100,{count}")
    run = record(plant, variants=("point",))
    assert opening(run, "products", "opening_stock") == close([stock])
    assert sql("from toc_achieved")[0]["net_profit"] == close((100 - stock) * 10)


@pytest.mark.parametrize(("total", "crews"), [(2, [1, 1]), (4, [1, 3]), (6, [2, 4])])
def test_a_headcount_of_all_crews_is_shared_out_in_whole_people(fapp, total, crews):
    run = next_month(
        before={
            "settings": PLANT["settings"] | {"whole_workers": "true"},
            "crews": "crew,opening_workforce,training_months|fitters,1,1|packers,2,",
        },
        period_actuals=f"period,workforce|2027-01,{total}",
    )
    assert opening(run, "crews", "opening_workforce") == close(crews)


@pytest.mark.parametrize(
    ("facts", "said"),
    [
        (
            {name: PLANT[name].replace("depot", "hub")
             for name in ("customers", "sites", "lanes", "product_sites")},
            "the site depot is no longer in sites",
        ),
        (
            {"receipts": "product,period,quantity|A,2027-03,30"},
            "on top of what is under way to others: 30 of A at depot in 2027-03",
        ),
        (
            {"actuals": "product,customer,period,demand|A,home,2027-01,60"},
            "no demand of A for away at depot, so it counts as 0",
        ),
    ],
)  # fmt: skip
def test_what_may_surprise_in_the_next_month_is_said(fapp, facts, said):
    assert any(said in notice for notice in next_month(**facts).case.notices)


def test_the_typed_backlog_stays_with_those_whom_the_first_plan_gave_it(fapp):
    run = next_month(
        before={
            "products": "product,price,backorder_cost,opening_backlog,max_output|A,50,4,80,0",
            "product_sites": "product,site,opening_stock|A,depot,0",
        }
    )
    # Nothing can ship. January's forecast of 60 to 20 shares the 80, and not February's.
    assert opening(run, "demand_terms", "opening_backlog") == close([60 + 60, 20 + 20])


FIRM = {
    "settings": {"start": "2027-01"},
    "products": "product,price,backorder_cost,lead_time|A,10,1,1",
    "customers": "customer,site|trade,works|farms,works|web,depot",
    "sites": "site|works|depot",
    "lanes": "origin,destination|works,depot",
    "forecast": "product,customer,as_of,2027-01,2027-02|A,trade,2027-01,100,1|A,farms,2027-01,60,1"
    "|A,web,2027-01,40,1",
    "orders": "product,customer,period,quantity|A,farms,2027-01,60",
}


@pytest.mark.parametrize(
    ("actuals", "shares"),
    [
        ("product,period,demand|A,2027-01,400", [200, 120, 80]),
        ("product,period,demand|A,2027-01,130", [50, 60, 20]),
        ("product,site,period,demand|A,works,2027-01,80|A,depot,2027-01,50", [20, 60, 50]),
        ("product,period,demand|A,2027-01,45", [0, 45, 0]),
    ],
)
def test_a_reported_total_covers_the_firm_orders_first(fapp, sql, actuals, shares):
    # Nothing arrives in January, so all that came is owed.
    record(write_case(Path("plant"), **FIRM), variants=("point",))
    write_case(Path("plant"), actuals=actuals)
    said = fapp("backtest", "plant", "--direct", "--variant", "point")
    assert {round(row["demand"], 6) for row in sql("from backtest_months")} == {sum(shares)}
    assert "site" in actuals or "with firm orders first" in said.out + said.err
    write_case(Path("plant"), orders="product,period,quantity|A,2027-02,0")
    run = unrecorded("plant", as_of="2027-02")
    assert opening(run, "demand_terms", "opening_backlog") == close(shares)
