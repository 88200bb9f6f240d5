"""Profit with the change in stock, totals without parts, and differences that are findings."""

import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import fapp_model
from fapp_model import Workspace, read_case
from fapp_model.api.run import runs_of
from fapp_model.explain import brief, summary
from fapp_model.explain.compare import since
from fapp_model.results.differences import planned_gain
from fapp_model.results.goods import profits, stock_change
from tests.support import close, demand_rows, month, plans, record, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

HEATERS = {
    "products": "product,price,material_cost,holding_cost,machine_hours,opening_stock|"
    "Heater,100,60,0,1,1000",
    "periods": "period,machine_capacity,overhead|2027-06..,2000,30000|2027-08,0,30000",
    "forecast": demand_rows(5, Heater=[1000] * 4),
}
CARTS = {
    "products": "product,price,material_cost|Cart,100,10|Wheel,,5",
    "recipes": "product,material,quantity|Cart,Wheel,4",
    "forecast": demand_rows(Cart=[100, 100]),
}


def words(text):
    return " ".join(text.split())


def test_a_shutdown_is_not_the_best_month(fapp):
    # Every month sells 1,000 at a margin of 40, and pays 30,000 of overhead.
    shown = fapp("plan", write_case(Path("c"), **HEATERS), "--variant=point", "--direct").out
    assert [line.split()[-2:] for line in shown.splitlines() if line.startswith("2027-0")] == [
        [profit, "10,000"] for profit in ("70,000", "-50,000", "70,000", "10,000")
    ]
    page = Path(fapp("report").out.strip()).read_text()
    assert "Profit with stock change</th>" + "<td>10,000</td>" * 4 + "<td>40,000</td>" in page
    sheet = openpyxl.load_workbook(fapp("export").out.strip())["Profit by month"]
    rows = {row[0]: row[1:] for row in sheet.values}
    assert rows["Profit with stock change"] == close((40_000, *[10_000] * 4))


def test_work_under_way_parts_and_receipts_move_no_profit_between_months(tmp_path):
    tables = {
        "products": "product,price,material_cost,lead_time,opening_stock|Cart,100,10,1,100|"
        "Wheel,,5,1,400",
        "receipts": "product,period,quantity|Cart,2027-03,30",
        "forecast": demand_rows(Cart=[100] * 4),
    }
    case = read_case(write_case(tmp_path, **CARTS | tables))
    earned = profits(case, plans(case, ["point"])["point"])
    assert earned["net_profit_with_stock"].to_list() == close([100 * (100 - 10 - 4 * 5)] * 4)


def test_what_is_bought_before_a_price_rise_is_charged_what_it_cost(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost|A,100,60",
        product_periods="product,period,material_cost|A,2027-02,80",
        forecast=demand_rows(A=[0, 10]),
    )
    case = read_case(tmp_path)
    earned = profits(case, plans(case, ["point"])["point"])
    assert earned["net_profit_with_stock"].to_list() == close([0, 10 * 40])


def test_making_less_than_planned_is_no_gain(fapp):
    tables = {
        "settings": {"start": "2027-01"},
        "products": "product,price,material_cost,min_stock|A,100,60,500",
        "forecast": demand_rows(A=[1000] * 3),
    }
    record(write_case(Path("c"), **tables), variants=["point"])
    write_case(Path("c"), actuals="product,period,demand,produced|A,2027-01,1000,1100")
    record("c", variants=["point"])
    (row,) = fapp("sql", "--query=achieved", "--format=json").data
    assert (row["net_profit_gap"], row["net_profit_with_stock_gap"]) == close((400 * 60, 0))
    assert (row["stock_change"], row["planned_stock_change"]) == close((100 * 60, 500 * 60))
    assert (row["net_profit_with_stock"], row["planned_net_profit_with_stock"]) == close(
        (40_000, 40_000)
    )
    page = Path(fapp("report").out.strip()).read_text()
    assert "Profit with stock change, against the plan</th><td>0</td>" in page


