"""The views of what is in force count each order once, however many plans have covered it."""

from pathlib import Path

import pytest

from fapp_model import Workspace
from tests.support import close, demand_rows, month, record, write_case

# April's 100 carts need a lathe and one worker, 100 bodies, and 400 wheels that take a month to
# come. Of the 30 trolleys, only 10 can be made here.
PLANT = {
    "settings": {"start": "2027-01", "hours_per_worker": 200, "wage": 50, "hire_cost": 1}
    | {"training_months": 1, "holding_cost": 100, "investment_charge": 0.01},
    "products": "product,price,material_cost,labor_hours,lead_time,subcontract_cost,max_output|"
    "Cart,900,5,1,0,,|Body,,9,1,0,,|Wheel,,2,,1,,|Trolley,90,5,,0,7,10",
    "recipes": "product,material,quantity|Cart,Body,1|Cart,Wheel,4",
    "resources": "resource,capacity,capacity_per_investment|lathe,0,|oven,0,0.5",
    "routings": "product,resource,hours|Cart,lathe,1|Body,oven,1|Trolley,oven,0",
    "investments": "option,resource,cost,capacity,lead_time|new lathe,lathe,900,100,1",
    "forecast": demand_rows(Cart=[0, 0, 0, 100], Trolley=[0, 0, 0, 30]),
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("in-force")
    case = write_case(folder / "plant", **PLANT)
    for n in range(3):
        record(case, folder, as_of=month(n), variants=("point_invest", "crisp_invest"))
    return lambda query: Workspace(folder).sql(query).rows()


def test_the_plain_join_counts_an_order_three_times(rows):
    join = "route_plan join plan_of_record using (run_id, variant) where product = 'Wheel'"
    assert rows(f"select sum(started) from {join}") == [(close(1200),)]


def test_starts(rows):
    assert rows(
        "select product, kind, month(period), quantity from starts_in_force order by 1"
    ) == [
        ("Body", "made", 4, close(100)),
        ("Cart", "sold", 4, close(100)),
        ("Trolley", "sold", 4, close(10)),
    ]


def test_purchases(rows):
    columns = "product, is_subcontracted, month(period), month(arrives), quantity"
    assert rows(f"select {columns} from purchases_in_force order by 1") == [
        ("Trolley", True, 4, 4, close(20)),
        ("Wheel", False, 3, 4, close(400)),
    ]


def test_hires(rows):
    assert rows("select count(*) from hires_in_force") == [(4,)]
    hires = "select month(period), month(joins), hired from hires_in_force where hired > 0"
    assert rows(hires) == [(3, 4, close(1))]


def test_investments(rows):
    columns = "resource, option, count, month(period), month(arrives), investment"
    assert rows(f"select {columns} from investments_in_force order by 1") == [
        ("lathe", "new lathe", 1, 3, 4, close(900)),
        ("oven", None, None, 4, 4, close(200)),
    ]


def test_output_adds_up_by_kind(rows):
    totals = rows("select kind, sum(production) from current_plan group by 1 order by 1")
    assert totals == [("bought", close(400)), ("made", close(100)), ("sold", close(130))]


def test_a_product_can_be_sold_made_and_bought_at_once(fapp, sql):
    case = write_case(
        Path("c"),
        products="product,price|Bike,90|Frame,20",
        routes="product,route,unit_cost|Frame,welded,1|Frame,imported,2",
        resources="resource,capacity|jig,4",
        routings="product,route,resource,hours|Frame,,jig,1|Frame,imported,jig,0|Bike,,jig,0",
        recipes="product,material,quantity|Bike,Frame,1",
        forecast=demand_rows(Bike=[5], Frame=[2]),
    )
    record(case, variants=("point",))
    (frame,) = sql("select kind, sold, made, bought from product_kinds where product = 'Frame'")
    assert list(frame.values()) == ["sold", True, True, True]
    listed = fapp("sql", "--query=starts_and_purchases", "--format=json").data
    assert [(row["action"], row["product"], row["quantity"]) for row in listed] == [
        ("buy", "Frame", close(3)),
        ("start", "Bike", close(5)),
        ("start", "Frame", close(4)),
    ]


def test_like_for_like_counts_every_expense(fapp, sql):
    """Ten units a month go by lane. The freight rises from 1 to 3 between two plans."""
    tables = {
        "settings": {"start": "2027-01"},
        "products": "product,price,site|A,10,Works",
        "sites": "site|Works|Shop",
        "forecast": "product,site,period,demand|A,Shop,2027-01,10|A,Shop,2027-02,10",
    }
    for as_of, freight in (("2027-01", 1), ("2027-02", 3)):
        lanes = f"origin,destination,unit_cost|Works,Shop,{freight}"
        record(write_case(Path("plant"), **tables, lanes=lanes), as_of=as_of, variants=("crisp",))
    row = sql("from toc_history")[-1]
    assert row["operating_expense_like_for_like"] == close(20)
    assert row["net_profit_like_for_like"] == close(-20)
