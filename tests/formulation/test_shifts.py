"""A shift adds a share of its resource's own hours, and so follows the calendar."""

import pytest

from fapp_model import InputError, read_case
from fapp_model.solver.solve import solve_variant
from tests.support import close, plans, write_case

AS_SHARE = ["capacity[Second shift]=", "capacity_share=1"]


@pytest.fixture
def heaters(tmp_path):
    return write_case(
        tmp_path,
        settings={"support_spread": 0.1},
        products="product,price,material_cost,holding_cost,machine_hours|Heater,100,50,4,1",
        forecast="product,2027-06,2027-07,2027-08,2027-09|Heater,1700,1700,1100,1900",
        resources="resource,period,capacity|machine,,1000|machine,2027-08,250",
        investments="option,resource,cost,capacity,running_cost,max_count"
        "|Second shift,machine,0,1000,10000,1",
    )


def invested(case):
    return plans(case, ["point_invest"])["point_invest"]


def test_a_shift_follows_the_calendar(heaters):
    write_case(
        heaters,
        investments="option,capacity_share,running_cost,max_count|Second shift,100%,10000,1",
    )
    plan = invested(case := read_case(heaters))
    assert plan.products["regular"].to_list() == close([2000, 2000, 500, 1900])
    assert plan.measures["net_profit"] == close(276_400)
    assert plan.investments["added_capacity"].to_list() == [1000, 1000, 250, 1000]
    assert plan.resources["capacity"].to_list() == [2000, 2000, 500, 2000]
    assert not case.notices


def test_plain_hours_stay_as_they_are_with_a_notice(heaters):
    case = read_case(heaters)
    assert invested(case).measures["net_profit"] == close(280_000)
    (notice,) = case.notices
    assert "only 250 of its 1,000 in 2027-08" in notice
    assert "capacity_share" in notice


@pytest.mark.parametrize(
    "change",
    ["capacity[machine,2027-08]=0", "capacity[machine,2027-08]=990", "max_capacity[2027-08]=500"],
)
def test_no_notice_where_the_calendar_is_kept(heaters, change):
    assert not read_case(heaters, overrides=[change]).notices


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (["capacity_share=1"], "'Second shift' has both capacity and capacity_share"),
        (["capacity[Second shift]="], "capacity of 'Second shift' is missing"),
        (["capacity[Second shift]=", "capacity_share=-1"], "0 or more"),
    ],
)
def test_an_option_needs_one_of_the_two(heaters, changes, message):
    with pytest.raises(InputError, match=message):
        read_case(heaters, overrides=changes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("capacity[machine]=", "machine has no capacity to take a share of"),
        ("capacity[machine]=0", "machine has no capacity to take a share of"),
        ("capacity_share=50", "For 50%, write 0.5"),
    ],
)
def test_a_share_that_cannot_be_meant_is_warned_of(heaters, change, message):
    (notice,) = read_case(heaters, overrides=[*AS_SHARE, change]).notices
    assert notice.startswith("WARNING")
    assert message in notice


def test_a_decision_to_invest_buys_a_whole_shift(heaters):
    changes = [*AS_SHARE, "cost=700", "decided_investment[machine,2027-06]=700"]
    plan = plans(read_case(heaters, overrides=changes), ["point"])["point"]
    assert plan.investments["count"].to_list() == [1, 0, 0, 0]


def test_the_conflicts_of_a_plant_with_shifts_give_a_plan(heaters):
    case = read_case(heaters, overrides=[*AS_SHARE, "demand[2027-06]=2100"])
    plan = solve_variant(case, "point_invest", relax="limits").plan
    assert plan.status == "relaxed"
    first = plan.conflicts[0]
    assert (first.limit, first.change) == ("machine_capacity", close(50))  # on each of two shifts
