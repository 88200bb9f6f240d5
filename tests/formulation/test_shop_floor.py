"""The rules of the shop floor, mixed, against a second formulation."""

from pathlib import Path

import openpyxl
import pytest

from benchmarks.plants import write_shop
from fapp_model import InputError, read_case, solve
from fapp_model.solver.mip import search
from fapp_model.solver.solve import solve_variant
from tests.random_shops import random_shop
from tests.shop import naive_profit
from tests.support import CASES, close, demand_rows, profit, record, write_case


@pytest.mark.parametrize("seed", range(30))
def test_a_random_plant_earns_what_the_naive_model_says(tmp_path, seed):
    tables, variant = random_shop(seed), "point_invest" if seed % 3 else "point"
    case = read_case(write_case(tmp_path, **tables))
    plan, right = solve_variant(case, variant).plan, naive_profit(tables, variant != "point")
    if right is None:
        assert plan.status == "infeasible"
        assert solve_variant(case, variant, relax="limits").plan.status == "relaxed"
    else:
        assert (plan.status, plan.measures["net_profit"]) == ("optimal", close(right))


def test_shelf_life_is_worth_what_the_brewery_says():
    assert profit(CASES / "brewery", "point") == pytest.approx(-4429041.46, abs=0.05)
    assert profit(CASES / "brewery", "point", "shelf_life=") > -4429041.46 + 30


@pytest.fixture
def bikes(tmp_path):
    return write_case(
        tmp_path / "bikes",
        products="product,price,material_cost,holding_cost,lead_time|Bike,300,20,3,|Frames,,70,1,2",
        recipes="product,material,quantity|Bike,Frames,2",
        forecast=demand_rows(Bike=[10, 10, 10, 10]),
    )


def test_a_conflict_names_the_lead_time_of_the_component(fapp, bikes):
    text = fapp("solve", bikes, "--variant=point", expect=3).out
    assert "can arrive before March 2027, because of the lead time of Frames" in text


def test_a_late_product_names_what_holds_it_up(bikes):
    write_case(
        bikes, resources="resource,capacity|jig,20", routings="product,resource,hours|Frames,jig,1"
    )
    delays = solve(read_case(bikes, overrides=["backorder_cost=5"]), "point").delays
    assert delays["cause", "subject", "component"].unique(maintain_order=True).rows() == [
        ("lead_time", "Frames", "Frames"),
        ("capacity", "jig", "Frames"),
    ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (["min_lot[Bike]=50", "max_stock[Bike]=5"], "the min_lot of Bike"),
        (["lot_multiple[Bike]=7", "max_stock[Bike]=0"], "the lot_multiple of Bike"),
        (["shelf_life[Bike]=0", "max_output[Bike,2027-03]=1"], "the shelf_life of Bike"),
    ],
)
def test_a_conflict_names_the_rule_behind_it(bikes, changes, cause):
    plan = solve(read_case(bikes, overrides=["lead_time=0", *changes]), "point")
    assert plan.status == "infeasible"
    assert cause in plan.conflicts[0].cause


def test_a_count_that_is_too_low_is_a_conflict():
    plan = solve(
        read_case(CASES / "generators", overrides=["max_count=1", "capacity[station]=0"]),
        "point_invest",
        relax=True,
    )
    assert plan.status == "relaxed"
    assert {item.limit for item in plan.conflicts} == {"max_count"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"recipes": "product,material,quantity|Bike,Frames,1|Frames,Bike,1"},
            "Bike needs Frames needs Bike",
        ),
        ({"recipes": "product,material,quantity|Bike,Frame,1"}, "Did you mean 'Frames'"),
        ({"recipes": "product,route,material,quantity|Bike,x,Frames,1"}, "has no route 'x'"),
        ({"routes": "product,route,lead_time|Bike,x,1.5"}, "whole"),
        ({"routes": "product,route|Bikes,x"}, "Did you mean 'Bike'"),
        ({"investments": "option,resource,capacity|big,jig,5"}, "'jig' is not in the resources"),
        ({"investments": "option,cost|big,5"}, "capacity of 'big' is missing"),
        ({"receipts": "product,period|Bike,2027-01"}, "no column 'quantity'"),
        ({"forecast": demand_rows(Bike=[1], Frames=[1])}, "price of 'Frames' is missing"),
    ],
)
def test_bad_input_is_named(bikes, tables, message):
    with pytest.raises(InputError, match=message):
        read_case(write_case(bikes, **tables))


def test_stock_is_valued_with_its_components(bikes):
    changes = ["lead_time=0", "min_stock[Bike]=1"]
    assert solve(read_case(bikes, overrides=changes), "point").measures[
        "inventory_investment"
    ] == close(160)


def test_overrides_reach_a_product_or_one_route():
    mill = CASES / "paper-mill"
    assert profit(mill, "point", "unit_cost[G1]+=1") == close(441003.60 - 30000)
    routes = read_case(mill, overrides=["unit_cost[G1, on M2]=5"]).routes.filter(product="G1")
    assert routes["unit_cost"].to_list() == [76, 5, 73]


def test_safety_stock_covers_the_lead_time(tmp_path):
    write_case(
        tmp_path,
        settings={"core_spread": 0.1, "support_spread": 0.3, "error_persistence": 0},
        products="product,price,material_cost,holding_cost,backorder_cost|A,50,20,1,20",
        forecast=demand_rows(A=[100] * 12),
    )
    at_once, slow = (
        solve(read_case(tmp_path, overrides=[f"lead_time={n}"]), "hedged").products["stock"][8]
        for n in (0, 3)
    )
    assert slow / at_once == pytest.approx(4**0.5, rel=0.1)  # four months of error for one


def test_a_search_cut_short_is_not_called_optimal():
    plan = solve(read_case(CASES / "assembly", overrides=["time_limit=0"]), "point")
    reached = plan.measures["net_profit"]
    assert plan.status == "time_limit"
    assert reached <= -759.4 <= reached + plan.gap * abs(reached)


def test_the_way_of_large_shops_gives_a_true_bound(tmp_path, monkeypatch):
    write_shop(tmp_path, 7)
    case = read_case(tmp_path, overrides=["horizon=6", "mip_gap=0"])
    taken, bounds = [], search.large_bounds
    monkeypatch.setattr(search, "large_bounds", lambda *given: taken.append(1) or bounds(*given))
    best = solve(case, "point").measures["net_profit"]
    assert not taken
    monkeypatch.setattr(search, "LARGE_MIP_INTEGERS", 10)
    plan = solve(read_case(tmp_path, overrides=["horizon=6", "mip_gap=0.005"]), "point")
    assert taken
    assert (
        plan.measures["net_profit"] - 0.01
        <= best
        <= plan.measures["net_profit"] * (1 + plan.gap) + 0.01
    )


@pytest.mark.parametrize("seed", [1, 2, 4, 7])
def test_a_recorded_shop_is_exported_as_the_same_case(fapp, sql, tmp_path, seed):
    run = record(write_case(tmp_path / "shop", **random_shop(seed)), variants=("point_invest",))
    planned = run.plan().measures["net_profit"]
    assert profit(fapp("export", "--case").out.strip(), "point_invest") == close(planned)
    made = sql("select sum(regular + overtime) n from product_plan")[0]
    assert sql("select sum(started) n from route_plan")[0] == close(made)
    assert sql("from toc_history")[0]["net_profit"] == close(planned)
    assert "What to start" in Path(fapp("report").out.strip()).read_text()
    assert "To do" in openpyxl.load_workbook(fapp("export").out.strip())
