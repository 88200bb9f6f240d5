"""A case's shorthands, as its network spells them out."""

import gc
import weakref

import pytest

from fapp_model import read_case
from fapp_model.case.case import with_notices
from fapp_model.network.compiling import network_of
from tests.random_shops import random_shop
from tests.support import demand_rows, record, write_case


@pytest.fixture
def carts(tmp_path):
    return write_case(
        tmp_path,
        settings={"opening_workforce": 3, "hours_per_worker": 100, "training_months": 1},
        products="product,price,material_cost,labor_hours,subcontract_cost,subcontract_lead_time"
        "|Cart,90,5,2,30,2|Wheel,,4,,,",
        routes="product,route,lead_time,unit_cost,material_cost|Cart,hand,0,7,|Cart,robot,1,3,6",
        resources="resource,capacity|press,100",
        routings="product,resource,route,hours,setup_hours|Cart,press,,1,|Cart,press,robot,0.5,8",
        materials="material,supply|steel,500",
        recipes="product,material,route,quantity|Cart,Wheel,,4|Cart,Wheel,robot,3|Cart,steel,hand,9",
        forecast=demand_rows(Cart=[10, 20, 30]),
    )


def listed(needs, members):
    """What each process needs in the first month, as (process, name, amount)."""
    names = [members.names[n] for n in needs.needed.index]
    return list(zip(needs.process.tolist(), names, needs.amounts[:, 0].tolist(), strict=True))


def test_routes_and_subcontracting_become_processes(carts):
    network = network_of(read_case(carts))
    processes = network.processes
    assert network.routes.names == ["Cart, hand", "Cart, robot", "Wheel"]
    assert [network.items.names[n] for n in processes.item.index] == ["Cart"] * 2 + [
        "Wheel",
        "Cart",
        "Wheel",
    ]
    assert processes.kind.tolist() == ["make", "make", "buy", "subcontract", "subcontract"]
    assert processes.lead_time.tolist() == [0, 1, 0, 2, 0]
    assert processes["material_cost"][:, 0].tolist() == [5, 6, 4, 5, 4]
    assert processes["unit_cost"][:, 0].tolist() == [7, 3, 0, 30, 0]
    assert processes.is_usable.tolist() == [True, True, True, True, False]


def test_a_routes_own_row_beats_that_for_all_and_a_subcontractor_takes_no_hours(carts):
    network = network_of(read_case(carts))
    assert listed(network.inputs, network.items) == [
        (0, "Wheel", 4),
        (1, "Wheel", 3),
        (3, "Wheel", 4),
    ]
    assert listed(network.recipes, network.materials) == [(0, "steel", 9)]
    assert listed(network.uses, network.resources) == [(0, "press", 1), (1, "press", 0.5)]
    assert listed(network.setups, network.resources) == [(1, "press", 8)]
    assert network.routes.has_setup.tolist() == [False, True, False]


def test_the_forecast_becomes_demands_and_the_workforce_one_nameless_crew(carts):
    network = network_of(read_case(carts))
    assert network.demands["point"].tolist() == [[10, 20, 30], [0, 0, 0]]
    assert network.demands["price"][:, 0].tolist() == [90, 0]
    assert network.crews.names == [None]
    assert network.crews["opening_workforce"][:, 0].tolist() == [3]
    assert network.crews.training_months.tolist() == [1]


def test_a_case_is_compiled_once_and_its_network_goes_with_it(carts):
    case = read_case(carts)
    assert network_of(case) is network_of(case)
    network = weakref.ref(network_of(case))
    del case
    gc.collect()
    assert network() is None


@pytest.mark.parametrize("changes", [[], ["labor_hours=0", "hours=0", "setup_hours=0"]])
def test_the_warehouse_takes_the_same_routes_as_bought(tmp_path, sql, changes):
    tables = random_shop(7) | {"recipes": "product,material,quantity|A,B,1"}
    run = record(write_case(tmp_path / "shop", **tables), overrides=changes, variants=["point"])
    network = network_of(run.case)
    bought = sql("select product, route from route_kinds where bought order by all")
    keys = network.routes.inputs["product", "route"].unique(maintain_order=True).to_dicts()
    assert bought == [
        key for key, kind in zip(keys, network.processes.kind, strict=False) if kind == "buy"
    ]
    assert bool(bought) == bool(changes)


def test_other_notices_keep_the_network_and_other_numbers_do_not(carts):
    case = read_case(carts)
    network, noted = network_of(case), with_notices(case, ["A note."])
    assert noted.notices == ("A note.",)
    assert network_of(noted) is network
    assert network_of(read_case(noted, overrides=["price[Cart]=70"])).demands["price"][0, 0] == 70
