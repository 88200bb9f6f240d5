"""What a plan rests on without showing it: the horizon's end, a store, and the decisions."""

import pytest

import fapp_model
from fapp_model import read_case, solve
from fapp_model.explain.constraint import constraint_lines
from fapp_model.explain.notices import notices_of
from fapp_model.explain.store import in_store, store_lines
from tests.support import ROOT, close, demand_rows, record, write_case

HEATER = {
    "settings": {"machine_capacity": 1000, "horizon": 3},
    "products": "product,price,material_cost,holding_cost,machine_hours,opening_stock|"
    "Heater,100,60,1,1,600",
    "forecast": demand_rows(Heater=[1000, 1000, 1000, 1500]),
}
LEVEL = {"forecast": demand_rows(Heater=[1000] * 4)}
BY_HAND = ["machine_capacity=", "labor_hours=1", "opening_workforce=10", "hours_per_worker=100"]
FROM_PARTS = {
    "products": "product,price,machine_hours,opening_stock|Heater,100,0,600|Coil,,0.5,",
    "recipes": "product,material,quantity|Heater,Coil,2",
}


def about_closing_stock(case):
    return [notice for notice in case.notices if "closing_stock" in notice]


@pytest.mark.parametrize(
    ("tables", "changes"),
    [
        ({}, []),
        ({}, BY_HAND),
        (FROM_PARTS, []),
        (LEVEL, ["demand[2027-03..]*=1.5", "demand[2027-03]=1000"]),
        (LEVEL | {"periods": "period,machine_capacity|2027-04,500"}, []),
    ],
)
def test_stock_that_a_peak_after_the_horizon_needs_is_warned_of(tmp_path, tables, changes):
    case = read_case(write_case(tmp_path, **HEATER | tables), overrides=changes)
    (warning,) = about_closing_stock(case)
    assert warning.startswith("WARNING")
    assert "Heater fall from 600 to 0. But by 2027-04 the forecast needs 500 more" in warning
    assert warning.endswith("closing_stock of about 500.")
    assert "Nothing in the plant" not in constraint_lines(case, solve(case, "point"))[0]


@pytest.mark.parametrize(
    "changes",
    [
        ["horizon=4"],
        ["closing_stock=500"],
        ["machine_capacity=1500"],
        ["subcontract_cost=5"],
        ["opening_stock=0"],  # no hour is spare, so nothing can be kept
        ["opening_stock=3500"],
        ["shelf_life=0"],
        [*BY_HAND, "hire_cost=100"],
        [*BY_HAND, "overtime_cost=10"],
    ],
)
def test_the_horizon_is_not_warned_of_where_it_does_no_harm(tmp_path, changes):
    assert not about_closing_stock(read_case(write_case(tmp_path, **HEATER), overrides=changes))


def test_the_example_with_a_horizon_is_not_warned_of():
    assert not about_closing_stock(read_case(ROOT / "data" / "seasonal"))


@pytest.mark.parametrize(
    ("changes", "needed"),
    [
        ([], "1,000 of the 2,000"),
        (["opening_stock[Steel]=400"], "600 of the 2,400"),
        (["spoilage[Steel]=0.2"], "1,000 of the 1,440"),
        (["opening_stock[Steel]=1000"], None),
        (["spoilage[Steel]=1"], None),
        (["supply[Steel]=2000"], None),
        (["supply[Steel]="], None),
    ],
)
def test_a_plan_says_that_it_counts_on_material_in_store(tmp_path, changes, needed):
    write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost|Radiator,100,60,5",
        recipes="product,material,quantity|Radiator,Steel,10",
        materials="material,supply|Steel,2000",
        forecast=demand_rows(Radiator=[100] * 3),
    )
    case = read_case(tmp_path, overrides=["supply[Steel,2027-03]=0", *changes])
    plan = solve(case, "point")
    if not needed:
        assert not store_lines(case, plan)
        return
    (line,) = store_lines(case, plan)
    assert f"counts on Steel in store, {needed} left unused by the end of 2027-02" in line
    assert "as long as Steel is in store" in constraint_lines(case, plan)[0]
    if not changes:
        assert in_store(case, plan)["Steel"].tolist() == close([1000, 2000, 1000])


PLANT = {
    "settings": {"start": "2027-01", "machine_capacity": 150},
    "products": "product,price,material_cost,holding_cost,backorder_cost,machine_hours|"
    "A,10,4,1,2,1",
    "forecast": demand_rows(A=[100] * 3),
}


def test_the_plan_without_the_decisions_is_frozen_too(tmp_path):
    case = write_case(tmp_path / "plant", **PLANT)
    record(case, tmp_path, variants=("point",))
    write_case(case, forecast=demand_rows(A=[100, 80, 100]))

    def planned():
        options = {"as_of": "2027-02", "overrides": ["frozen_periods=1"], "workspace": tmp_path}
        return fapp_model.plan(case, variants=["point"], **options).plans["point"]

    frozen = planned()  # it makes 100, and holds 20 for a month
    write_case(case, decisions="decision,subject,period,value|production,A,2027-02,130")
    pinned = planned()  # it holds 50
    assert frozen.measures["net_profit"] - pinned.measures["net_profit"] == close(30)
    assert pinned.decision_cost == close(30)


def test_the_cost_of_the_decisions_names_its_basis(tmp_path):
    decisions = "decision,subject,period,value|production,A,2027-01,130"
    case = write_case(tmp_path / "plant", **PLANT, decisions=decisions)
    *_, notice = notices_of(record(case, tmp_path, variants=("point",)))
    assert notice.endswith("they cost 30 in net profit as planned, from 1,800 to 1,770.")


def test_decisions_that_need_other_limits_have_no_cost(tmp_path):
    write_case(
        tmp_path, **PLANT, decisions="decision,subject,period,value|production,A,2027-01,200"
    )
    plan = solve(read_case(tmp_path), "point", relax=True)
    assert (plan.status, plan.decision_cost) == ("relaxed", None)


def test_a_table_that_repeats_the_approved_decisions_leaves_none_out(tmp_path):
    decisions = "decision,subject,period,value|production,A,2027-03,90"
    case = write_case(tmp_path / "plant", **PLANT, decisions=decisions)
    fapp_model.Workspace(tmp_path).approve(
        record(case, tmp_path, variants=("point",)).run_id, "point"
    )
    later = read_case(case, as_of="2027-02", workspace=tmp_path)
    assert not [notice for notice in later.notices if "leaves out" in notice]


@pytest.mark.parametrize(("spoilage", "most", "warned"), [(0, 1000, 1), (1, "", 1), (0, "", 0)])
def test_a_cap_on_output_or_a_material_that_does_not_keep_counts_too(
    tmp_path, spoilage, most, warned
):
    steel = {
        "materials": f"material,supply,spoilage|Steel,2000,{spoilage}",
        "recipes": "product,material,quantity|Heater,Steel,2",
    }
    folder = write_case(tmp_path, **HEATER | steel)
    case = read_case(folder, overrides=["machine_capacity=", f"max_output={most}"])
    assert [text[-27:] for text in about_closing_stock(case)] == [
        "closing_stock of about 500."
    ] * warned
