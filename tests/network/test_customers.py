"""Customers and firm orders. Every figure is worked out by hand."""

import pytest

import fapp_model
from fapp_model import plan, read_case, solve
from fapp_model.case.variants import VARIANTS
from fapp_model.solver.solve import solve_variant
from tests.support import close, month, write_case

PUMP = "product,price,material_cost,max_output,backorder_cost|pump,100,40,100,2"


def forecast(**series):
    return [
        {"product": "pump", "customer": name, "period": month(n), "demand": units}
        for name, values in series.items()
        for n, units in enumerate(values)
    ]


def of(found, column):
    rows = found.customers.group_by("customer", maintain_order=True).agg(column)
    return {customer: close(values) for customer, values in rows.iter_rows()}


def solved(folder, *overrides, variant="point"):
    return solve(read_case(folder, overrides=overrides), variant)


@pytest.mark.parametrize("variant", ["point", "hedged"])
def test_customers_on_equal_terms_share_a_shortage_as_they_ordered(tmp_path, variant):
    write_case(
        tmp_path,
        products=PUMP,
        customers="customer|a|b",
        forecast=forecast(a=[50, 10], b=[150, 30]),
    )
    # January leaves 100 of 200 owed. February ships those, so that its own 40 are all lost.
    found = solved(tmp_path, variant=variant)
    assert of(found, "backlog") == {"a": [25, 10], "b": [75, 30]}
    declining = solved(tmp_path, "max_wait=0", variant=variant)
    assert of(declining, "declined") == {"a": [25, 0], "b": [75, 0]}


def test_firm_orders_wait_after_forecasts_on_the_same_terms(tmp_path):
    write_case(
        tmp_path,
        products=PUMP,
        customers="customer|a|b",
        forecast=forecast(a=[80, 0], b=[80, 0]),
        orders="product,customer,period,quantity|pump,a,2027-01,80",
    )
    assert of(solved(tmp_path), "backlog") == {"a": [0, 0], "b": [60, 0]}


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_variant_drops_a_firm_order_for_a_dearer_sale(tmp_path, variant):
    write_case(
        tmp_path,
        settings={"support_spread": 0.3, "core_spread": 0.1},
        products="product,price,max_output,lost_sale_cost|pump,100,100,0",
        customers="customer,price|contract,50|spot,",
        forecast=forecast(contract=[40], spot=[200]),
        orders="product,customer,period,quantity|pump,contract,2027-01,70",
    )
    assert of(solved(tmp_path, variant=variant), "shipped") == {"contract": [70], "spot": [30]}


def test_a_row_for_one_product_and_month_beats_the_rest(tmp_path):
    write_case(
        tmp_path,
        products="product,price|pump,100|hose,10",
        customers="customer,product,period,price|a,,,90|a,,2027-02,80|a,pump,2027-03,70|b,pump,,60",
        forecast=[
            *forecast(a=[1] * 3, b=[1] * 3),
            *(r | {"product": "hose"} for r in forecast(b=[1] * 3)),
        ],
    )
    assert read_case(tmp_path).demand_terms["price"].to_list() == [90, 80, 70, *[60] * 3, *[10] * 3]


def test_the_opening_backlog_is_shared_as_the_first_months_forecast(tmp_path):
    write_case(
        tmp_path, products=PUMP, customers="customer|a|b", forecast=forecast(a=[10, 90], b=[30, 0])
    )
    case = read_case(tmp_path, overrides=["opening_backlog=20"])
    assert case.demand_terms["opening_backlog"].to_list() == [5, 5, 15, 15]
    assert case.products["opening_backlog"].to_list() == [20, 20]


