"""What `hedged` keeps in reserve, and which plan is recommended."""

from dataclasses import replace

import pytest

from benchmarks.risk import small_plant
from fapp_model import read_case, solve
from fapp_model.case.case import grid
from fapp_model.results.plan import RISKS
from fapp_model.results.ranking import recommendation
from tests.support import APPLIANCES, close, demand_rows, plans, record, write_case

SPREAD = {"core_spread": 0.08, "support_spread": 0.25}


def hedged(case):
    return solve(case, "hedged", risk=False)


@pytest.mark.parametrize(
    ("products", "profit"),
    [("Heater,100,50,1,1", 150_000), ("Heater,100,50,1,0.5|Fan,30,25,1,0.5", 165_000)],
)
@pytest.mark.parametrize("more", [{}, {"lot_multiple": 10}, {"target_stock": 500}])
def test_a_full_machine_turns_nobody_away_for_safety_stock(tmp_path, products, profit, more):
    names = [row.split(",")[0] for row in products.split("|")]
    write_case(
        tmp_path,
        settings={"machine_capacity": 1000, **SPREAD, **more},
        products=f"product,price,material_cost,holding_cost,machine_hours|{products}",
        forecast=demand_rows(**{name: [1000] * 3 for name in names}),
    )
    plan = hedged(read_case(tmp_path))
    assert plan.products["turned_away"].sum() == close(0)
    assert plan.measures["net_profit"] == close(profit)


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_no_stock_is_kept_to_the_end_while_customers_are_turned_away(seed):
    case = small_plant(seed)
    products = case.products.with_columns(backorder_cost=None, lead_time=0.0, opening_stock=0.0)
    case = replace(case, products=products.cast({"backorder_cost": float}))
    plan = hedged(case)
    short = grid(case, plan.products["turned_away"]) > 1e-6
    stock = grid(case, plan.products["stock"])
    for product, month in zip(*(short & (stock > 1e-6)).nonzero(), strict=True):
        assert stock[product, month:].min() == close(0)


def test_money_is_kept_spare_by_making_early(tmp_path):
    # March's 100 units take all of its budget. Making up for February takes a deviation's cost.
    write_case(
        tmp_path,
        periods="period,budget|2027-01,9000|2027-02,9000|2027-03,5000",
        products="product,price,material_cost,holding_cost,backorder_cost|A,100,50,1,1",
        forecast=demand_rows(A=[(100,) * 4, (70, 70, 130, 130), (100,) * 4]),
    )
    spent = hedged(read_case(tmp_path)).limits.filter(limit_name="budget")["used"]
    assert spent[2] <= 5000 - 50 * 60 / 12**0.5 + 0.01


def test_a_plant_that_is_behind_refuses_orders_rather_than_halt(tmp_path):
    # Waiting costs 20 and making 50. With 150 owed, the budget could make only 16.7 of 250.
    write_case(
        tmp_path,
        settings={"budget": 5500, **SPREAD},
        products="product,price,material_cost,backorder_cost,opening_backlog|A,100,50,20,150",
        forecast=demand_rows(A=[100]),
    )
    found = plans(read_case(tmp_path), ["point", "hedged"])
    assert found["point"].products["regular"].item() == close(500 / 30)
    assert found["hedged"].products["regular"].item() == close(2500 / 30)
    assert found["hedged"].products["turned_away"].item() == close(100)
    rich = hedged(read_case(tmp_path, overrides=["budget=20000", "max_output=50"]))
    assert rich.products["turned_away"].item() == 0


@pytest.mark.parametrize(
    ("expected", "approved", "best"),
    [
        ({"fuzzy": 1100, "hedged": 1000, "hedged_invest": 2000}, None, "fuzzy"),
        ({"fuzzy": 1025, "hedged": 1000, "hedged_invest": 2000}, None, "hedged"),
        ({"fuzzy": 1030, "hedged": 1000, "crisp": 1029}, None, "fuzzy"),
        ({"fuzzy": 1001, "crisp": 1000}, None, "fuzzy"),
        ({"fuzzy": 1100, "hedged": 1000, "crisp": 900}, "crisp", "crisp"),
    ],
)
def test_the_recommended_plan_expects_most_but_for_noise(expected, approved, best):
    # Two standard errors of a difference are 28.3.
    case = read_case(APPLIANCES)
    assessed = [
        replace(
            plan,
            risk_basis="resolved",
            risk=dict.fromkeys(RISKS, 0)
            | {"expected_net_profit": expected[name], "standard_error": 10, "net_profit_p95": 1},
        )
        for name, plan in plans(case, expected).items()
    ]
    assert recommendation(case, assessed, approved) == best


def test_next_month_builds_on_the_plan_that_expects_most(tmp_path, sql):
    # `crisp` makes for the top of a wide range, and what is left over is dear.
    folder = write_case(
        tmp_path / "case",
        products="product,price,material_cost,holding_cost|A,10,4,30",
        forecast=demand_rows(A=[(90, 100, 300, 310)]),
    )
    run = record(folder, variants=["point", "crisp"])
    assert run.recommended == "point"
    assert [row["variant"] for row in sql("from plan_of_record")] == ["point"]
