"""A plant is the same plant in any unit of money or of quantity."""

import csv
import random

import pytest

from fapp_model import read_case, solve
from fapp_model.case.variants import VARIANTS
from tests.support import FAULTS, plans, random_plant, write_case

MONEY = (
    *("price", "material_cost", "overtime_cost", "holding_cost", "backorder_cost", "wage"),
    *("subcontract_cost", "hire_cost", "layoff_cost", "budget", "overhead", "opening_investment"),
)
FOR_EACH_UNIT = (
    *("price", "material_cost", "holding_cost", "backorder_cost", "subcontract_cost"),
    *("labor_hours", "machine_hours", "hours", "quantity"),
)
UNITS = (
    *("max_subcontract", "max_stock", "min_stock", "opening_stock", "opening_backlog"),
    "warehouse_capacity",
)


def converted(source, target, money, quantity):
    """The same case with every amount of money, and every count of products, multiplied."""

    def factor(table, name):
        is_demand = table == "forecast" and name not in ("product", "period")
        moneys = (name in MONEY) - (name == "capacity_per_investment")
        return money**moneys * quantity ** ((is_demand or name in UNITS) - (name in FOR_EACH_UNIT))

    for path in source.glob("*.csv"):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        for row in rows:
            for column, text in row.items():
                times = factor(path.stem, row["setting"] if column == "value" else column)
                row[column] = float(text) * times if text and times != 1 else text
        write_case(target, **{path.stem: rows})
    return target


def other_units(seed):
    """The four extremes, then anything between them."""
    rng, corners = random.Random(seed), [(1e-6, 1e-3), (1e6, 1e5), (1e-6, 1e5), (1e6, 1e-3)]
    return corners[seed % 4], (10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-3, 5))


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_net_profit_converts_back(tmp_path, seed, whole):
    plain, changes = random_plant(tmp_path / "plain", seed), [f"whole_workers={whole}"]
    case = read_case(plain, overrides=changes)
    expected = plans(case, VARIANTS)
    for money, quantity in other_units(seed):
        case = read_case(converted(plain, tmp_path / "other", money, quantity), overrides=changes)
        for variant, plan in plans(case, VARIANTS).items():
            assert plan.status == expected[variant].status
            for name in ("net_profit", "inventory_investment") * plan.exists:
                assert plan.measures[name] / money == pytest.approx(
                    expected[variant].measures[name], rel=1e-6
                ), (variant, name, money, quantity)


@pytest.mark.parametrize("seed", range(8))
def test_conflicts_convert_back(tmp_path, seed):
    plain = random_plant(tmp_path / "plain", seed + 1)
    changes = ["backorder_cost=", "demand*=4", "budget*=0.5"]
    expected = solve(read_case(plain, overrides=changes), "point", relax=True)
    assert expected.status == "relaxed"
    for money, quantity in other_units(seed):
        other = converted(plain, tmp_path / "other", money, quantity)
        plan = solve(read_case(other, overrides=changes), "point", relax=True)
        assert plan.status == "relaxed"
        assert breakage(plan) == pytest.approx(breakage(expected), rel=1e-4)


def breakage(plan):
    shares = {}
    for item in plan.conflicts:
        shares[item.limit] = shares.get(item.limit, 0) + item.change / (item.value or 1)
    return shares


@pytest.mark.parametrize(
    ("folder", "variant", "net_profit"),
    [
        ("tiny-prices-wrong-optimum/millions", "point", 0.046545),
        ("tiny-prices-wrong-optimum/unbounded", "point", 0.217725),
        ("tiny-prices-wrong-optimum/seed0-millions", "hedged_invest", 1.1817888),
        ("whole-workers-false-optimal/dong", "crisp_invest", 27_674_123_250),
    ],
)
def test_known_optimum(folder, variant, net_profit):
    plan = solve(read_case(FAULTS / "solving" / folder), variant)
    assert plan.measures["net_profit"] == pytest.approx(net_profit, rel=1e-7)


def test_a_tiny_product_beside_a_huge_one_is_still_planned_rightly(tmp_path):
    # Each can be made only in January, and earns 1% of its price by waiting for February.
    write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,machine_hours|"
        "ship,9e8,8e8,9.1e7,1|pin,0.009,0.008,0.00091,1",
        periods="period,machine_capacity|2027-01,1000|2027-02,0",
        forecast="product,period,pessimistic,low,high,optimistic|ship,2027-01,0,0,0,0|"
        "ship,2027-02,0,0,500,500|pin,2027-01,0,0,0,0|pin,2027-02,0,0,3,3",
    )
    assert solve(read_case(tmp_path), "crisp").products["shipped"].to_list() == [0, 500, 0, 3]


def test_what_is_said_of_a_plan_in_millions_is_not_rounded_away(fapp):
    folder = FAULTS / "solving" / "tiny-prices-wrong-optimum"
    plain, millions = (
        fapp("solve", folder / name, "--variant", "point").out for name in ("plain", "millions")
    )
    assert "Machine hours are full" in plain
    worth = [
        float(text.split(" is worth ")[1].split()[0].rstrip(".")) for text in (plain, millions)
    ]
    assert worth[1] == pytest.approx(worth[0] / 1e6)
    assert "0.0465" in millions
