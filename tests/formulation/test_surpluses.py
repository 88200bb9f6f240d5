"""A plan has no free way to be rid of stock: neither by expiry, nor by starts that never arrive."""

import pytest

from fapp_model import read_case
from fapp_model.results.audit import AuditError, audit
from fapp_model.solver.solve import solve_variant
from tests.random_shops import glutted_shop
from tests.shop import naive_profit
from tests.support import close, demand_rows, write_case


def planned(folder, *changes, relax=None):
    return solve_variant(read_case(folder, overrides=changes), "point", relax=relax).plan


def column(plan, name, product):
    return plan.products.filter(product=product)[name].to_list()


@pytest.fixture
def honey(tmp_path):
    return write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,shelf_life,opening_stock"
        "|Honey,20,6,0.5,24,1000",
        forecast=demand_rows(Honey=[100] * 4),
    )


@pytest.fixture
def fans(tmp_path):
    return write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,opening_stock,lead_time"
        "|Fan,80,0,1,40,1|Motor,,25,0.5,900,0",
        recipes="product,material,quantity|Fan,Motor,1",
        forecast=demand_rows(Fan=[40] * 4),
    )


def test_stock_that_outlasts_the_plan_is_kept(honey):
    plan = planned(honey)
    assert column(plan, "stock", "Honey") == close([900, 800, 700, 600])
    assert plan.measures["net_profit"] == close(6500)


@pytest.mark.parametrize(
    ("changes", "expired"),
    [
        (["shelf_life=3"], [0, 0, 700, 0]),
        (["shelf_life=0"], [900, 0, 0, 0]),
        (["aged_stock[2027-02]=500"], [0, 300, 0, 0]),
        (["shelf_life=2", "opening_stock=100", "min_lot=450"], [0, 0, 0, 150]),
        (["shelf_life=2", "opening_stock=0", "lot_multiple=300"], [0, 0, 0, 0]),
        (["shelf_life=1", "opening_stock=0", "lot_multiple=160"], [0, 0, 20, 0]),
    ],
)
def test_stock_expires_when_it_is_too_old_and_no_sooner(honey, changes, expired):
    plan = planned(honey, *changes)
    assert column(plan, "expired", "Honey") == close(expired)


def test_good_stock_is_not_written_off_to_meet_a_ceiling(honey):
    conflicts = planned(honey, "max_stock=750").conflicts
    assert [(item.limit, item.change) for item in conflicts] == [
        ("max_stock", close(150)),
        ("max_stock", close(50)),
    ]


NEWS = ["shelf_life=2", "opening_stock=200", "receipts[2027-02]=300"]


def test_newer_units_are_not_shipped_so_that_older_ones_expire(honey):
    plan = planned(honey, *NEWS)
    assert column(plan, "stock", "Honey") == close([100, 300, 200, 0])
    assert column(plan, "expired", "Honey") == close([0, 0, 0, 100])


@pytest.mark.parametrize("lots", [[], ["setup_cost=1"]])
def test_a_ceiling_that_only_a_false_write_off_meets_is_a_conflict(honey, lots):
    plan = planned(honey, *NEWS, "max_stock=250", *lots, relax="limits")
    assert plan.status == "relaxed"
    assert [(item.limit, item.change) for item in plan.conflicts] == [("max_stock", close(50))]


def test_components_are_not_scrapped_inside_what_is_made_of_them(fans):
    plan = planned(fans, "lead_time=0", "shelf_life[Fan]=24")
    assert column(plan, "stock", "Motor") == close([900, 860, 820, 780])


def test_the_audit_refuses_an_early_write_off(honey):
    with pytest.raises(AuditError, match="expired"):
        audit(read_case(honey), planned(honey, "shelf_life=3"))


def test_nothing_starts_that_arrives_after_the_horizon(fans):
    plan = planned(fans)
    assert column(plan, "regular", "Fan") == close([40, 40, 40, 0])
    assert column(plan, "stock", "Motor") == close([860, 820, 780, 780])
    assert plan.measures["net_profit"] == close(11_180)


@pytest.mark.parametrize(
    ("changes", "made", "bought"),
    [
        (["subcontract_cost[Fan]=0", "subcontract_lead_time=2"], 0, 0),
        (["subcontract_cost[Fan]=0", "subcontract_lead_time=2", "min_subcontract[Fan]=7"], 0, 7),
        (["min_lot[Fan]=30"], 0, 0),
        (["min_output[Fan]=10"], 10, 0),
        (["min_output[Fan]=10", "min_lot[Fan]=30"], 30, 0),
        (["min_output[Fan]=10", "min_lot[Fan]=30", "lot_multiple[Fan]=20"], 40, 0),
        (["frozen_production[Fan,2027-04]=55"], 55, 0),
        (["decided_production[Fan,2027-04]=55", "min_output[Fan]=10"], 55, 0),
    ],
)
def test_a_late_start_is_no_more_than_a_floor_or_a_pin_demands(fans, changes, made, bought):
    plan = planned(fans, "unit_cost[Fan]=0.1", *changes)  # so that a subcontractor is cheaper
    assert column(plan, "regular", "Fan")[-1] == close(made)
    assert column(plan, "subcontracted", "Fan")[-2:] == close([bought] * 2)


def test_a_ceiling_on_components_is_a_conflict_and_no_reason_to_start(fans):
    changes = ["max_stock[Motor,2027-04]=100", "max_output[Fan,2027-01..2027-03]=40"]
    assert planned(fans, *changes).status == "infeasible"
    plan = planned(fans, *changes, relax="limits")
    assert plan.status == "relaxed"
    assert column(plan, "regular", "Fan")[-1] == 0


def test_the_audit_refuses_a_late_start(fans):
    with pytest.raises(AuditError, match="late_starts"):
        audit(read_case(fans), planned(fans, "min_output[Fan]=10"))


@pytest.mark.parametrize("seed", [0, 1, 5, 7, 9, 12, 18, 20])
def test_a_glutted_plant_earns_what_the_naive_model_says(tmp_path, seed):
    tables, variant = glutted_shop(seed), "point_invest" if seed % 3 else "point"
    plan = solve_variant(read_case(write_case(tmp_path, **tables)), variant, relax="limits").plan
    if (right := naive_profit(tables, variant != "point")) is None:
        assert plan.status == "relaxed"
    else:
        reached = plan.measures["net_profit"] - plan.periods["shortfall_cost"].sum()
        assert (plan.status, reached) == ("optimal", close(right))
