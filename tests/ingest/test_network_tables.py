"""How customers, orders, crews, sites and lanes are read, and what is said when they are wrong."""

import pytest

import fapp_model
from fapp_model import read_case, solve
from tests.support import close, write_case

PLANT = {
    "settings": {"hours_per_worker": 100},
    "products": "product,price,labor_hours,backorder_cost|pump,100,1,2",
    "customers": "customer,site|Trade,Depot|Web,",
    "crews": "crew,opening_workforce|fitters,2",
    "sites": "site|Works|Depot",
    "lanes": "origin,destination|Works,Depot",
    "forecast": "product,customer,period,demand|pump,Trade,2027-01,60|pump,Web,2027-01,40",
}
SPLIT = "product,customer,site,period,"


@pytest.mark.parametrize(
    ("table", "text", "row", "column", "said"),
    [
        (
            "forecast",
            f"{SPLIT}demand|pump,Web,,2027-01,1|pump,Trde,,2027-01,1",
            3,
            "customer",
            "Did you mean 'Trade'?",
        ),
        ("forecast", f"{SPLIT}demand|pump,Web,Depo,2027-01,1", 2, "site", "Did you mean 'Depot'?"),
        ("orders", f"{SPLIT}quantity|pump,web,,2027-01,1", 2, "customer", "Did you mean 'Web'?"),
        ("actuals", f"{SPLIT}stock|pump,,Wroks,2026-12,1", 2, "site", "Did you mean 'Works'?"),
        ("actuals", f"{SPLIT}demand|pump,Shops,,2026-12,1", 2, "customer", "type its new name"),
        ("receipts", "product,site,period,quantity|pump,Port,2027-01,1", 2, "site", "Add it there"),
        ("customers", "customer|Trade|Web|TRADE", 4, "customer", "like the customer 'Trade'"),
        ("crews", "crew|fitters|Fitters.", 3, "crew", "like the crew 'fitters'"),
        ("sites", "site|Works|Depot|depot", 4, "site", "like the site 'Depot'"),
        ("customers", "customer,site|Trade,Dept|Web,", 2, "site", "Did you mean 'Depot'?"),
        ("customers", "customer,product|Trade,pmup|Web,", 2, "product", "Did you mean 'pump'?"),
        ("products", "product,price,crew|pump,1,fitter", 2, "crew", "Did you mean 'fitters'?"),
        (
            "routings",
            "product,resource,hours|pump,fiters,1",
            2,
            "resource",
            "Did you mean 'fitters'?",
        ),
        (
            "period_actuals",
            "period,crew,workforce|2026-12,fitter,1",
            2,
            "crew",
            "Did you mean 'fitters'?",
        ),
        (
            "decisions",
            "decision,subject,period,value|workforce,fitter,2027-01,1",
            2,
            "crew",
            "'fitters'?",
        ),
        (
            "lanes",
            "origin,destination|Works,Depot|Depot,Wors",
            3,
            "destination",
            "Did you mean 'Works'?",
        ),
        (
            "lanes",
            "origin,destination|Works,Depot|Depot,Depot",
            3,
            "destination",
            "from 'Depot' to itself",
        ),
        ("lanes", "origin,destination|Works,Depot|Works,Depot", 3, "origin", "stands twice"),
        (
            "routes",
            "product,route,period,site|pump,x,,Works|pump,x,2027-01,Depot",
            3,
            "site",
            "a second route",
        ),
        ("products", "product,price,yield|pump,1,92", 2, "yield", "write 0.92 or 92%"),
        ("products", "product,customer,price|pump,Web,1", 1, "customer", "belong in customers"),
        (
            "product_periods",
            "product,site,period,min_stock|pump,Depot,2027-01,1",
            1,
            "site",
            "product_sites",
        ),
        (
            "periods",
            "period,site,warehouse_capacity|2027-01,Depot,1",
            1,
            "site",
            "belongs in sites",
        ),
        ("periods", "period,crew,wage|2027-01,fitters,1", 1, "crew", "belong in crews"),
        (
            "resources",
            "resource,site,capacity|oven,Works,1|oven,Depot,1",
            1,
            "site",
            "the routes that use it",
        ),
        (
            "products",
            "product,site,price|pump,Works,1|pump,Depot,1",
            3,
            "product",
            "belongs in product_sites",
        ),
        ("crews", "crew,wage|fitters,9", 2, "opening_workforce", "has work, but no people"),
    ],
)
def test_a_fault_names_its_cell_and_the_remedy(tmp_path, table, text, row, column, said):
    problem, *_ = fapp_model.check(write_case(tmp_path, **PLANT | {table: text})).problems
    assert (problem.table, problem.row, problem.column) == (table, row, column)
    assert said in problem.message


