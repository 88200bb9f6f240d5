"""Settlement, risk figures and the hedged variants."""

import numpy as np
import pytest

from fapp_model import read_case, solve
from fapp_model.case.case import grid
from fapp_model.risk.draws import with_risk
from fapp_model.risk.settlement import committed_cost, settle
from tests.support import APPLIANCES, CASES, close, demand_rows, random_plant, write_case

FLAT = (100, 100, 200, 200)  # every demand from 100 to 200 is as likely
PEAKED = (100, 150, 150, 200)


@pytest.mark.parametrize(
    ("corners", "holding", "quantity"),
    [
        # A unit short loses the margin of 6. One over costs its holding; material is credited.
        (FLAT, 2, 100 + 100 * 6 / 8),
        (FLAT, 14, 100 + 100 * 6 / 20),
        (PEAKED, 0.5, 200 - (5000 * 0.5 / 6.5) ** 0.5),
        (PEAKED, 18, 100 + (5000 * 6 / 24) ** 0.5),
    ],
)
@pytest.mark.parametrize("backorder_cost", ["", 0])
def test_one_month_gives_the_newsvendor_quantity(
    tmp_path, corners, holding, quantity, backorder_cost
):
    header = "product,price,material_cost,holding_cost,backorder_cost"
    products = f"{header}|A,10,4,{holding},{backorder_cost}"
    case = read_case(write_case(tmp_path, products=products, forecast=demand_rows(A=[corners])))
    # The widest layer of the grid spans 12.5 units here, and the plan stops at an edge.
    assert solve(case, "hedged").products["regular"].item() == pytest.approx(quantity, abs=6.25)


@pytest.mark.parametrize("case", ["garden-tools", "tires", "shoes"])
@pytest.mark.parametrize("invest", ["", "_invest"])
def test_with_no_spread_hedged_is_point(case, invest):
    case = read_case(CASES / case)
    assert solve(case, f"hedged{invest}").measures == solve(case, f"point{invest}").measures


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_settled_against_its_own_demand_earns_its_planned_profit(tmp_path, seed):
    case = read_case(random_plant(tmp_path, seed))
    for variant in ("point", "fuzzy_invest", "hedged"):
        plan = solve(case, variant)
        settled = settle(case, plan, grid(case, plan.products["effective_demand"]).T[:, :, None])
        assert settled.margin.item() - committed_cost(plan).sum() == close(
            plan.measures["net_profit"]
        )
        left = grid(case, plan.products["stock"] * case.products["material_cost"])[:, -1]
        assert settled.credit.item() == close(left.sum())


def test_risk_figures_match_the_closed_form(tmp_path):
    # Makes 150. Profit is 6 x sales less 2 for each unit left, and sales are min(demand, 150).
    products = "product,price,material_cost,holding_cost|A,10,4,2"
    case = read_case(write_case(tmp_path, products=products, forecast=demand_rows(A=[FLAT])))
    (plan,) = with_risk(case, [solve(case, "point")])
    expected = {
        "expected_net_profit": 6 * 137.5 - 2 * 12.5,
        "net_profit_p05": 6 * 105 - 2 * 45,
        "net_profit_p95": 6 * 150,
        "fill_rate": 137.5 / 150,
    }
    assert plan.risk == pytest.approx(expected, rel=0.01)
    assert with_risk(case, [plan])[0].risk == plan.risk


def test_hedged_expects_most_when_no_budget_counts_its_backlog():
    case = read_case(APPLIANCES, overrides=["budget="])
    plans = with_risk(case, [solve(case, name) for name in ("point", "crisp", "fuzzy", "hedged")])
    assert np.argmax([plan.risk["expected_net_profit"] for plan in plans]) == 3
