"""Every kind of limit: it binds, it has the right price, and it is named when it blocks a plan."""

import random

import pytest

from fapp_model import read_case, solve
from fapp_model.case.conflicts import resolving
from fapp_model.case.limits import LIMITS, limit_named
from fapp_model.months import iso
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.solve import solve_and_price, solve_variant
from tests.limits import TIGHT, tight_plant
from tests.support import (
    CASES,
    close,
    demand_rows,
    profit,
    random_plant,
    seeds,
    write_case,
)


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    return [read_case(random_plant(tmp_path_factory.mktemp("plant"), seed)) for seed in range(4)]


# A count of machines is whole, so it has no price. test_shop_floor.py has its cases.
PRICED = [name for name in LIMITS if name != "max_count"]


@pytest.mark.parametrize("name", PRICED)
def test_shadow_price_lies_between_the_gains_of_moving_the_limit_either_way(tmp_path, name):
    plant = read_case(tight_plant(tmp_path, name))
    case = read_case(plant, overrides=TIGHT[name])
    plan = solve(case, "point")
    rows = plan.limits.filter(limit_name=name)
    assert (rows["shadow_price"].abs() > 1e-6).any(), f"{name} does not bind"
    for row in rows.iter_rows(named=True):
        workers = plan.periods.filter(period=row["period"])["workforce"].item()
        # How much `available` moves for one unit of the input.
        scale = {"regular_hours": workers, "workforce_change_limit": workers, "supply": 0.8}
        scale["overtime_fraction"] = 100 * workers
        scale["min_fill"] = row["available"] / 0.7
        step = 1e-4 / scale.get(name, 1)
        where = [row["subject"], None if name == "closing_stock" else iso(row["period"])]
        target = f"{LIMITS[name].input}[{','.join(filter(None, where))}]"
        up, down = (
            profit(plant, "point", *TIGHT[name], f"{target}+={step * sign:.12f}")
            for sign in (1, -1)
        )
        base, price = plan.measures["net_profit"], row["shadow_price"]
        slack = 0.01 + 1e-3 * abs(price)
        assert (up - base) / 1e-4 - slack <= price <= (base - down) / 1e-4 + slack, row


def applied(conflicts):
    return [str(resolving(conflict)) for conflict in conflicts]


def test_the_papers_case_as_printed_names_its_budget(fapp):
    folder = CASES / "appliances-as-printed"
    text = fapp("solve", folder, expect=3).out
    assert "Raise budget in 2027-0" in text
    for variant in fapp("solve", folder, "--format", "json", expect=3).data["variants"]:
        assert variant["status"] == "infeasible"
        assert {item["limit"] for item in variant["conflicts"]} == {"budget"}
        changes = [f"budget[{c['period']}]={1e6 + c['change']}" for c in variant["conflicts"]]
        assert solve(read_case(folder, overrides=changes), variant["variant"]).status == "optimal"
    relaxed = fapp("solve", folder, "--relax", "--format", "json").data["variants"]
    assert {variant["status"] for variant in relaxed} == {"relaxed"}


def test_the_change_that_is_smallest_for_its_size_is_chosen(tmp_path):
    # 10 units are short. That is 10% more of the press, or 50% more subcontracting.
    write_case(
        tmp_path,
        settings={"machine_capacity": 1000},
        products="product,price,machine_hours,subcontract_cost,max_subcontract|A,9,10,1,20",
        forecast=demand_rows(A=[130]),
    )
    (conflict,) = solve(read_case(tmp_path), "point").conflicts
    assert (conflict.limit, conflict.change) == ("machine_capacity", close(100))