def test_an_overdue_order_is_owed_on_top_of_the_first_month_and_never_lost(tmp_path):
    write_case(
        tmp_path,
        products=PUMP,
        customers="customer,price|a,50|b,",
        forecast=forecast(a=[10], b=[100]),
        orders="product,customer,period,quantity|pump,a,2026-11-20,30",
    )
    found = solved(tmp_path)
    assert of(found, "shipped") == {"a": [30], "b": [70]}
    (warning,) = fapp_model.check(tmp_path).warnings
    assert (warning.table, warning.row) == ("orders", 2)
    assert "30 of pump for a, due 2026-11) is overdue" in warning.message
    # A backlog that was typed is taken to hold that order already.
    for typed, owed in ((20, 30), (50, 50)):
        write_case(tmp_path, settings={"opening_backlog": typed})
        assert read_case(tmp_path).products["opening_backlog"].to_list() == close([owed])


def test_a_customers_order_consumes_a_forecast_that_names_no_customer(tmp_path):
    write_case(
        tmp_path,
        products=PUMP,
        customers="customer,price|a,50",
        forecast="product,period,demand|pump,2027-01,80|pump,2027-02,80",
        orders="product,customer,period,quantity|pump,a,2027-01,30|pump,a,2027-02,90",
    )
    assert of(solved(tmp_path), "shipped") == {None: [50, 0], "a": [30, 90]}
    # An order that is lowered hands its forecast back, which must then give way too.
    case = read_case(tmp_path, overrides=["max_output=50", "backorder_cost="])
    assert solve_variant(case, "point", relax="demand").plan.products["shipped"].sum() == close(100)


def test_a_product_that_is_made_to_order_needs_no_forecast(tmp_path):
    write_case(
        tmp_path,
        products="product,price|pump,100|special,900",
        forecast="product,period,demand|pump,2027-01,8",
        orders="product,period,quantity|special,2027-01-09,2|special,2027-01-20,1",
    )
    assert solved(tmp_path).measures["net_profit"] == close(800 + 2700)


def test_an_order_that_cannot_be_met_is_named_with_its_cell(tmp_path):
    write_case(
        tmp_path,
        products="product,price,machine_hours,lost_sale_cost|pump,100,1,0",
        settings={"machine_capacity": 100},
        customers="customer|a|b",
        forecast=forecast(a=[10, 10], b=[50, 50]),
        orders="product,customer,period,quantity|pump,b,2027-01,20|pump,a,2027-02,230",
    )
    (conflict,) = solved(tmp_path).conflicts
    assert (conflict.limit, conflict.change) == ("machine_capacity", close(50))
    assert (
        f"50 of the 230 pump for a due in February 2027 ({tmp_path}/orders.csv, row 3)"
        in conflict.cause
    )
    # Where nothing can be raised, the order itself must give way.
    (conflict,) = solved(
        tmp_path, "machine_capacity=", "lead_time=2", "opening_stock=220"
    ).conflicts
    assert (conflict.limit, conflict.subject, conflict.change) == ("orders", "pump, a", close(-30))
    warnings = fapp_model.check(tmp_path, overrides=["lead_time=1"]).warnings
    assert [(w.table, w.row, w.column) for w in warnings] == [("orders", 2, "quantity")]


def test_orders_that_are_owed_lapse_only_if_no_plan_could_ship_them(tmp_path):
    write_case(
        tmp_path,
        products="product,price,max_output,backorder_cost,max_wait,lost_sale_cost,opening_backlog|pump,100,100,2,1,7,130",
        forecast="product,period,demand|pump,2027-01,0|pump,2027-02,0",
    )
    run = plan(tmp_path, variants=["point"])
    assert run.plans["point"].customers["lapsed"].to_list() == close([30, 0])
    assert run.plans["point"].measures["net_profit"] == close(100 * 100 - 7 * 30)
    assert any("30 units owed at the start cannot be shipped" in notice for notice in run.notices)
    dear = solved(tmp_path, "subcontract_cost=500")
    assert dear.measures["net_profit"] == close(130 * 100 - 30 * 500)