def shop(folder, seed):
    """Three levels of parts, two routes, lead times, receipts, and costs that move."""
    rng, names = random.Random(seed), ("Cart", "Wheel", "Spoke")
    return write_case(
        folder,
        settings={"plant": f"shop {seed}"},
        products="product,price,material_cost,holding_cost,opening_stock,lead_time,shelf_life|"
        "Cart,200,10,0.1,90,0,2|Wheel,30,5,0.1,300,1,|Spoke,,1,0,500,0,",
        product_periods=[
            {"product": name, "period": month(n), "material_cost": rng.uniform(1, 9)}
            for name in names
            for n in range(4)
        ],
        routes=f"product,route,material_cost|Cart,light,{rng.uniform(5, 30)}|Cart,heavy,",
        recipes="product,route,material,quantity|Cart,,Wheel,4|Cart,light,Wheel,3|"
        "Wheel,,Spoke,2|Spoke,,steel,1",
        materials="material,supply|steel,9000",
        receipts=f"product,period,quantity|Wheel,2027-03,{rng.randint(1, 99)}",
        forecast=demand_rows(**{n: [rng.randint(5, 40) for _ in range(4)] for n in names[:2]}),
    )


def test_the_warehouse_has_the_same_change_in_stock(fapp, sql):
    runs = [record(shop(Path(f"c{seed}"), seed), variants=["point"]) for seed in range(3)]
    expected = [change for run in runs for change in stock_change(run.case, run.plan())]
    rows = sql("from goods_in_force order by run_id, period")
    assert [row["stock_change"] for row in rows] == close(expected)
    assert any(row["revaluation"] for row in rows)


def test_parts_have_totals_of_their_own(fapp):
    shown = words(fapp("solve", write_case(Path("c"), **CARTS), "--variant=point").out)
    assert "Parts point Production Sales started Net profit" in shown
    assert "2027-01 100 100 400 7,000" in shown
    old, new = (
        runs_of(fapp_model.plan("c", variants="point", overrides=changes))[0]
        for changes in ([], ["demand*=1.1", "opening_stock[Wheel]=7"])
    )
    assert "Production +20 (+10.0%)" in since(old.case, old.plan(), new.case, new.plan())
    assert summary.opening_lines(new)[0].startswith("Opening stock 0, and 7 of parts")


@pytest.mark.parametrize("seed", range(3))
def test_what_comes_less_what_goes_is_the_change_in_stock(tmp_path, seed):
    case, stock = read_case(shop(tmp_path, seed)), 90 + 300
    for row in summary.by_month(case, plans(case, ["point"])["point"]).to_dicts():
        stock += row["arrived"] - row["shipped"] - row["consumed"] - row["expired"]
        assert row["stock"] == close(stock)


def test_plans_of_different_months_are_compared_over_those_that_they_share(fapp):
    write_case(
        Path("c"),
        products="product,price,material_cost|Chair,30,20",
        forecast="product,as_of,period,demand|Chair,2027-01,2027-01,100|Chair,2027-01,2027-02,100|"
        "Chair,2027-01,2027-03,100|Chair,2027-02,2027-02,90|Chair,2027-02,2027-03,90|"
        "Chair,2027-02,2027-04,500",
    )
    for as_of in ("2027-01", "2027-02"):
        record("c", variants=["point"], as_of=as_of)
    found = Workspace().compare(1, 2)
    assert {row[0]: row[-1] for row in found.bridge.rows() if row[-1]} == close(
        {"revenue": -600, "material_cost": 400, "months_dropped": -1000, "months_added": 5000}
    )
    assert found.to_dict()["like_for_like"]["change"]["net_profit"] == close(-200)
    assert "2027-02 to 2027-03 2,000 1,800 -200" in words(fapp("compare", 1, 2).out)


