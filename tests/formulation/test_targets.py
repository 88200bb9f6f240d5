"""Stock targets: beside the safety stock of `buffered`, and as cover for components."""

import random

import pytest

from fapp_model import read_case
from fapp_model.network.compiling import network_of
from fapp_model.network.stock import stock_target
from tests.support import close, demand_rows, plans, random_plant, write_case

SAFETY = 1.644854 * ((30**2 + 10**2) / 6) ** 0.5  # z, and the deviation of the trapezoid


@pytest.fixture
def tight(tmp_path):
    return write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,backorder_cost,target_stock,max_output"
        "|A,50,40,1,20,10,100",
        forecast=demand_rows(A=[(70, 90, 110, 130)] * 3),
    )


def buffered(folder, *changes):
    return plans(read_case(folder, overrides=changes), ["buffered"])["buffered"]


def test_a_full_plant_misses_its_target_and_has_no_buffer(tight):
    plan = buffered(tight)
    assert plan.products["stock"].to_list() == close([0, 0, 0])
    assert plan.measures["net_profit"] == close(3000)
    assert plan.periods["shortfall_cost"].sum() == close(10 * (2 * (1 + 3.5 / 3) + 47))


@pytest.mark.parametrize(
    ("changes", "stock"),
    [
        ([], SAFETY),
        (["shortfall_cost=0"], SAFETY),
        (["shortfall_cost=0", "backorder_cost="], SAFETY),
        (["shortfall_cost=0", "target_stock=30"], SAFETY),
        (["target_stock=30"], 30),
        (["target_stock=", "target_cover=0.05"], SAFETY),
    ],
)
def test_a_target_takes_nothing_from_the_safety_stock(tight, changes, stock):
    plan = buffered(tight, "max_output=", *changes)
    assert plan.products["stock"].to_list() == close([stock] * 3)


def test_scarce_stock_counts_towards_the_target_first(tight):
    plan = buffered(tight, "opening_stock=14", "shortfall_cost=500", "backorder_cost=")
    assert plan.products["stock"].to_list() == close([14] * 3)
    assert plan.periods["shortfall_cost"].sum() == close(0)


@pytest.mark.parametrize("seed", range(2, 10))
def test_a_buffered_plan_pays_for_just_what_its_stock_lacks(tmp_path, seed):
    rng = random.Random(seed)
    target, price = rng.choice([2, 8, 30]), rng.choice([0.5, 5, 200])
    plan = buffered(
        random_plant(tmp_path, seed), f"target_stock={target}", f"shortfall_cost={price}"
    )
    lacking = (target - plan.products["stock"]).clip(0).sum()
    assert plan.periods["shortfall_cost"].sum() == close(price * lacking)


def test_cover_keeps_a_bought_part(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,lead_time,opening_stock,target_cover"
        "|Cart,150,20,2,0,0,|Wheel,,6,0.1,1,240,1",
        recipes="product,material,quantity|Cart,Wheel,4",
        forecast=demand_rows(Cart=[30] * 4),
    )
    wheels = plans(read_case(tmp_path), ["point"])["point"].products.filter(product="Wheel")
    assert wheels["stock"].to_list() == close([120] * 4)
    assert wheels["regular"].to_list() == close([120, 120, 120, 0])


def test_cover_follows_demand_through_levels_and_lead_times(tmp_path):
    write_case(
        tmp_path,
        products="product,price,lead_time,target_cover|Cart,150,1,|Axle,9,1,1|Wheel,,3,1",
        recipes="product,material,quantity|Cart,Axle,2|Axle,Wheel,2|Cart,Wheel,1",
        forecast=demand_rows(Cart=[0, 0, 10, 20, 50], Axle=[0, 1, 2, 3, 4]),
    )
    _, axles, wheels = stock_target(network_of(read_case(tmp_path))).tolist()
    assert axles == [21, 42, 103, 104, 104]
    assert wheels == [2 * 42 + 10, 2 * 103 + 20, 2 * 104 + 50, 258, 258]
