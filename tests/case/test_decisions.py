"""What the meeting decided is pinned, and priced."""

from pathlib import Path

import openpyxl
import pytest

from fapp_model import read_case, solve
from fapp_model.case.decisions import decisions_of
from tests.support import close, demand_rows, record, write_case

PLANT = {
    "settings": {"machine_capacity": 150, "opening_workforce": 2, "wage": 10, "hire_cost": 5},
    "products": "product,price,machine_hours,holding_cost|A,10,1,1|=B,10,0,1",
    "forecast": demand_rows(**{"A": [100] * 3, "=B": [1 / 3] * 3}),
}


@pytest.fixture
def plant(fapp):
    return write_case(Path("plant"), **PLANT)


@pytest.mark.parametrize(
    "table",
    [
        "decision,subject,period,value|production,A,2027-01,130|workforce,,2027-02..,3|"
        "investment,machine,Mar,40",
        "Decision;Subject;Jan-27;Feb-27;Mar-27|Production;A;130;;|Workforce;all;;3;3|investment;;;;40",
    ],
)
def test_decisions_hold_in_every_variant_and_have_a_cost(plant, table):
    plan = solve(read_case(write_case(plant, decisions=table)), "point")
    assert plan.products["regular"].to_list()[:3] == close([130, 70, 100])
    assert plan.periods["workforce"].to_list() == close([2, 3, 3])
    assert plan.periods["investment"].to_list() == close([0, 0, 40])
    assert plan.decision_cost == close(30 + 2 * 10 + 5)


def test_a_decision_that_breaks_a_limit_is_a_conflict_by_name(fapp, plant):
    write_case(plant, decisions="decision,subject,period,value|production,A,2027-02,200")
    result = fapp("solve", plant, "--variant=point", "--format=json", expect=3)
    (conflict,) = result.data["variants"][0]["conflicts"]
    assert (conflict["limit"], conflict["change"]) == ("machine_capacity", close(50))
    assert "production of A 200 in 2027-02" in result.err


def test_a_decision_beats_the_freeze(plant):
    record(plant, variants=("point",))
    write_case(plant, decisions="decision,subject,period,value|production,A,2027-02,120")
    run = record(plant, variants=("point",), as_of="2027-02", overrides=("frozen_periods=1",))
    assert run.plan().products["regular"][0] == close(120)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("prodution,A,2027-01,1", "Did you mean 'production'?"),
        ("production,AA,2027-01,1", "'AA' is not in the products table"),
        ("production,A,2027-01,-1", "row 2, column value: -1 is out of range"),
        ("workforce,,2027-01,1|workforce,x,Jan 2027,2", "stands twice"),
    ],
)
def test_a_bad_decision_is_named(fapp, plant, row, message):
    write_case(plant, decisions=f"decision,subject,period,value|{row}")
    assert message in fapp("check", plant, expect=2).err


def test_only_the_cells_typed_over_are_pinned_and_they_stay_so(fapp, plant):
    def pins(path):
        run = record(plant, variants=("point",), decisions=path)
        return decisions_of(run.case).select("decision", "subject", "value").rows()

    def typed_over(cell, value):
        book = openpyxl.load_workbook(path := fapp("export").out.strip())
        book["Decisions"][cell] = value
        book.save(path)
        return path

    record(plant, variants=("point", "crisp"))
    assert (
        "nothing is pinned" in fapp("check", plant, "--decisions", fapp("export").out.strip()).err
    )
    assert pins(typed_over("D3", 9)) == [("production", "=B", 9)]
    assert pins(typed_over("E4", 4)) == [("production", "=B", 9), ("workforce", None, 4)]
    assert pins(typed_over("D3", None)) == [("workforce", None, 4)]
    exported = read_case(fapp("export", "--case").out.strip())
    assert solve(exported, "point").periods["workforce"][2] == 4


def test_a_reason_is_kept_with_the_run(fapp, sql, plant):
    table = "decision,subject,period,value,reason|production,A,2027-02..,120,Fair|workforce,,Jan,3,"
    run = record(write_case(plant, decisions=table), variants=("crisp",))
    assert "The reason for production of A in 2027-02 to 2027-03: Fair" in run.case.notices
    stored = sql("select subject, month(period) as month, reason from decision_reasons")
    assert [tuple(row.values()) for row in stored] == [("A", 2, "Fair"), ("A", 3, "Fair")]
