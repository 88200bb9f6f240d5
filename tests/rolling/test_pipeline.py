"""Work under way, trainees, machines on order and the age of stock carry over."""

import shutil

import polars as pl
import pytest

from fapp_model import read_case, solve
from fapp_model.results.plan import NET_PROFIT, PRODUCTION
from tests.random_shops import random_shop
from tests.support import close, demand_rows, month, record, seeds, write_case

pytestmark = pytest.mark.usefixtures("fapp")


def first_month(plan):
    return plan.periods.select(NET_PROFIT).item(0, 0)


@pytest.mark.parametrize("seed", seeds(range(8), 4))
def test_replanning_to_a_fixed_last_month_earns_what_was_promised(tmp_path, sql, seed):
    """In turn with no actuals, with actuals, with open orders typed too, and with a freeze."""
    tables, style = random_shop(seed + 100, 5), seed % 4
    tables["settings"] |= {"start": "2027-01", "frozen_periods": 2 * (style == 3)}
    for row in tables["products"]:
        row["min_output"] = row["min_stock"] = None
    promised, earned, actuals, due = None, 0, [], []
    for n in range(5):
        facts = {"actuals": actuals} if style and actuals else {}
        if style == 2 and n:
            facts["receipts"] = due
        folder = write_case(tmp_path / "plant", **tables | facts)
        run = record(folder, as_of=month(n), variants=("point_invest",))
        plan = run.plan()
        promised = promised or plan.measures["net_profit"]
        assert earned + plan.measures["net_profit"] == close(promised), n
        earned += first_month(plan)

        now = plan.products.with_columns(made=PRODUCTION).filter(period=run.case.as_of)
        actuals += [
            {"product": name, "period": month(n), "demand": demand, "produced": made}
            for name, demand, made in now["product", "effective_demand", "made"].rows()
        ]
        due = open_orders(run.case, plan)
    if style:
        achieved = sql("select net_profit, planned_net_profit from toc_achieved")
        assert len(achieved) == 4
        assert [row["net_profit"] for row in achieved] == close(
            [row["planned_net_profit"] for row in achieved]
        )


def open_orders(case, plan):
    """What an ERP would list at the end of the plan's first month."""
    ordered = plan.products.with_columns(case.products["subcontract_lead_time"]).filter(
        period=case.as_of
    )
    arrives = pl.col("period").dt.offset_by(
        pl.format("{}mo", pl.col("subcontract_lead_time").cast(int))
    )
    known = pl.sum_horizontal("receipts", "under_way")
    started = plan.routes.filter(period=case.as_of)
    rows = pl.concat([
        case.products.select("product", "period", quantity=known),
        started.select("product", period="arrives", quantity="started"),
        ordered.select("product", period=arrives, quantity="subcontracted"),
    ])  # fmt: skip
    totals = rows.filter(pl.col("period") > case.as_of).group_by("product", "period").sum()
    return totals.to_dicts()


@pytest.fixture
def plant(tmp_path, made_once):
    """January starts the 100 that are sold in March, hires one, and orders one machine."""
    folder = write_case(
        tmp_path / "plant",
        settings={"start": "2027-01", "training_months": 2, "hours_per_worker": 100, "wage": 50}
        | {"hire_cost": 1, "machine_capacity": 0, "investment_charge": 0.01},
        products="product,price,holding_cost,lead_time,labor_hours,machine_hours,backorder_cost|"
        "A,10,1,2,0,0,5|B,10,1,0,1,1,5",
        investments="option,cost,capacity,lead_time,running_cost|lathe,900,100,2,7",
        forecast=demand_rows(A=[0, 0, 100, 0, 0], B=[0, 0, 100, 100, 100]),
    )
    january = made_once("pipeline", lambda made: record(folder, made, variants=("point_invest",)))
    shutil.copytree(january, "workspace")
    return folder


