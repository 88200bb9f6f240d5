"""Settlement, risk figures and the hedged variants."""

import random

import pytest

from fapp_model import read_case, solve, workers
from fapp_model.case.case import grid
from fapp_model.case.variants import TREATMENTS
from fapp_model.network.compiling import network_of
from fapp_model.results.plan import RISKS
from fapp_model.risk.draws import simulated, with_risk
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import opening_state
from fapp_model.simulation.planned import choices_of, decisions_of, terms_of
from tests.support import APPLIANCES, CASES, close, demand_rows, plans, random_plant, write_case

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
        plan = solve(case, variant, risk=False)
        network = network_of(case)
        state, earned = opening_state(network), 0
        for t, demand in enumerate(grid(case, plan.products["effective_demand"]).T):
            decisions = decisions_of(network, t, choices_of(network, plan).since(t), state)
            state, ledger = advance(terms_of(network, t), state, decisions, demand[:, None])
            earned += ledger.net_profit.item()
        assert earned == close(plan.measures["net_profit"])
        assert state.stock.total[:, 0] == close(grid(case, plan.products["stock"])[:, -1])


def test_risk_figures_match_the_closed_form(tmp_path, all_draws):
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
    assert {name: plan.risk[name] for name in expected} == pytest.approx(expected, rel=0.01)
    assert with_risk(case, [solve(case, "point")])[0].risk == plan.risk


def expected_profits(case, variants, draws):
    found = simulated(case, list(plans(case, variants).values()), "resolved", draws)
    return {plan.variant: figures["expected_net_profit"] for plan, figures in found.items()}


@pytest.mark.parametrize("overrides", [[], ["budget="]])
def test_hedged_expects_most_with_and_without_a_budget(overrides):
    case = read_case(APPLIANCES, overrides=overrides)
    expected = expected_profits(case, ("point", "crisp", "fuzzy", "hedged"), 100)
    assert max(expected, key=expected.get) == "hedged"


@pytest.mark.parametrize("case", ["garden-tools", "tires", "brewery", "assembly", "cabin-crew"])
def test_with_no_spread_expected_profit_is_planned_profit(case):
    case = read_case(CASES / case)
    (plan,) = with_risk(case, [solve(case, "crisp")])
    assert [plan.risk[name] for name in RISKS[:3]] == close([plan.measures["net_profit"]] * 3)


def plain_plant(folder, seed):
    rng = random.Random(seed)
    names, months = "ABC"[: rng.randint(1, 3)], range(rng.choice([6, 12, 24]))

    def trapezoid():
        middle, wide = rng.uniform(60, 140), rng.uniform(0.2, 0.5)
        return tuple(middle * (1 + wide * step) for step in (-1, -0.3, 0.3, 1))

    return write_case(
        folder,
        settings={"machine_capacity": len(names) * rng.choice([105, 130, 1000])},
        products=[
            {"product": name, "price": 100, "material_cost": rng.uniform(30, 60),
             "machine_hours": 1, "holding_cost": rng.uniform(0.5, 3),
             "backorder_cost": rng.choice([None, 5, 30]), "subcontract_cost": 25}
            for name in names
        ],
        forecast=demand_rows(**{name: [trapezoid() for _ in months] for name in names}),
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(12))
def test_no_variant_expects_much_more_than_hedged(tmp_path, seed):
    case = read_case(plain_plant(tmp_path, seed))
    expected = expected_profits(case, TREATMENTS, 30)
    assert max(expected.values()) <= 1.005 * expected["hedged"]


def test_replanning_is_counted_as_on_paper(tmp_path, all_draws):
    # Month 2 makes up for month 1: 12.5 units are late or held on average, and all are sold.
    products = "product,price,material_cost,holding_cost,backorder_cost|A,10,4,1,3"
    forecast = demand_rows(A=[FLAT, (100, 100, 100, 100)])
    case = read_case(write_case(tmp_path, products=products, forecast=forecast))
    (plan,) = with_risk(case, [solve(case, "point")])
    assert plan.risk["expected_net_profit"] == pytest.approx(6 * 250 - 12.5 * (1 + 3), rel=0.003)