def test_demand_that_nothing_can_reach_names_its_row(tmp_path):
    write_case(tmp_path, **PLANT | {"lanes": "origin,destination|Depot,Works"})
    (problem,) = fapp_model.check(tmp_path).problems
    assert (problem.table, problem.row) == ("forecast", 2)
    assert "'pump' has demand at 'Depot'" in problem.message
    assert "Add a lane from Works to Depot" in problem.message


def test_a_price_that_no_table_gives_is_asked_for_where_the_customer_stands(tmp_path):
    tables = {"products": "product|pump", "customers": "customer,price|Trade,5|Web,"}
    (problem,) = fapp_model.check(write_case(tmp_path, **PLANT | tables)).problems
    assert (problem.table, problem.row, problem.column) == ("customers", 3, "price")


def test_without_their_tables_such_columns_add_up_or_are_ignored_as_ever(tmp_path):
    write_case(
        tmp_path,
        products="product,price,site,crew,customer|pump,100,Works,fitters,Web",
        forecast=f"{SPLIT}demand|pump,Trade,Depot,2027-01,60|pump,Web,Works,2027-01,40",
        receipts="product,site,period,quantity|pump,Depot,2027-01,1|pump,Works,2027-01,2",
    )
    assert fapp_model.check(tmp_path) == []
    case = read_case(tmp_path)
    assert case.demand.columns[:2] == ["product", "period"]
    assert (case.demand["point"].item(), case.products["receipts"].item()) == (100, 3)
    plan = solve(case, "point")
    assert plan.customers.is_empty() and plan.sites.is_empty() and plan.crews.is_empty()


@pytest.mark.parametrize("setting", [{"ignore": "orders.csv"}, {}])
def test_a_file_called_orders_stays_out_if_it_is_ignored_or_is_the_forecast(tmp_path, setting):
    rows = "product,period,quantity|pump,2027-01,60"
    write_case(
        tmp_path,
        products="product,price|pump,1",
        forecast=rows,
        orders=rows,
        settings=setting | {"currency": "EUR"},
    )
    case = read_case(tmp_path, forecast=None if setting else tmp_path / "orders.csv")
    assert case.demand_terms.is_empty()


def points(folder):
    return read_case(folder).demand["customer", "site", "point"].rows()


@pytest.mark.parametrize(
    "text",
    [
        "product,channel,2027-01|pump,Trade,60|pump,Web,40",
        "product,segment,period,demand|pump,Trade,2027-01,60|pump,Web,2027-01,40",
        "product,customer,period,demand|pump,Trade,2027-01,60|pump,Web,2027-01,40|pump,,2027-01,100",
        "product,customer,period,demand|pump,Trade,2027-01,60|pump,Web,2027-01,40|pump,Total,2027-01,100",
        "product,customer,region,period,demand|pump,Trade,N,2027-01,15|pump,Trade,S,2027-01,45|pump,Web,N,2027-01,40",
        "product,customer,channel,period,demand"
        "|pump,Acme,Trade,2027-01,15|pump,Bolt,Trade,2027-01,45"
        "|pump,Cole,Web,2027-01,40",
    ],
)
def test_a_forecast_is_split_by_the_column_that_has_the_customers(tmp_path, text):
    write_case(tmp_path, **PLANT | {"forecast": text})
    assert points(tmp_path) == [("Trade", "Depot", 60), ("Web", "Works", 40)]


def test_a_customer_who_buys_as_much_as_the_others_is_no_subtotal(tmp_path):
    rows = "product,customer,2027-01,2027-02|pump,a,50,60|pump,b,30,20|pump,c,20,40"
    write_case(tmp_path, products="product,price|pump,1", customers="customer|a|b|c", forecast=rows)
    assert read_case(tmp_path).demand["point"].sum() == 220


def test_items_roll_up_into_families_by_customer(tmp_path):
    text = "item,customer,period,demand|p1,Trade,2027-01,10|p2,Trade,2027-01,25|p2,Web,2027-01,20"
    write_case(
        tmp_path,
        **PLANT | {"forecast": text, "families": "item,product,factor|p1,pump,1|p2,pump,2"},
    )
    assert points(tmp_path) == [("Trade", "Depot", 60), ("Web", "Works", 40)]


