"""What is recorded is what was shown."""

import threading
from pathlib import Path

import pytest

from fapp_model import FappError
from fapp_model.api.desk import asking, deciding, plans
from fapp_model.api.desk.deciding import Signature
from tests.desk.support import rows_of, settled, type_over
from tests.page.tab import PLANT
from tests.support import wait_for, write_case


def approve(desk):
    shown = desk.shown
    deciding.record(desk, shown.run.input_hash, shown.variant, Signature("", "", ""))
    return settled(desk)


def test_an_edit_that_was_not_seen_is_not_recorded(open_desk):
    first, second = open_desk(), open_desk()
    asking.override(second, 0, "price*=0.5")
    assert "has changed since you saw it" in approve(first).news.text
    assert not Path("workspace/warehouse.duckdb").exists()


def test_the_command_finds_the_pages_run_and_its_reasons_last(open_desk, fapp):
    desk = type_over(open_desk(), "Table: Production", {3: "25"}, reason="Fair")
    asking.override(desk, desk.what_ifs.revision, "price[Chair]=41")
    report = deciding.report_of(desk, approve(settled(desk)).shown)[1].decode()
    assert "beside its base" in report and "The base keeps the same decisions." in report
    write_case(Path(), mine="decision,subject,period,value,reason|production,Table,2027-03,25,Fair")
    again = fapp("plan", "plant", "--direct", "--set", "price[Chair]=41", "--decisions", "mine.csv")
    assert "Run 1 has the same inputs" in again.err

    write_case(Path("plant"), actuals="product,period,demand|Chair,2027-01,100|Table,2027-01,20")
    assert rows_of(settled(desk))["Table: Production"]["notes"][2] == "Decided: Fair."


def test_what_ifs_with_and_without_a_range_are_compared_in_any_variant(open_desk):
    scenarios = "scenario,change|Sure,demand=50"
    desk = open_desk(scenarios=scenarios)
    asking.override(desk, 0, "optimistic*=1.2")
    desk.choose("hedged", ["Sure"])
    assert (settled(desk).problems, desk.shown.variant) == ((), "hedged")
    assert desk.shown.answers["Sure"].texts("net_profit") == ("11,970", "10,500", "-1,470")


def test_a_long_search_shows_a_draft_which_cannot_be_recorded(open_desk, monkeypatch):
    go_on, solve_first = threading.Event(), plans.solve_first
    desk = open_desk(settings=PLANT["settings"] | {"lot_multiple": 10})
    monkeypatch.setattr(plans, "solve_first", lambda *a: go_on.wait(120) and solve_first(*a))
    asking.override(desk, 0, "price[Chair]=41")
    try:
        wait_for(lambda: desk.shown.is_draft, "the draft")
        assert desk.shown.answer.texts("net_profit")[0] == "11,970"
        with pytest.raises(FappError, match="not final yet"):
            approve(desk)
    finally:
        go_on.set()
    assert (settled(desk).shown.is_draft, desk.shown.answer.texts("net_profit")[2]) == (
        False,
        "+300",
    )
