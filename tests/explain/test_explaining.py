"""The constraint in words, what becomes of demand, and the bridge between two plans."""

import pytest

from fapp_model import read_case, solve
from fapp_model.explain.constraint import demand_account
from tests.support import APPLIANCES, close, demand_rows, random_plant, record, write_case


def test_the_constraint_is_named_in_plain_words(fapp, tmp_path):
    # An hour earns 6 on A and 4 on B. The last hours go to B, and 30 of its 50 are turned away.
    write_case(
        tmp_path / "plant",
        settings={"machine_capacity": 90},
        products="product,price,material_cost,machine_hours|A,10,4,1|B,12,4,2",
        forecast=demand_rows(3, A=[(0, 50, 50, 50)], B=[(0, 50, 50, 50)]),
    )
    text = " ".join(fapp("solve", "plant", "--variant", "fuzzy").out.split())
    assert "Machine hours are full in April 2027; one more hour is worth 4." in text
    assert "Throughput for each hour of machine time: A 6, B 4." in text
    assert "Delivered on time 70 740 Turned away 30 360 Forecast 100 1,100" in text


@pytest.mark.parametrize("seed", range(6))
def test_what_becomes_of_demand_adds_up_to_the_forecast(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed))
    *parts, (_, units, money) = demand_account(case, solve(case, "fuzzy"))
    assert sum(part[1] for part in parts) == close(units)
    assert sum(part[2] for part in parts) == close(money)


def test_the_bridge_adds_up_and_the_changed_inputs_are_named(fapp):
    record(APPLIANCES, variants=("crisp", "fuzzy_invest"))
    record(APPLIANCES, variants=("crisp",), overrides=("price[P1]=180", "budget=4e6"))
    variants = fapp("compare", "crisp", "1:fuzzy_invest", "--format", "json").data
    assert variants["inputs"] == []
    assert sum(step["effect"] for step in variants["bridge"]) == close(3916237.50 - 2925823.09)
    runs = fapp("compare", 1, 2, "--format", "json").data
    assert [(row["input"], row["before"], row["after"]) for row in runs["inputs"]] == [
        ("price", "170", "180"),
        ("budget", "3,000,000", "4,000,000"),
    ]
    gain = runs["b"]["net_profit"] - 2925823.09
    assert sum(step["effect"] for step in runs["bridge"]) == close(gain)
    assert f"+{gain:,.0f}" in fapp("compare", 1, 2).out
    assert "no such run" in fapp("compare", 1, 9, expect=2).err