@pytest.fixture(scope="module")
def chairs(tmp_path_factory):
    """A plant in whole numbers, for which a second shift does not pay."""
    settings = {
        "opening_workforce": 5, "hours_per_worker": 160, "wage": 3000, "hire_cost": 1000,
        "layoff_cost": 2000, "overtime_cost": 30, "whole_workers": "true", "mip_gap": 0.01,
        "machine_capacity": 1100,
    }  # fmt: skip
    folder = write_case(
        tmp_path_factory.mktemp("chairs"),
        settings=settings,
        products="product,price,material_cost,holding_cost,backorder_cost,labor_hours,"
        "machine_hours|Chair,100,40,2,10,1,1",
        investments="option,resource,cost,capacity,running_cost,max_count|"
        "Second shift,machine,30000,1000,22000,1",
        forecast=demand_rows(Chair=[470, 590, 1010, 800, 250, 1160]),
    )
    return runs_of(fapp_model.plan(folder, variants=["crisp", "crisp_invest"]))[0]


def posed(run, variant, profit, invested=0.0, gap=0.01, **risk):
    """A plan of the run, as if a search had stopped at this profit."""
    plan = run.plans[0]
    periods = plan.periods.with_columns(investment=invested / 6)
    resources = plan.resources.with_columns(investment=invested / 6)
    measures, risk = {**plan.measures, "net_profit": profit}, {**plan.risk, **risk}
    return replace(
        plan, variant=variant, measures=measures, periods=periods, resources=resources, gap=gap,
        risk=risk,
    )  # fmt: skip


def said(run, *chosen):
    run = replace(run, plans=chosen, variants=tuple(plan.variant for plan in chosen))
    lines = [*summary.steering(run), *summary.investing(run)]
    return " ".join([*lines, *brief.to_decide(run, chosen[0], None)])


def test_a_plan_that_buys_nothing_gains_nothing_by_investing(chairs):
    assert summary.investing(chairs) == ["Investing gains nothing."]
    far_apart = posed(chairs, "crisp", 100_000), posed(chairs, "crisp_invest", 170_000)
    assert said(chairs, *far_apart).startswith("Investing gains nothing.")


@pytest.mark.parametrize(("gain", "is_found"), [(900, False), (1100, True)])
def test_a_difference_within_the_gaps_is_no_finding(chairs, gain, is_found):
    better = (posed(chairs, name, 100_000 + gain, 600) for name in ("crisp_invest", "fuzzy"))
    text = said(chairs, posed(chairs, "crisp", 100_000), *better)
    for finding in ("Investing adds", "Steering sales is worth", "Whether to invest"):
        assert (finding in text) == is_found
    pair = (posed(chairs, "crisp", profit) for profit in (100_000, 100_000 + gain))
    assert planned_gain(chairs.case, *pair).beyond_doubt == -gain * is_found


@pytest.mark.parametrize(("error", "count"), [(10, 2), (400, 0)])
def test_investing_has_one_gain_and_it_is_the_expected_one(chairs, error, count):
    spread = {"net_profit_p05": 0, "net_profit_p95": 9000, "standard_error": error}
    text = said(
        chairs,
        posed(chairs, "crisp", 5000, 0, None, expected_net_profit=4000, **spread),
        posed(chairs, "crisp_invest", 8000, 600, None, expected_net_profit=4700, **spread),
    )
    assert (text.count("adds 700 to"), text.count("expected profit")) == (count, count)
    assert "3,000" not in text


def test_a_receipt_that_arrives_is_no_gain(tmp_path, sql):
    tables = {
        "settings": {"start": "2027-01"},
        "products": "product,price,material_cost|A,100,60",
        "receipts": "product,period,quantity|A,2027-01,300",
        "forecast": demand_rows(A=[1000] * 3),
    }
    record(write_case(tmp_path / "case", **tables), variants=["point"])
    write_case(tmp_path / "case", actuals="product,period,demand,produced|A,2027-01,1000,700")
    record(tmp_path / "case", variants=["point"])
    (row,) = sql("select planned_net_profit_with_stock, net_profit_with_stock from toc_achieved")
    assert list(row.values()) == close([40_000, 40_000])