def rolled(plant, as_of="2027-02", *overrides, **tables):
    return read_case(
        write_case(plant, **tables), as_of=as_of, workspace="workspace", overrides=overrides
    )


@pytest.mark.parametrize(
    ("tables", "arrives", "warned"),
    [
        ({}, 100, False),
        ({"receipts": "product,period,quantity|A,2027-03,100"}, 100, False),
        ({"receipts": "product,period,quantity|A,2027-03,80"}, 80, True),
        ({"actuals": "product,period,demand,produced|A,2027-01,0,70|B,2027-01,0,0"}, 70, False),
    ],
)
def test_work_under_way_counts_once(plant, tables, arrives, warned):
    case = rolled(plant, **tables)
    assert solve(case, "point").products.filter(product="A")["arrived"][1] == close(arrives)
    assert any("receipts differs" in notice for notice in case.notices) == warned


@pytest.mark.parametrize(("typed", "joins"), [("", 1), ("1", 1), ("0", 0), ("2", 2)])
def test_a_trainee_joins_once(plant, typed, joins):
    periods = solve(rolled(plant, periods=f"period,joining|2027-03,{typed}"), "point").periods
    assert periods["workforce"][1] == close(joins)


@pytest.mark.parametrize(
    ("facts", "hours"),
    [
        (None, [0, 100, 100, 100]),
        ("machine,2027-01,0,,", [0, 0, 0, 0]),
        ("machine,2027-01,,lathe,0", [0, 0, 0, 0]),
        ("machine,2027-01,,lathe,2", [0, 200, 200, 200]),
        ("machine,2027-01,900,,", [0, 100, 100, 100]),
    ],
)
def test_a_machine_arrives_if_it_was_ordered(plant, facts, hours):
    tables = (
        {"resource_actuals": f"resource,period,investment,option,count|{facts}"} if facts else {}
    )
    case = rolled(plant, **tables)
    plan = solve(case, "point")
    assert plan.resources["capacity"].to_list() == close(hours)
    assert plan.periods["running_cost"].to_list() == close([0.07 * n for n in hours])
    assert case.settings["past_investment"] == close(9 * hours[-1])
    assert any("assumes that planned investment" in n for n in case.notices) == (not facts)


def test_moving_start_says_what_is_left_behind(plant):
    notices = " ".join(rolled(plant, "2027-02", "start=2027-02").notices)
    for words in ("work under way: 100 of A in 2027-03", "trainees: 1 in 2027-03", "1 of lathe"):
        assert words in notices


def test_stock_keeps_its_age(tmp_path):
    # The opening stock counts as December's, so it may see the end of January and February only.
    folder = write_case(
        tmp_path / "plant",
        settings={"start": "2027-01"},
        products="product,price,material_cost,opening_stock,shelf_life|A,10,4,100,3",
        forecast=demand_rows(A=[10, 10, 10, 10]),
    )
    first = record(folder, variants=("point",)).plan().products
    assert first["expired"].to_list() == close(
        [0, 0, 70, 0]
    )  # and no sooner, as that saves nothing
    plan = solve(rolled(folder), "point")
    assert plan.products.select(PRODUCTION).to_series().to_list() == close([0, 0, 10])


def test_a_frozen_lead_time_leaves_a_plan_when_demand_rises(tmp_path):
    tables = {
        "settings": {"start": "2027-01", "frozen_periods": 1},
        "products": "product,price,holding_cost,lead_time,opening_stock|A,10,2,0,0|F,,1,1,50",
        "recipes": "product,material,quantity|A,F,1",
    }
    folder = write_case(tmp_path / "plant", forecast=demand_rows(A=[50] * 4), **tables)
    record(folder, variants=("point",))
    plan = solve(rolled(folder, forecast=demand_rows(A=[50, 70, 70, 70])), "point")
    assert plan.products.filter(product="A")["shipped"].to_list() == close([50, 50, 70])
    assert "Frozen output" in plan.conflicts[0].cause