FIRM = ["backorder_cost=", "subcontract_cost=", "opening_stock=0", "opening_backlog=0"]
UNLIMITED = [
    f"{name}="
    for name in (
        *("capacity", "max_capacity", "supply", "budget", "overtime_fraction", "max_workforce"),
        *("workforce_change_limit", "warehouse_capacity", "max_stock", "max_subcontract"),
    )
]
BLOCKED = {
    "capacity": ["capacity[oven]={}"],
    "max_capacity": ["max_machine_capacity={}"],
    "supply": ["supply={}"],
    "budget": ["budget={}"],
    "regular_hours": ["hire_cost=", "overtime_cost=", "hours_per_worker={}"],
    "overtime_fraction": ["hire_cost=", "opening_workforce=1", "overtime_fraction=0.0{}"],
    "max_workforce": ["overtime_cost=", "max_workforce=0.0{}"],
    "min_workforce": ["hire_cost=", "min_workforce=1{}"],
    "workforce_change_limit": [
        *("overtime_cost=", "opening_workforce=0.2", "workforce_change_limit=0.0{}")
    ],
    "frozen_workforce": ["hire_cost=", "frozen_workforce[2027-01]=1{}"],
    "warehouse_capacity": ["opening_stock[P0]=5000", "warehouse_capacity={}"],
    "max_subcontract": [
        *("opening_workforce=0.01", "hire_cost=", "overtime_cost=", "subcontract_cost=5"),
        "max_subcontract={}",
    ],
    "max_stock": ["opening_stock[P0]=5000", "max_stock={}"],
    "min_stock": ["hire_cost=", "overtime_cost=", "hours_per_worker=900", "min_stock=9000{}"],
    "closing_stock": [
        *("hire_cost=", "overtime_cost=", "hours_per_worker=900", "closing_stock=9000{}")
    ],
    "frozen_production": ["frozen_production[P0,2027-01]=9000{}", "max_stock[P0]=8000"],
    "decided_production": ["decided_production[P0,2027-01]=9000{}", "max_stock[P0]=8000"],
    "decided_workforce": ["hire_cost=", "decided_workforce[2027-01]=1{}"],
    "decided_investment": ["decided_investment[oven,2027-01]=9000000{}", "budget=1e7"],
    "min_output": ["hire_cost=", "overtime_cost=", "hours_per_worker=900", "min_output=9000{}"],
    "max_output": ["max_output={}"],
    "min_subcontract": ["subcontract_cost=5", "min_subcontract[P0]=9000{}", "max_stock[P0]=8000"],
    "max_hires": ["overtime_cost=", "opening_workforce=0.01", "max_hires=0.0{}"],
    "decided_headcount": ["hire_cost=", "decided_headcount[2027-01]=1{}"],
    "max_overflow": [
        "opening_stock[P0]=5000",
        "warehouse_capacity=9",
        "overflow_cost=1",
        "max_overflow=400{}",
    ],
    "min_fill": [
        "hire_cost=",
        "overtime_cost=",
        "hours_per_worker=9",
        "lost_sale_cost=1",
        "min_fill=0.{}",
    ],
    "orders": ["max_output=9", "lost_sale_cost=1", "orders[P0,2027-01]=4{}"],
    "overdue": ["max_output=9", "max_wait=0", "opening_backlog[P0]=50", "overdue[P0]=4{}"],
}
# A decision or an order is meant, so the conflict names the limit that it breaks.
BROKEN = {"decided_production": "max_stock", "decided_investment": "budget"}
BROKEN |= {"orders": "max_output", "overdue": "max_output"}


@pytest.mark.parametrize("seed", seeds(range(4), 2))
@pytest.mark.parametrize("name", sorted(set(PRICED) - {"max_quantity"}))  # see test_sites.py
def test_the_reported_changes_give_a_plan(plants, name, seed):
    plant, small = plants[seed], random.Random(seed).randint(1, 4)
    changes = [*FIRM, *UNLIMITED, "hire_cost=50", "layoff_cost=50", "overtime_cost=20"]
    changes += ["demand+=50", *(change.format(small) for change in BLOCKED[name])]
    case = read_case(plant, overrides=changes)
    program = programs_of(case, ["crisp"])["crisp"]
    blocked = solve_and_price(case, "crisp", program).plan
    assert blocked.status == "infeasible"
    named = {item.limit for item in blocked.conflicts} - {"hours_per_worker", "demand"}
    assert {limit_named(limit).name for limit in named} == {BROKEN.get(name, name)} - {
        "regular_hours"
    }
    mended = read_case(plant, overrides=changes + applied(blocked.conflicts))
    mended = solve_variant(mended, "crisp").plan
    relaxed = solve_variant(case, "crisp", program, "limits").plan
    assert (mended.status, relaxed.status) == ("optimal", "relaxed")
    assert relaxed.measures["net_profit"] == close(mended.measures["net_profit"])


@pytest.mark.parametrize("seed", range(12))
def test_a_plant_that_breaks_many_limits_at_once_still_gets_a_plan(tmp_path, seed):
    changes = ["backorder_cost=", "demand*=2", "min_stock=70", f"whole_workers={seed % 3 == 0}"]
    case = read_case(random_plant(tmp_path, seed), overrides=changes)
    assert solve(case, "point", relax=True).status == "relaxed"