@pytest.mark.parametrize(("spare", "made_up"), [(0, 0), (10, 4.5)])
def test_replanning_uses_spare_material_only_once(tmp_path, all_draws, spare, made_up):
    # On average month 1 leaves 12.5 units over, which cost 6 + 1, and 12.5 late. Month 2 serves
    # those with month 3's material, so they wait in two months. A unit that is made up earns 6 and
    # saves one of those. Subcontractors need the material too.
    case = write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost,backorder_cost,subcontract_cost"
        "|A,10,4,1,3,1",
        forecast=demand_rows(A=[FLAT, (100,) * 4, (100,) * 4]),
        materials=f"material,supply,opening_stock,spoilage|resin,0,{350 + spare},0",
        recipes="product,material,quantity|A,resin,1",
    )
    (plan,) = with_risk(case := read_case(case), [solve(case, "point")])
    expected = 6 * 350 - 12.5 * (7 + 2 * 3) + made_up * (6 + 3)
    assert plan.risk["expected_net_profit"] == pytest.approx(expected, rel=0.003)


def test_products_that_missed_together_widen_the_range(tmp_path, all_draws):
    rng, names = random.Random(0), "ABCDEF"
    shared = [rng.gauss(100, 15) for _ in range(24)]
    write_case(
        tmp_path,
        products=[{"product": name, "price": 10, "backorder_cost": 1} for name in names],
        actuals=demand_rows(**{name: [n + rng.gauss(0, 3) for n in shared] for name in names}),
    )
    widths = []
    for overrides in ([], ["error_correlation=0"]):
        case = read_case(tmp_path, overrides=["horizon=2", *overrides])
        risk = solve(case, "hedged").risk
        widths.append(risk["net_profit_p95"] - risk["net_profit_p05"])
    assert widths[0] / widths[1] == pytest.approx(len(names) ** 0.5, rel=0.15)


@pytest.mark.parametrize(("level", "lead_time", "z"), [(0.95, 0, 1.645), (0.8, 1, 0.842)])
def test_buffered_keeps_the_textbook_safety_stock(tmp_path, level, lead_time, z):
    header = "product,price,material_cost,holding_cost,backorder_cost,lead_time"
    write_case(
        tmp_path,
        settings={"service_level": level},
        products=f"{header}|A,10,4,0.1,3,{lead_time}",
        forecast=demand_rows(A=[FLAT] * 5),
    )
    stock = solve(read_case(tmp_path), "buffered").products["stock"][2]
    assert stock == pytest.approx(z * 100 / 12**0.5 * (1 + lead_time) ** 0.5, rel=0.001)


def test_a_hedged_price_says_what_it_measures(fapp):
    assert "Gains are in net profit" in " ".join(
        fapp("solve", APPLIANCES, "--variant", "hedged").out.split()
    )


def test_a_full_machine_serves_late_orders_before_it_builds_stock(tmp_path, all_draws):
    # Month 1 leaves A 12.5 units over or short, on average. Month 2 is full, and builds 100 of B
    # for month 3, when the machine stands. B gives way, and is then late in place of A, at 1 a
    # month where A's cost 3 for two months, and is not held.
    none, some = (0,) * 4, (100,) * 4
    case = write_case(
        tmp_path,
        products="product,price,material_cost,machine_hours,holding_cost,backorder_cost"
        "|A,10,4,1,1,3|B,10,4,1,0.5,1",
        periods="period,machine_capacity|2027-01,150|2027-02,200|2027-03,0|2027-04,1000",
        forecast=demand_rows(A=[FLAT, some, none, none], B=[none, none, some, none]),
    )
    (plan,) = with_risk(case := read_case(case), [solve(case, "point")])
    expected = 6 * 350 - 0.5 * 100 - 12.5 * (1 + 3) - 12.5 * (1 - 0.5)
    assert plan.risk["expected_net_profit"] == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize("basis", ["resolved", "rule"])
def test_draws_in_batches_on_any_cores_give_the_figures_of_one_batch(basis, monkeypatch):
    case = read_case(APPLIANCES, overrides=["horizon=4"])
    own = list(plans(case, ["fuzzy_invest", "hedged"]).values())
    monkeypatch.setattr("fapp_model.risk.draws.batches_for", lambda *_: 4)
    figures = []
    for cores in (1, 3):
        monkeypatch.setattr(workers, "cpu_count", lambda cores=cores: cores)
        figures.append(simulated(case, own, basis, 300))
    assert figures[0] == figures[1]
    monkeypatch.setattr("fapp_model.risk.draws.batches_for", lambda *_: 1)
    for plan, whole in simulated(case, own, basis, 300).items():
        assert figures[0][plan] == close(whole)
