"""A what-if stands beside its base, and says what its change rests on."""

from pathlib import Path

import openpyxl
import pytest

from fapp_model import Workspace, plan, read_case
from tests.explain.test_money import CARTS, words
from tests.support import close, demand_rows, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

# The machine is full. An hour earns 6 on A and 2 on B, which may lose any of its 50 orders.
FULL = {
    "settings": {"machine_capacity": 100},
    "products": "product,price,material_cost,machine_hours,backorder_cost|A,10,4,1,0|B,6,4,1,0",
    "forecast": demand_rows(A=[50], B=[50]),
    "scenarios": "scenario,change|boom,demand[A]*=1.4|fire,machine_capacity=60",
}
DISPLACED = "Other sales are displaced: 20 fewer of B."


@pytest.fixture
def full(fapp):
    return write_case(Path("c"), **FULL)


def against_base(case, *overrides, variant="point"):
    return plan(case, variants=variant, overrides=overrides).to_dict()["variants"][0][
        "against_base"
    ]


def test_an_override_shows_its_base_and_the_sales_that_it_displaces(fapp, full):
    command = ("solve", full, "--variant=point", "--set=demand[A]*=1.4")
    shown = words(fapp(*command).out)
    assert "without the changes 400 100.0% 0 with them 480 83.3% 0" in shown
    assert "change +80 -16.7 points 0 Behind" in shown
    assert DISPLACED in shown
    found = fapp(*command, "--format=json").data["variants"][0]["against_base"]
    assert (found["base"]["net_profit"], found["change"]["net_profit"]) == close((400, 80))
    assert found["change"]["expected_net_profit"] is None


def test_a_recorded_what_if_keeps_its_answer_and_its_base_is_no_run(fapp, sql, full):
    command = ("plan", full, "--direct", "--variant=point", "--set=demand[A]*=1.4")
    first = fapp(*command).out
    assert "change +80 +80 -16.7 points" in words(first)
    assert fapp(*command).out == first
    assert sql("select run_id from runs") == [{"run_id": 1}]
    assert sql("from plan_of_record") == []
    (row,) = fapp("sql", "--query=what_ifs", "--format=json").data
    assert (row["gain"], row["expected_gain"]) == close((80, 80))
    for page in (Path(fapp("report").out.strip()).read_text(), Workspace().load(1).to_html()):
        assert "<td>400</td><td>480</td><td>+80</td>" in page
        assert DISPLACED in page


def test_scenarios_stand_beside_the_case_as_given(fapp, full):
    shown = words(fapp("plan", full, "--direct", "--variant=point", "--scenarios").out)
    lost = "Sales are lost: 40 fewer of B."
    assert f"boom: {DISPLACED} - fire: {lost}" in shown
    page = Path(fapp("report").out.strip()).read_text()
    assert DISPLACED in page and lost in page
    assert DISPLACED in Path(fapp("report", 2).out.strip()).read_text()
    for run in (Workspace().load(1), plan(full, variants="point", scenarios=True)):
        changes = run.changes.filter(figure="net_profit")["scenario", "change"]
        assert dict(changes.rows()) == close({"boom": 80, "fire": -80})
        assert lost in run._repr_html_()


def test_the_workbook_shows_a_what_if_beside_its_base(fapp, full):
    def rows(number, sheet):
        book = openpyxl.load_workbook(Workspace().export(number))
        return [[cell for cell in row if cell is not None] for row in book[sheet].values]

    fapp("plan", full, "--direct", "--variant=point", "--scenarios")
    boom = rows(2, "Summary")
    assert ["Net profit", 400, 480, 80] in boom
    assert ["Fill rate", 1, close(5 / 6), close(-1 / 6)] in boom
    assert [DISPLACED] in boom
    assert ["Besides, the scenario fire would cost 80 in net profit, even if foreseen."] in rows(
        1, "Summary"
    )
    # With 60 hours, all 50 of A are made and 10 of B.
    assert [row for row in rows(1, "Summary") if row[:1] == ["Net profit"]] == [
        ["Net profit", 400],
        ["Net profit", 400, 480, 80],
        ["Net profit", 400, 320, -80],
    ]


def test_the_list_of_runs_shows_the_profit_by_which_it_chose_the_best(fapp, full):
    spread = ("--set=core_spread=0.1", "--set=support_spread=0.4")
    fapp("plan", full, "--direct", "--variant=point", "--variant=fuzzy", *spread)
    run = Workspace().load()
    (listed,) = Workspace().runs().to_dicts()
    expected = [made.risk["expected_net_profit"] for made in run.plans.values()]
    assert listed["expected_net_profit"] == max(expected) != listed["net_profit"]


def test_less_demand_is_no_lost_sale_and_other_settings_stay_in_the_base(tmp_path):
    write_case(tmp_path, **FULL | {"forecast": demand_rows(A=[50, 9], B=[50, 9])})
    found = against_base(tmp_path, "horizon=1", "demand[B]*=0.5")
    assert (found["base"]["net_profit"], found["change"]["net_profit"]) == close((400, -50))
    assert found["remarks"] == []


def test_layoffs_and_stock_are_shown(tmp_path):
    write_case(
        tmp_path,
        settings={"opening_workforce": 10, "hours_per_worker": 10, "wage": 20, "layoff_cost": 1},
        products="product,price,labor_hours|A,10,1",
        forecast=demand_rows(A=[100]),
    )
    found = against_base(tmp_path, "demand*=0.5", "min_stock=10")
    assert (found["change"]["mean_workforce"], found["change"]["mean_stock"]) == close((-4, 10))
    assert found["remarks"] == ["It rests on layoffs: 4 workers, against 0 in the base."]


def test_purchases_are_named(tmp_path):
    options = "option,resource,cost,capacity,running_cost,max_count|lathe,machine,30,40,5,1"
    write_case(tmp_path, **FULL, investments=options)
    (remark,) = against_base(tmp_path, "demand[A]*=1.4", variant="point_invest")["remarks"]
    assert remark.startswith("It rests on purchases: 1 more x lathe; 30 invested, against 0")


def test_a_base_with_no_plan_is_said_to_have_none(tmp_path):
    write_case(tmp_path, **FULL | {"settings": {"machine_capacity": 5, "min_stock": 9}})
    found = against_base(tmp_path, "machine_capacity=200")
    assert (found["remarks"], found["change"]["net_profit"]) == (["The base has no plan."], None)


def test_a_case_that_needs_its_overrides_is_planned_with_no_base(tmp_path):
    write_case(tmp_path, **FULL | {"products": "product,price|A,|B,6"})
    assert "not valid" in against_base(tmp_path, "price[A]=10")["remarks"][0]


@pytest.mark.parametrize(
    ("override", "is_idle"),
    [
        *(
            (text, True)
            for text in (
                "demand[Wheel]*=1.2", "price[Wheel]*=1.05", "wage*=1.1", "budget*=0.5",
                "opening_workforce*=2", "receipts*=2", "price[Cart]=100", "demand*=1", "price+=0",
                "budget=", "whole_workers=false", "price[2026-12]=5",
            )
        ),
        *((text, False) for text in ("demand*=1.2", "price=100", "wage+=1", "alpha_cut=1")),
    ],
)  # fmt: skip
def test_an_override_that_changes_nothing_says_so(tmp_path, override, is_idle):
    notices = read_case(write_case(tmp_path, **CARTS), overrides=[override]).notices
    assert sum("changes nothing" in notice for notice in notices) == is_idle
