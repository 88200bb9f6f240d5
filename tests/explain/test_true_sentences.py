"""What the report says is held against the plan's tables, and its advice against a second solve."""

import re
from pathlib import Path

import polars as pl
import pytest

from fapp_model import read_case, solve
from fapp_model.explain import brief
from fapp_model.explain.constraint import bottlenecks, constraint_lines
from fapp_model.explain.months_across import COVER, product_rows
from fapp_model.months import iso
from fapp_model.solver.solve import solve_and_price
from tests.support import (
    FAULTS,
    SEASONAL,
    close,
    demand_rows,
    profit,
    random_plant,
    record,
    write_case,
)

# For these limits, one unit of the advice is so much of the input.
INPUTS = {
    "capacity": 1, "machine_capacity": 1, "max_machine_capacity": 1, "budget": 1, "max_stock": 1,
    "max_subcontract": 1, "max_workforce": 1, "warehouse_capacity": 1, "supply": 1 / 0.9,
}  # fmt: skip


def numbers(text):
    return [float(n.replace(",", "")) for n in re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?", text)]


@pytest.mark.parametrize("seed", [*range(1, 7), *range(8, 14)])  # the others have one month
def test_advice_earns_what_it_says(tmp_path, seed):
    variant = ("point", "crisp", "fuzzy_invest", "buffered")[seed % 4]
    case = read_case(random_plant(tmp_path, seed))
    plan = solve_and_price(case, variant).plan
    found = [item for item in bottlenecks(case, plan, 10) if item.limit_name in INPUTS]
    assert any(item.unit_gain for item in found)
    assert any(item.step_gain for item in found)

    def gain(item, months, units):
        subject = "" if item.subject in (None, "machine") else f"{item.subject},"
        step = units * INPUTS[item.limit_name]
        changes = [f"{item.limit_name}[{subject}{iso(month)}]+={step}" for month in months]
        return profit(case, variant, *changes) - plan.measures["net_profit"]

    for item in found:
        own = plan.limits.filter(
            pl.col("subject").eq_missing(item.subject), limit_name=item.limit_name
        )
        full = own.filter(pl.col("period").is_in(item.months))
        assert full["used"].to_list() == close(full["available"].to_list())
        if item.unit_gain:
            assert gain(item, [item.period], 1) == close(item.unit_gain)
        if item.step_gain:
            assert gain(item, item.months, item.step) == close(item.step_gain)


@pytest.mark.parametrize("seed", range(8))
def test_the_brief_agrees_with_the_tables(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed))
    plan = solve(case, ("crisp_invest", "fuzzy")[seed % 2])
    now, first = plan.products.filter(period=case.as_of), plan.periods.row(0, named=True)
    to_do, at_risk = " ".join(brief.to_do(case, plan)), " ".join(brief.at_risk(case, plan))
    before, after = round(case.settings["opening_workforce"]), round(first["workforce"])
    this_month = re.sub(r"Next: .*? 20\d\d\.", "", to_do)
    for text, pattern, value, least in (
        (to_do, r"Make (\S+) units", (now["regular"] + now["overtime"]).sum(), 0.5),
        (to_do, r"Subcontract (\S+) units", now["subcontracted"].sum(), 0.5),
        (to_do, r"workforce is then (\S+)", after, 0),
        (this_month, r"Hire (\d\S*)", max(after - before, 0), 0),
        (this_month, r"ay off (\S+)", max(before - after, 0), 0),
        (this_month, r"capacity that costs (\S+)", first["investment"], 1),
        (at_risk, r"(\S+) units ship late", plan.products["late"].sum(), 0.5),
        (at_risk, r"(\S+) units are never", plan.products["lost"].sum(), 0.5),
        (at_risk, r"(\S+) units are turned", plan.products["turned_away"].sum(), 0.5),
    ):
        said = sum(numbers(" ".join(re.findall(pattern, text))))
        assert said == pytest.approx(value, abs=least), pattern


def test_a_material_runs_out_only_when_none_is_left():
    case = read_case(SEASONAL)
    plan = solve_and_price(case, "crisp_invest").plan
    (steel,) = (item for item in bottlenecks(case, plan, 10) if item.limit_name == "supply")
    assert plan.materials.filter(pl.col("period").is_in(steel.months))["carried"].max() == close(0)


def test_a_stopped_line_comes_first_in_the_terminal_the_report_and_the_query(fapp):
    case = FAULTS / "planning" / "stopped-line-ranked-last"
    record(case, variants=("point",))
    rows = fapp("sql", "--query", "constraints", "--format", "json").data
    shown = fapp("solve", case, "--variant", "point", "--format", "json").data["variants"][0]
    page = Path(fapp("report").out.strip()).read_text()
    order = [row["subject"] for row in rows]
    assert order[0] == "Kiln"
    assert order == [item["subject"] for item in shown["constraints"]]
    assert order == re.findall(r"<li>(\w+) hours are full", page)
    assert rows[0]["step_gain"] == close(19_200 / 10)


def test_a_frozen_month_that_costs_nothing_gets_no_advice():
    case = read_case(FAULTS / "planning" / "frozen-advice-loses-money")
    (line,) = constraint_lines(case, solve_and_price(case, "point").plan)
    assert line.startswith("Nothing in the plant holds profit back")


def test_limits_that_bind_together_are_no_free_plant(tmp_path):
    write_case(
        tmp_path,
        products="product,price|A,10",
        resources="resource,capacity|saw,50|oven,50",
        routings="product,resource,hours|A,saw,1|A,oven,1",
        forecast=demand_rows(A=[(0, 100, 100, 100)]),
    )
    case = read_case(tmp_path)
    assert (
        "only with another limit" in constraint_lines(case, solve_and_price(case, "fuzzy").plan)[0]
    )


def test_a_closing_stock_comes_after_what_can_be_acted_on(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost,machine_hours,closing_stock,backorder_cost|"
        "A,100,90,0,5000,|B,10,4,1,,1",
        settings={"machine_capacity": 90},
        forecast=demand_rows(A=[100] * 12, B=[100] * 12),
    )
    case = read_case(tmp_path)
    ranked = bottlenecks(case, solve_and_price(case, "point").plan)
    assert [item.limit_name for item in ranked] == ["machine_capacity", "closing_stock"]


def test_cover_counts_the_following_months(tmp_path):
    products = "product,price,material_cost,opening_stock|A,10,4,400"
    case = read_case(
        write_case(tmp_path, products=products, forecast=demand_rows(A=[100, 200, 300]))
    )
    assert product_rows(case, solve(case, "point"))[COVER][0].tolist() == close([4 / 3, 1 / 3, 0])
