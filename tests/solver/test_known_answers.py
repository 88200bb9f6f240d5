import csv

import polars as pl
import pytest

from fapp_model import read_case, solve
from tests.support import APPLIANCES, CASES, close, demand_rows, profit, write_case

EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['case']}-{row['variant']}")
def test_published_answer(row):
    folder = APPLIANCES if row["case"] == "appliances" else CASES / row["case"]
    plan = solve(read_case(folder), row["variant"])
    assert plan.status == row["status"]
    for name in ("net_profit", "throughput", "operating_expense", "inventory_investment"):
        if row[name]:
            assert plan.measures[name] == close(float(row[name]))


def test_ratios_follow_from_the_published_measures():
    measures = solve(read_case(APPLIANCES), "crisp").measures
    assert measures["return_on_investment"] == pytest.approx(2925823.09 / 3153519.74)
    assert measures["productivity"] == pytest.approx(2925823.09 / 4281759.15)
    assert measures["inventory_turnover"] == pytest.approx(7207582.24 / 3153519.74)


def test_a_ratio_with_nothing_under_it_is_null(tmp_path):
    write_case(tmp_path, products="product,price|A,5", forecast=demand_rows(A=[10]))
    measures = solve(read_case(tmp_path), "point").measures
    assert measures["net_profit"] == 50
    assert measures["productivity"] is measures["return_on_investment"] is None


def test_alpha_cut_of_one_is_the_crisp_plan():
    assert profit(APPLIANCES, "fuzzy", "alpha_cut=1") == close(2925823.09)
    assert 2925824 < profit(APPLIANCES, "fuzzy", "alpha_cut=0.5") < 3604822


def test_target_demand_and_its_possibility(tmp_path):
    # The machine makes 90. On the paper's line from (80, 0) to (100, 100), 90 is reached at 98.
    write_case(
        tmp_path,
        products="product,price,machine_hours|A,5,1",
        periods="period,machine_capacity|2027-01,90|2027-02,105",
        product_periods="product,period,max_stock|A,2027-01,0",
        forecast=demand_rows(A=[(80, 100, 110, 130)] * 2),
    )
    rows = solve(read_case(tmp_path), "fuzzy").products
    assert rows["effective_demand"].to_list() == close([90, 105])
    assert rows["target_demand"].to_list() == close([98, 105])
    assert rows["possibility"].to_list() == pytest.approx([0.9, 1])


@pytest.fixture
def bakery(tmp_path):
    """Flour comes only in January, and bread, which cannot be stocked, sells only in February."""
    return write_case(
        tmp_path,
        products="product,price,material_cost,max_stock|bread,10,4,0",
        materials="material,period,pessimistic,low,high,optimistic|"
        "flour,2027-01,120,200,220,260|flour,2027-02,0,0,0,0",
        recipes="product,material,quantity|bread,flour,2",
        forecast=demand_rows(bread=[0, (0, 0, 500, 500)]),
    )


@pytest.mark.parametrize(
    ("overrides", "loaves"),
    [
        ([], 200 / 2),
        (["yield=0.8"], 200 * 0.8 / 2),
        (["spoilage=0.25"], 200 * 0.75 / 2),
        (["supply_confidence=0.5"], 160 / 2),
        (["yield=0.8", "spoilage=0.25", "opening_stock[flour]=40"], (160 + 40) * 0.75 / 2),
    ],
)
def test_yield_spoilage_and_uncertain_supply(bakery, overrides, loaves):
    assert profit(bakery, "fuzzy", *overrides) == close(6 * loaves)


@pytest.mark.parametrize(
    ("saw_rate", "invested", "gain"),
    [(0.1, {"saw": 0, "lathe": 200}, 20 * 4 * 2), (0.5, {"saw": 200, "lathe": 0}, 100 * 3 * 2)],
)
def test_investment_goes_where_it_earns_most(tmp_path, saw_rate, invested, gain):
    # 200 of money, in January only. An hour on the saw earns 3, and one on the lathe 4.
    write_case(
        tmp_path,
        products="product,price|board,3|leg,8",
        periods="period,budget|2027-01,200|2027-02,0",
        resources=f"resource,capacity,capacity_per_investment|saw,100,{saw_rate}|lathe,100,0.1",
        routings="product,resource,hours|board,saw,1|leg,lathe,2",
        forecast=demand_rows(board=[(0, 0, 900, 900)] * 2, leg=[(0, 0, 900, 900)] * 2),
    )
    plan = solve(read_case(tmp_path), "fuzzy_invest")
    spent = plan.resources.group_by("resource").agg(pl.sum("investment"))
    assert dict(spent.rows()) == close(invested)
    assert plan.measures["net_profit"] == close(2 * (300 + 400) + gain)


def test_a_stock_floor_is_not_met_with_invented_backlog(tmp_path):
    write_case(
        tmp_path,
        settings={"machine_capacity": 0},
        products="product,price,machine_hours,backorder_cost,min_stock|A,5,1,1,30",
        forecast=demand_rows(A=[0]),
    )
    assert solve(read_case(tmp_path), "point").status == "infeasible"


def test_whole_workers_report_their_gap_and_a_search_cut_short():
    folder = CASES / "garden-tools-whole-workers"
    full = solve(read_case(folder), "point")
    assert full.gap <= 1e-6
    assert (full.periods["workforce"] == full.periods["workforce"].round()).all()
    cut = solve(read_case(folder, overrides=["time_limit=0"]), "point")
    assert cut.status == "time_limit"
    assert cut.measures["net_profit"] <= 217340.01 <= cut.measures["net_profit"] * (1 + cut.gap)


def test_change_cost_steers_the_plan_but_is_no_operating_expense(tmp_path):
    # Making 20 more than before earns 6 a unit, so it is done at a change cost of 5 and not of 7.
    write_case(
        tmp_path,
        products="product,price,material_cost,previous_production|A,10,4,100",
        forecast=demand_rows(A=[(100, 100, 120, 120)]),
    )
    cheap = solve(read_case(tmp_path, overrides=["change_cost=5"]), "crisp")
    assert cheap.periods["change_cost"].sum() == close(100)
    assert (cheap.measures["net_profit"], cheap.measures["operating_expense"]) == close((720, 0))
    assert profit(tmp_path, "crisp", "change_cost=7") == close(600)
