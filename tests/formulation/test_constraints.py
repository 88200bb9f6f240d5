"""No constraint is in the model without a case in which it matters."""

import re

import numpy as np
import pyomo.core as pyo
import pytest

from fapp_model import read_case
from fapp_model.case.limits import LIMITS
from fapp_model.case.owed import with_owed
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.optimum import optimize
from tests.limits import TIGHT, tight_plant
from tests.support import CASES, ROOT, demand_rows, pyomo_model, pyomo_optimum, write_case


@pytest.fixture
def plant(tmp_path):
    return tight_plant(tmp_path)


def matters(case, row, variant="point_invest"):
    whole, without = (pyomo_model(case, variant) for _ in range(2))
    without.component(row).deactivate()
    return pyomo_optimum(without) > pyomo_optimum(whole) + 1


def rules_against_free_gains(folder):
    """The rules without which a plant would shed its surplus, or be rewarded for nothing."""
    write_case(
        folder,
        settings={"support_spread": 0.3},
        products="product,price,holding_cost,backorder_cost,opening_stock,lead_time"
        "|A,80,9,1,40,1|B,,2,,900,0",
        recipes="product,material,quantity|A,B,1",
        forecast=demand_rows(A=[40] * 3),
    )
    for row, variant, changes in (
        ("expiry", "point", ["shelf_life=9"]),
        ("late_starts", "point", []),
        ("late_subcontracts", "point", ["subcontract_cost[A]=0", "subcontract_lead_time=2"]),
        ("shared_with_target", "buffered", ["target_stock[A]=1", "shortfall_cost=0"]),
        ("shared_with_safety", "buffered", ["target_stock[A]=99", "shortfall_cost=0"]),
    ):
        if matters(read_case(folder, overrides=changes), row, variant):
            yield row
    full = read_case(folder, overrides=["max_output[A]=0"])
    if matters(with_owed(full, np.array([[5.0, 0]]), np.array([[10.0, 0]])), "lost_owed_orders"):
        yield "lost_owed_orders"


def rules_of_the_network(folder):
    """The rules of customers, crews and lanes, each in a plant that would gain without it."""
    write_case(
        folder,
        settings={"support_spread": 0.3, "hours_per_worker": 100, "overtime_cost": 1},
        products="product,price,backorder_cost,holding_cost,opening_stock,max_output|A,80,1,3,90,5",
        crews="crew,opening_workforce,wage,layoff_cost|fitters,1,900,0",
        routings="product,resource,hours|A,fitters,1",
        sites="site|works|depot",
        lanes="origin,destination|works,depot",
        forecast=[row | {"site": "depot"} for row in demand_rows(A=[40] * 4)],
    )
    owing = ["max_wait=0", "opening_backlog=100", "opening_stock=0", "max_output=0"]
    for row, changes in (
        ("max_quantity", ["max_quantity=9"]),
        ("max_wait", ["max_wait=1", "opening_stock=0", "lost_sale_cost=9", "price[2027-01]=900"]),
        ("declined_orders", ["lost_sale_cost=0", "price[2027-01]=0", "opening_backlog=60"]),
        ("routed_hours", ["labor_hours=9", "overtime_cost[A]=50"]),
        ("age_balance", ["shelf_life=1"]),
        ("stock_by_age", ["shelf_life=1"]),
        ("moves_by_age", ["shelf_life=1", "transit=2"]),
        ("lapsed_orders", [*owing, "max_output=40", "opening_backlog_price=900"]),
    ):
        if matters(read_case(folder, overrides=changes), row):
            yield row


def test_every_constraint_of_the_model_binds_in_some_case(plant, tmp_path):
    spread = ["pessimistic*=0.7", "optimistic*=1.3"]
    steered = ["previous_production=100", "change_cost=2"]
    # It would be cheaper to meet the floor with invented backlog, and make the units later.
    owing = ["min_stock[A,2027-01]=150", "material_cost[2027-01]=500"]
    losing = ["capacity=90", "subcontract_cost=", "price[2027-02]=50", "price[2027-03]=200"]
    safety = ["target_stock=20"]
    behind = [*spread, "opening_backlog=50", "budget=1e9", "capacity=10", "subcontract_cost="]
    declared, binding = set(), set()
    tight = [changes for name, changes in TIGHT.items() if name != "max_quantity"]
    for changes in [*tight, spread, steered, owing, losing, safety, behind]:
        case = read_case(plant, overrides=changes)
        model = pyomo_model(case, "hedged_invest")
        declared |= {row.local_name for row in model.component_objects(pyo.Constraint)}
        program = programs_of(case, ["hedged_invest"])["hedged_invest"]
        prices = np.append(optimize(program).prices, 0)
        binding |= {name for name, at in program.rows.items() if np.any(abs(prices[at]) > 1e-6)}
    buffered = programs_of(read_case(plant, overrides=spread), ["buffered"])["buffered"]
    binding |= (
        {"safety_stock"}
        if optimize(buffered).prices[buffered.rows["safety_stock"]].any()
        else set()
    )
    # In whole numbers a row has no price. Each of these decides a published optimum instead.
    for name, row in {
        "lot-size": "needs_setup",
        "batches": "lot_multiple",
        "brewery": "shelf_life",
    }.items():
        binding |= {row} if matters(read_case(CASES / name), row) else set()
    for row, name, change in (
        ("min_lot", "lot-size", "min_lot=200"),
        ("max_count", "generators", "max_count[size 100]=0"),
    ):
        binding |= {row} if matters(read_case(CASES / name, overrides=[change]), row) else set()
    binding |= set(rules_against_free_gains(tmp_path / "surplus"))
    binding |= set(rules_of_the_network(tmp_path / "network"))
    binding |= {"accepted_total", "stock_total"}  # they define sums, which test_splitting.py needs
    # Also those that none of these cases switches on.
    source = "".join(path.read_text() for path in (ROOT / "fapp_model/formulation").glob("*.py"))
    declared |= {*re.findall(r"m\.(\w+) = pyo\.Constraint", source), *LIMITS}
    assert declared - binding == set()
