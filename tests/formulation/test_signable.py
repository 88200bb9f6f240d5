"""Plans that a planner would sign."""

import random

import pytest

from fapp_model import read_case, solve
from tests.support import FAULTS, close, demand_rows, record, write_case

PLANNING = FAULTS / "planning"


def test_no_order_is_held_back_for_a_price_rise():
    plan = solve(read_case(PLANNING / "price-rise/case"), "point")
    assert plan.products["shipped"].to_list() == close([1000] * 3)
    assert plan.measures["net_profit"] == close(510_000)


@pytest.mark.parametrize("seed", range(10))
def test_late_orders_earn_their_own_months_price(tmp_path, seed):
    """With nothing else at stake, each unit of capacity goes to the dearest order."""
    rng = random.Random(seed)
    prices, orders, hours = ([rng.randint(1, top) for _ in range(5)] for top in (99, 9, 6))
    calendar = demand_rows(A=orders)
    case = write_case(
        tmp_path,
        products="product,machine_hours,backorder_cost,opening_backlog|A,1,0,3",
        product_periods=[
            {"product": "A", "period": r["period"], "price": p}
            for r, p in zip(calendar, prices, strict=True)
        ],
        periods=[
            {"period": r["period"], "machine_capacity": h}
            for r, h in zip(calendar, hours, strict=True)
        ],
        forecast=calendar,
    )
    units = [price for price, count in zip(prices, orders, strict=True) for _ in range(count)]
    best = sorted([*units, *[prices[0]] * 3], reverse=True)[: sum(hours)]
    assert solve(read_case(case), "point").measures["net_profit"] == close(sum(best))


def test_expected_profit_keeps_an_orders_price_too(fapp):
    changes = ("frozen_production[2027-02]=0", "max_stock=0")
    plan = record(PLANNING / "price-rise/case", overrides=changes).plan()
    assert plan.periods["revenue"].to_list() == close([600_000, 0, 1_230_000])
    assert plan.risk["expected_net_profit"] == close(510_000 - 20_000)


def test_a_target_is_kept_but_used_before_a_customer_waits(fapp):
    case = PLANNING / "min-stock/case"
    assert "give target_stock" in fapp("solve", case, "--variant=point").err
    plan = solve(read_case(case, overrides=["min_stock=", "target_stock=800"]), "point")
    assert plan.products["stock"].to_list() == close([300, 800, 800])
    assert plan.products["backlog"].sum() == 0
    assert plan.measures["operating_expense"] == close(6 * 1900)


def test_cover_counts_the_coming_months_and_never_costs_a_sale(tmp_path):
    products = (
        "product,price,material_cost,holding_cost,machine_hours,target_cover|A,10,4,0.1,1,1.5"
    )
    case = write_case(tmp_path, products=products, forecast=demand_rows(A=[10, 20, 40]))
    assert solve(read_case(case), "point").products["stock"].to_list() == close([40, 60, 60])
    scarce = read_case(case, overrides=["machine_capacity=25", "pessimistic=0"])
    assert solve(scarce, "fuzzy").products["shipped"].to_list() == close([10, 20, 40])


def test_orders_owed_at_the_start_are_late_or_lost(fapp, sql):
    case = PLANNING / "old-orders-lost-unreported/case"
    run = record(case, variants=("point",))
    (row,) = sql("from product_plan where product = 'Post' and lost > 0")
    assert (row["lost"], row["late"]) == close((340, 60))
    (row,) = fapp("sql", "--query=unmet_demand", "--format=json").data
    assert (row["lost"], row["late"], row["revenue_forgone"]) == close((340, 60, 10_200))
    assert run.plan().risk["fill_rate"] == close(300 / 700)
    assert "Units lost" in fapp("solve", case).out


def test_a_shut_resource_is_shut_with_all_that_was_bought(tmp_path):
    case = write_case(
        tmp_path,
        products="product,price,holding_cost|A,10,1",
        resources="resource,period,capacity,capacity_per_investment,past_capacity|"
        "oven,,5,1,20|oven,2027-02,0,,",
        routings="product,resource,hours|A,oven,1",
        forecast=demand_rows(A=[30, 30, 30]),
    )
    plan = solve(read_case(case), "point_invest")
    assert plan.products["regular"].to_list() == close([60, 0, 30])
    assert plan.resources["capacity"][1] == 0