@pytest.mark.parametrize(
    "text",
    [
        "Order No,Line,Customer,Item,Order Date,Due Date,Ordered Qty,Shipped Qty,Unit Price"
        "|1,1,Trade,pump,2026-11-02,2027-01-12,50,20,9|1,2,Trade,pump,2026-11-02,2027-01-29,45,0,9"
        "|2,1,Web,pump,2026-11-03,2026-12-29,8,8,9",
        "Sales Order,Customer,Material,Created,Requested Date,Quantity,Status"
        "|1,Trade,pump,2026-11-02,2027-01-12,75,Received|2,Trade,pump,2026-11-02,2027-01-13,9,Cancelled"
        "|3,Web,pump,2026-11-03,2026-12-29,8,Shipped",
        "order,customer,sku,delivery date,quantity,open quantity"
        "|1,Trade,pump,12.01.2027,90,70|2,Trade,pump,25.01.2027,5,5",
    ],
)
def test_an_erps_order_lines_count_as_far_as_they_are_open(tmp_path, text):
    terms = read_case(write_case(tmp_path, **PLANT | {"orders": text})).demand_terms
    assert terms["orders", "opening_backlog"].rows() == [(close(75), 0), (None, 0)]


def test_an_order_that_meets_no_forecast_is_said_to_come_on_top(tmp_path):
    write_case(tmp_path, **PLANT | {"orders": f"{SPLIT}quantity|pump,Trade,Works,2027-01,5"})
    (warning,) = fapp_model.check(tmp_path).warnings
    assert (warning.row, "comes on top" in warning.message) == (2, True)


@pytest.mark.parametrize(
    ("tables", "said", "is_said"),
    [
        (
            {"forecast": "product,customer,2027-01,2027-02|pump,Trade,6,|pump,Web,4,4"},
            "no figure for pump for Trade at Depot in 2027-02",
            True,
        ),
        (
            {"forecast": "product,customer,2027-01,2027-02|pump,Trade,6,0|pump,Web,4,4"},
            "no figure",
            False,
        ),
        *(
            (
                {
                    "lanes": "origin,destination|Depot,Works",
                    "product_sites": f"product,site,opening_stock|pump,Depot,{stock}",
                },
                "pump runs out at Depot, as nothing that is made can get there. Add a lane from",
                stock < 60,
            )
            for stock in (59, 60)
        ),
        (
            {"customers": "customer,site|Trade,Depot|Web,|Trde,"},
            "row 4: no forecast or order names the customer Trde, so its terms are not used. Did "
            "you mean 'Trade'?",
            True,
        ),
        *(
            (
                {
                    "products": "product,price,site|pump,10,Works|seal,,Depot",
                    "recipes": "product,material,quantity|pump,seal,1",
                    "product_sites": "product,site,opening_stock|seal,Works,5",
                    "lanes": f"origin,destination|Works,Depot{back}",
                },
                "Works has only its own stock of seal to work with, as nothing that is made can "
                "get there. Add a lane from Depot to Works",
                not back,
            )
            for back in ("", "|Depot,Works")
        ),
        *(
            (
                {
                    "crews": "crew,opening_workforce,layoff_cost,overtime_cost,overtime_fraction|"
                    f"fitters,2,1,9,{fraction}|packers,1,1,,"
                },
                "Overtime has no limit",
                not fraction,
            )
            for fraction in ("", 0.2)
        ),
    ],
)
def test_what_is_seldom_meant_is_said(tmp_path, tables, said, is_said):
    notices = read_case(write_case(tmp_path, **PLANT | tables)).notices
    assert any(said in notice for notice in notices) == is_said


def test_a_part_of_a_worker_is_refused_where_only_whole_ones_come_and_go(tmp_path):
    crews = "crew,opening_workforce,training_months,hire_cost,layoff_cost|fitters,1.5,1,1,1"
    with pytest.raises(fapp_model.InputError, match=r"of 'fitters' is 1\.5, and whole_workers"):
        read_case(
            write_case(tmp_path, **PLANT | {"crews": crews}), overrides=["whole_workers=true"]
        )


def test_a_lane_that_is_named_backwards_is_told_so(tmp_path):
    with pytest.raises(fapp_model.InputError, match="Name its origin first"):
        read_case(write_case(tmp_path, **PLANT), overrides=["freight[Depot,Works]=3"])


def test_codes_that_differ_in_their_dots_are_two_sites(tmp_path):
    case = read_case(write_case(tmp_path, **PLANT | {"sites": "site|Works|Depot|A1.12|A11.2"}))
    assert case.sites["site"].to_list() == ["Works", "Depot", "A1.12", "A11.2"]


@pytest.mark.parametrize("table", ["orders", "receipts", "recipes"])
def test_an_export_with_nothing_open_is_an_empty_list(tmp_path, table):
    empty = {table: "Order No,Customer,Item,Due Date,Open Qty"}
    run = fapp_model.plan(write_case(tmp_path, **PLANT | empty), variants=["crisp"])
    assert run.plans["crisp"].measures["throughput"] == close(10_000)
    assert any("has a header but no rows" in notice for notice in run.notices)
