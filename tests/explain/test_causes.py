"""A named cause of late orders is one without which they are less late."""

import pytest

from fapp_model import read_case
from fapp_model.case.variants import VARIANTS
from fapp_model.explain.floor import delay_lines
from fapp_model.solver.diagnosis import lateness
from fapp_model.solver.solve import solve_and_price, solve_variant
from tests.experiments import causes_tried
from tests.random_shops import random_shop
from tests.support import demand_rows, random_plant, write_case


def lines(folder, **tables):
    case = read_case(write_case(folder, **tables))
    return delay_lines(case, solve_and_price(case, "point").plan)


def test_each_month_has_its_own_cause(tmp_path):
    assert lines(
        tmp_path,
        settings={"opening_workforce": 10, "wage": 2000, "hours_per_worker": 100}
        | {"machine_capacity": 1500, "overtime_cost": 40},
        periods="period,hours_per_worker,machine_capacity|2027-01,,900|2027-08,50,",
        products="product,price,material_cost,holding_cost,backorder_cost,labor_hours,"
        "machine_hours|Heater,100,50,3,2,1,1",
        forecast=demand_rows(Heater=[1000, 700, 800, 800, 800, 800, 800, 800, 500]),
    ) == [
        "Heater: 300 late or lost in 2027-08; regular hours are full.",
        "Heater: 100 late or lost in 2027-01; Machine hours are full.",
    ]


SAW_AND_OVEN = {
    "resources": "resource,capacity|saw,50|oven,50",
    "routings": "product,resource,hours|A,saw,1|A,oven,1",
}
TWO_PARTS = {"recipes": "product,material,quantity|A,B,1|A,C,1"}


@pytest.mark.parametrize(
    ("columns", "values", "tables", "expected"),
    [
        ("material_cost", "4", SAW_AND_OVEN, "several limits are full together"),
        ("material_cost", "15", {}, "would cost more than it earns"),
        ("opening_backlog", "30", {}, "they were owed at the start"),
        ("setup_cost,holding_cost", "200,5", {}, "the next lot of A"),
        ("lead_time", "0|B,,,1|C,,,1", TWO_PARTS, "the lead time of several parts"),
    ],
)
def test_a_cause_that_is_no_one_limit(tmp_path, columns, values, tables, expected):
    products = f"product,price,backorder_cost,{columns}|A,10,1,{values}"
    (line,) = lines(tmp_path, products=products, forecast=demand_rows(A=[60, 40]), **tables)
    assert expected in line


def test_with_no_trial_no_cause_is_named(tmp_path, monkeypatch):
    products = "product,price,backorder_cost,machine_hours|A,10,1,1"
    tables = {"settings": {"machine_capacity": 50}, "forecast": demand_rows(A=[60, 40])}
    case = read_case(write_case(tmp_path, products=products, **tables))
    assert solve_variant(case, "point").plan.delays["cause"].to_list() == ["unknown"]
    monkeypatch.setattr(lateness, "_COLUMNS_IN_ALL", 1)
    assert not lines(tmp_path)


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 9])
def test_easing_a_cause_helps_in_a_plant(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed))
    tried = list(causes_tried(case, solve_and_price(case, VARIANTS[seed % 4]).plan))
    assert {helps for _, helps in tried} == {True}


@pytest.mark.parametrize("seed", [6, 12, 14])
def test_easing_a_cause_helps_on_a_shop_floor(tmp_path, seed):
    case = read_case(write_case(tmp_path, **random_shop(seed, months=3)))
    tried = list(causes_tried(case, solve_and_price(case, "point").plan))
    assert {helps for _, helps in tried} == {True}
