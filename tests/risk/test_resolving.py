"""Risk by solving again: against the backtest's own steps, and what is said beside it."""

import random

import numpy as np
import pytest

from benchmarks.plants import write_tight_plant
from benchmarks.risk import first_plan, replayed, simulated, some_demand
from fapp_model import plan, read_case, solve
from fapp_model.explain import risk
from fapp_model.risk.draws import with_risk
from fapp_model.solver import highs
from fapp_model.solver.resolving import solving
from tests.random_shops import random_shop
from tests.support import APPLIANCES, ROOT, SEASONAL, close, demand_rows, record, seeds, write_case

FLAT = (100, 100, 200, 200)


@pytest.mark.parametrize(
    ("folder", "variant", "overrides"),
    [
        (APPLIANCES, "fuzzy", []),
        (APPLIANCES, "hedged", []),
        (SEASONAL, "hedged_invest", ["horizon=6"]),
        (ROOT / "data" / "joinery", "fuzzy", ["horizon=6"]),
    ],
)
def test_each_draw_of_an_example_earns_what_a_backtest_does(folder, variant, overrides):
    case = read_case(folder, overrides=overrides)
    demand = some_demand(case, 2)
    quick = simulated(case, first_plan(case, variant), demand)
    assert quick == close(replayed(case, variant, demand))


def shop_in_fractions(seed):
    """Every feature but whole numbers, and costs that leave no two plans equally good."""
    tables, rng = random_shop(seed), random.Random(seed)
    del tables["investments"]
    tables["settings"] |= {"whole_workers": False, "capacity_per_investment": 0.13}
    tables["settings"] |= {"core_spread": 0.1, "support_spread": 0.4}
    if seed % 3 == 0:
        tables["settings"] |= {"frozen_periods": 1 + seed % 2, "change_cost": 1.7}
    for row in (*tables["products"], *tables.get("routes", []), *tables["routings"]):
        for name in row.keys() & {"setup_cost", "min_lot", "lot_multiple", "setup_hours"}:
            del row[name]
        for name in sorted(row.keys() & {"holding_cost", "backorder_cost", "unit_cost"}):
            row[name] = (row[name] or 0) + rng.uniform(0.1, 0.9)
    return tables


@pytest.mark.parametrize("seed", range(8))
def test_each_draw_of_a_seeded_shop_earns_what_a_backtest_does(tmp_path, seed):
    case = read_case(write_case(tmp_path, **shop_in_fractions(seed)))
    variant = ("hedged_invest", "point", "fuzzy", "buffered", "hedged")[seed % 5]
    demand = some_demand(case, 2)
    quick = simulated(case, first_plan(case, variant), demand)
    assert quick == close(replayed(case, variant, demand))


@pytest.mark.parametrize("seed", seeds(range(20), 4))
def test_draws_that_share_a_basis_earn_what_each_does_alone(tmp_path, seed, monkeypatch):
    case = read_case(write_case(tmp_path, **shop_in_fractions(seed)))
    variant = ("hedged", "fuzzy", "hedged_invest", "buffered", "point")[seed % 5]
    own, demand = first_plan(case, variant), some_demand(case, 200)
    solves, solve_here = [], highs.solve_here
    monkeypatch.setattr(highs, "solve_here", lambda one: solves.append(1) or solve_here(one))
    bunched, few = simulated(case, own, demand), len(solves)
    assert bunched[:1] == close(replayed(case, variant, demand[:, :, :1]))
    monkeypatch.setattr(solving._Solver, "can_bunch", lambda *_: False)
    assert bunched == close(simulated(case, own, demand))
    assert few < len(solves) - few


def test_the_standard_error_is_that_of_the_mirrored_pairs(tmp_path, all_draws):
    # 150 are made. A pair's profit is 900 - 4 x u, where u is even between 0 and 50.
    products = "product,price,material_cost,holding_cost|A,10,4,2"
    case = read_case(write_case(tmp_path, products=products, forecast=demand_rows(A=[FLAT])))
    figures = solve(case, "point", risk=True).risk
    assert (figures["draws"], figures["net_profit_p05_together"]) == (4000, None)
    assert figures["standard_error"] == pytest.approx(200 / (12 * 2000) ** 0.5, rel=0.05)