def test_hedged_and_buffered_keep_one_safety_stock_for_all_customers(tmp_path):
    whole = {
        "settings": {"support_spread": 0.4},
        "products": "product,price,material_cost,holding_cost,backorder_cost|pump,100,40,1,20",
    }
    write_case(tmp_path / "one", **whole, forecast=forecast(a=[100] * 3))
    write_case(
        tmp_path / "two",
        **whole,
        customers="customer,price|a,|b,90",
        forecast=forecast(a=[70] * 3, b=[30] * 3),
    )
    for variant in ("hedged", "buffered"):
        one, two = (
            solved(tmp_path / name, variant=variant).products["stock"][0] for name in ("one", "two")
        )
        assert two == close(one)
        assert one > 15


def test_a_backtest_serves_firm_orders_first_and_then_the_dearest_to_disappoint(tmp_path):
    rows = forecast(contract=[30], patient=[30], walker=[40])
    write_case(
        tmp_path,
        products="product,price,max_output|pump,100,100",
        customers="customer,price,backorder_cost,lost_sale_cost|contract,10,1,|patient,200,3,|walker,50,,5",
        forecast=[row | {"as_of": month(0)} for row in rows],
        orders="product,customer,period,quantity|pump,contract,2027-01,30",
        actuals=forecast(contract=[30], patient=[30], walker=[90]),
    )
    # The plan ends with the month, so the order that could wait would be lost, and is the dearest.
    scores = fapp_model.backtest(tmp_path, variants=["point"]).scores
    assert scores["net_profit"][0] == close(30 * 10 + 30 * 200 + 40 * 50 - 50 * 5)
    write_case(
        tmp_path,
        forecast=[
            row | {"as_of": month(0)}
            for row in forecast(contract=[30, 0], patient=[30, 0], walker=[40, 0])
        ],
    )
    scores = fapp_model.backtest(tmp_path, variants=["point"]).scores
    assert scores["net_profit"][0] == close(30 * 10 + 70 * 50 - 20 * 5 - 30 * 3)


def test_stock_that_is_built_for_a_later_order_is_not_sold_in_the_meantime(tmp_path):
    rows = forecast(contract=[0, 200], spot=[80, 0])
    write_case(
        tmp_path,
        products="product,price,max_output,holding_cost|pump,100,100,1",
        customers="customer,price,backorder_cost,lost_sale_cost|contract,60,1,|spot,,,0",
        forecast=[row | {"as_of": month(n)} for n in (0, 1) for row in rows],
        orders="product,customer,period,quantity|pump,contract,2027-02,200",
        actuals=rows,
    )
    months = fapp_model.backtest(tmp_path, variants=["point"]).months.filter(variant="point")
    assert months["net_profit"].to_list() == close([-100, 200 * 60])


def test_the_built_in_forecast_is_shared_as_the_customers_bought(tmp_path):
    write_case(
        tmp_path,
        products=PUMP,
        customers="customer|a|b",
        actuals=forecast(a=[20] * 14, b=[60] * 14),
    )
    assert of(solved(tmp_path, "horizon=2"), "shipped") == {"a": [20, 20], "b": [60, 60]}


def test_a_what_if_names_the_customers_that_an_order_displaces(tmp_path):
    customers = "customer,price,lost_sale_cost|key,,|spot,70,0|trade,90,0"
    write_case(
        tmp_path,
        products=PUMP,
        customers=customers,
        forecast=forecast(key=[40], spot=[30], trade=[30]),
    )
    run = plan(tmp_path, variants=["point"], overrides=["orders[pump,key,2027-01]=75"])
    assert run.changes["remarks"][0].to_list() == [
        "Other sales are displaced: 30 fewer of pump for spot, 5 fewer of pump for trade."
    ]


def test_a_customer_may_be_asked_about_for_a_product_that_it_never_bought(tmp_path):
    write_case(
        tmp_path, products=PUMP, customers="customer,price|a,|new,150", forecast=forecast(a=[80])
    )
    found = solved(tmp_path, "orders[new,pump,2027-01]+=50")
    assert of(found, "shipped") == {"a": [50], "new": [50]}
