"""The money in the advice is what the change earns, and a plant is called free only if it is."""

import pytest

from benchmarks.plants import write_tight_plant
from fapp_model import read_case, solve
from fapp_model.case.variants import VARIANTS
from fapp_model.explain.constraint import bottlenecks, constraint_lines
from fapp_model.solver.solve import solve_and_price
from tests.experiments import gains_tried
from tests.random_shops import random_shop
from tests.support import demand_rows, profit, random_plant, write_case


def assert_earned(case, variant):
    tried = list(gains_tried(case, solve_and_price(case, variant).plan))
    assert tried
    for item, said, earned in tried:
        assert said == pytest.approx(earned, rel=1e-4, abs=0.01), item


@pytest.mark.parametrize(("seed", "variant"), list(enumerate(VARIANTS[-4:], 2)))
def test_a_guarded_plan_states_net_profit(tmp_path, seed, variant):
    assert_earned(read_case(random_plant(tmp_path, seed)), variant)


@pytest.mark.parametrize("seed", [4, 13])
def test_whole_numbers_are_chosen_anew(tmp_path, seed):
    assert_earned(read_case(write_case(tmp_path, **random_shop(seed, months=3))), "point")


def test_a_gain_within_the_gap_is_no_finding(tmp_path):
    write_case(
        tmp_path,
        settings={"opening_workforce": 5, "hours_per_worker": 160, "wage": 3000, "hire_cost": 1000}
        | {"layoff_cost": 2000, "overtime_cost": 30, "whole_workers": True, "mip_gap": 0.05}
        | {"machine_capacity": 1100},
        products="product,price,material_cost,holding_cost,backorder_cost,labor_hours,"
        "machine_hours|Chair,100,40,2,10,1,1",
        forecast=demand_rows(Chair=[470, 590, 1010, 800, 250, 1160]),
    )
    case = read_case(tmp_path)
    plan = solve_and_price(case, "crisp").plan
    doubt = plan.gap * plan.measures["net_profit"]
    assert doubt > 100
    gains = [gain for item in bottlenecks(case, plan) for gain in (item.unit_gain, item.step_gain)]
    assert all(gain > doubt for gain in gains if gain)


LABOR = {"opening_workforce": 1, "hours_per_worker": 50, "wage": 10, "hire_cost": 5}
PINNED = "decision,subject,period,value|production,A,2027-01,50|workforce,,2027-01,1"


@pytest.mark.parametrize(
    ("columns", "values", "tables", "expected"),
    [
        ("material_cost", "4", {}, "Nothing in the plant"),
        ("material_cost", "15", {}, "leaves some demand unserved"),
        ("lead_time", "1", {}, "leaves some demand unserved"),
        ("lead_time,opening_stock", "1,100", {}, "No limit on capacity, people"),
        ("labor_hours", "1", {"settings": LABOR | {"training_months": 1}}, "Regular hours are"),
        ("labor_hours", "1", {"settings": LABOR, "decisions": PINNED}, "only with another limit"),
    ],
)
def test_a_plant_is_free_only_if_it_is(tmp_path, columns, values, tables, expected):
    products = f"product,price,{columns}|A,10,{values}"
    forecast = demand_rows(A=[(0, 100, 100, 100)] * 2)
    case = read_case(write_case(tmp_path, products=products, forecast=forecast, **tables))
    assert expected in constraint_lines(case, solve_and_price(case, "fuzzy").plan)[0]


def test_a_price_that_one_unit_does_not_bear_out_leads_no_large_plant(tmp_path):
    """A hedged plan spends most of any more budget on safety, and not on net profit."""
    write_tight_plant(tmp_path, 200, 3)
    case = read_case(tmp_path)
    gains = {
        name: profit(case, "hedged", f"{name}*=1.01") for name in ("budget", "machine_capacity")
    }
    first = bottlenecks(case, solve(case, "hedged", risk=False))[0]
    assert first.limit_name == max(gains, key=gains.get) == "machine_capacity"