def test_the_bad_case_says_what_it_would_be_if_products_missed_together(tmp_path, all_draws, fapp):
    products = "product,price,material_cost,holding_cost|A,10,4,2|B,10,4,2"
    write_case(tmp_path, products=products, forecast=demand_rows(A=[FLAT], B=[FLAT]))
    run = record(tmp_path, variants=["point"])
    together = run.plan().risk["net_profit_p05_together"]
    assert together == pytest.approx(2 * (6 * 105 - 2 * 45), rel=0.01)
    assert f"independently. If all missed together, point's would be {together:,.0f}." in " ".join(
        risk.notes(run)
    )
    both = record(tmp_path, variants=["point"], overrides=["error_correlation=1"])
    assert "that all products miss" in risk.notes(both)[1]


def test_a_large_plant_names_its_rule_which_comes_near_to_solving_again(tmp_path):
    write_tight_plant(tmp_path, 51)
    run = plan(tmp_path, variants=["point"], overrides=["horizon=4", "budget="], risk=True)
    case, own = run.case, run.plans["point"]
    assert own.risk_basis == "rule"
    assert "a rule adjusts" in run.to_html()
    true, quick = (simulated(case, own, some_demand(case, 6), b) for b in ("resolved", "rule"))
    assert quick.mean() == pytest.approx(true.mean(), rel=0.02)


def test_a_relaxed_plan_keeps_the_limits_that_were_eased_for_it(tmp_path):
    write_case(
        tmp_path,
        settings={"machine_capacity": 50},
        products="product,price,material_cost,machine_hours|A,10,4,1",
        forecast=demand_rows(A=[(99.9, 100, 100, 100.1)] * 3),
    )
    figures = solve(read_case(tmp_path), "point", relax=True, risk=True).risk
    assert figures["expected_net_profit"] == pytest.approx(6 * 300, rel=0.002)


def test_figures_do_not_depend_on_the_other_variants_or_on_their_order():
    case = read_case(APPLIANCES, overrides=["horizon=4"])
    plans = [first_plan(case, variant) for variant in ("crisp", "hedged", "buffered")]
    together = [each.risk["expected_net_profit"] for each in with_risk(case, plans)]
    alone = [with_risk(case, [each])[0].risk["expected_net_profit"] for each in plans]
    assert np.allclose(together, alone, rtol=1e-9)


@pytest.mark.parametrize("variant", ["point", "hedged"])
@pytest.mark.parametrize(
    ("change", "made"),
    [("min_lot=1000", 1000), ("min_output=200", 600), ("decided_production[2027-03]=400", 600)],
)
def test_a_surplus_that_is_forced_on_the_plan_is_not_credited(tmp_path, variant, change, made):
    forecast = demand_rows(A=[(99.9, 100, 100, 100.1)] * 3)
    write_case(tmp_path, products="product,price,material_cost|A,100,40", forecast=forecast)
    figures = solve(read_case(tmp_path, overrides=[change]), variant, risk=True).risk
    assert figures["expected_net_profit"] == pytest.approx(300 * 100 - made * 40, abs=20)


def test_what_a_discontinued_product_leaves_is_worth_nothing(tmp_path, all_draws):
    # A unit short loses 2 and a unit over 8, so the best is 120: it sells 118 on average.
    products = "product,price,material_cost,last_period|A,10,8,2027-01"
    case = read_case(write_case(tmp_path, products=products, forecast=demand_rows(A=[FLAT])))
    point, hedged = (solve(case, name, risk=True) for name in ("point", "hedged"))
    assert point.risk["expected_net_profit"] == pytest.approx(10 * 137.5 - 8 * 150, rel=0.02)
    assert hedged.products["regular"].item() == pytest.approx(120, abs=6.25)
    assert hedged.risk["expected_net_profit"] == pytest.approx(10 * 118 - 8 * 120, rel=0.02)


def test_stock_is_not_credited_at_a_cost_that_was_never_paid(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost|A,100,40,1",
        product_periods="product,period,material_cost|A,2027-03,90",
        forecast=demand_rows(A=[(70, 90, 110, 130)] * 3),
    )
    assert solve(read_case(tmp_path), "hedged").risk["expected_net_profit"] < 300 * (100 - 40)
