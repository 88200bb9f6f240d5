"""Sites, lanes, crews and yield. Every figure is worked out by hand."""

import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import fapp_model
from fapp_model import plan, read_case, solve
from fapp_model.case.conflicts import resolving
from fapp_model.network.compiling import network_of
from fapp_model.report.case_files import case_tables
from fapp_model.results.goods import stock_change
from fapp_model.results.plan import NET_PROFIT
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import opening_state
from fapp_model.simulation.planned import choices_of, decisions_of, terms_of
from fapp_model.solver.solve import solve_variant
from tests.support import CASES, ROOT, close, demand_rows, write_case


@pytest.fixture
def depot(tmp_path):
    return write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost|A,50,10,1",
        sites="site|works|depot",
        lanes="origin,destination,unit_cost,lead_time|works,depot,3,1|depot,works,3,1",
        product_sites="product,site,opening_stock|A,depot,20",
        forecast=[row | {"site": "depot"} for row in demand_rows(A=[20, 30, 40])],
    )


def solved(folder, *overrides, variant="point", **options):
    return solve(read_case(folder, overrides=overrides), variant, **options)


def test_goods_leave_a_lead_time_ahead_and_bear_no_holding_cost_on_the_way(depot):
    found = solved(depot)
    sent = found.lanes.filter(origin="works")
    assert sent["quantity"].to_list() == sent["in_transit"].to_list() == close([30, 40, 0])
    assert found.periods["freight_cost"].to_list() == close([90, 120, 0])
    assert found.measures["net_profit"] == close(90 * 50 - 70 * 13)


def test_a_full_lane_is_named_and_its_change_gives_a_plan(depot):
    conflicts = solved(depot, "max_quantity=25").conflicts
    assert {(item.limit, item.subject) for item in conflicts} == {("max_quantity", "works, depot")}
    assert sum(item.change for item in conflicts) == close(20)
    assert solved(depot, "max_quantity=25", *map(str, map(resolving, conflicts))).exists
    assert solved(depot, "max_quantity=25", relax=True).status == "relaxed"
    late = solved(depot, "max_quantity=25", "backorder_cost=1")
    assert late.delays["cause", "subject"].unique().rows() == [("max_quantity", "works to depot")]


def test_a_journey_that_is_too_long_is_the_cause_of_a_late_order(depot):
    late = solved(depot, "transit=2", "backorder_cost=1")
    assert late.delays["units", "cause", "subject"].rows() == [
        (close(30), "transit", "works to depot")
    ]
    said = plan(depot, variants=["point"], overrides=["transit=2", "backorder_cost=1"]).to_html()
    assert "the transit time from works to depot holds them up" in said
    (cause,) = {item.cause for item in solved(depot, "transit=2").conflicts}
    assert cause.endswith("before March 2027, because of the transit time from works to depot.")


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        (["transit[mill,hub]=1"], ("transit", "mill to hub", "part")),
        (["transit[works,depot]=1"], ("transit", "works to depot", None)),
        (["lead_time[part]=1"], ("lead_time", "part", "part")),
        (["lead_time[A]=1"], ("lead_time", "A", None)),
    ],
)
def test_a_delay_is_traced_over_lanes_and_components(tmp_path, changes, why):
    write_case(
        tmp_path,
        products="product,price,backorder_cost,site|A,50,1,works|part,,,mill",
        recipes="product,material,quantity|A,part,1",
        sites="site|works|depot|mill|hub",
        lanes="origin,destination|mill,hub|hub,works|works,hub|works,depot|depot,works",
        forecast=[row | {"site": "depot"} for row in demand_rows(A=[20, 30])],
    )
    assert solved(tmp_path, *changes).delays["cause", "subject", "component"].rows() == [why]


def test_no_journey_makes_goods_fresh(depot):
    # The 20 in the depot cannot be kept for March, there or by way of the works.
    changes = ["demand[2027-01..2027-02]=0", "freight=0", "holding_cost=0"]
    for life, expired in ((2, 20), (3, 0)):
        found = solved(depot, *changes, f"shelf_life={life}")
        assert found.products["expired"].sum() == close(expired)
        assert found.measures["net_profit"] == close(40 * 50 - (20 + expired) * 10)


def glut(folder, lanes, site, *changes, relax=None):
    """200 old units and 300 newer ones at the works, for a demand of 100 a month."""
    write_case(
        folder,
        products="product,price,material_cost,holding_cost,shelf_life,opening_stock"
        "|Honey,20,6,0.5,2,200",
        sites="site|works|depot",
        lanes=f"origin,destination,unit_cost|{lanes}",
        receipts="product,period,quantity|Honey,2027-02,300",
        forecast=[row | {"site": site} for row in demand_rows(Honey=[100] * 4)],
    )
    return solve_variant(read_case(folder, overrides=changes), "point", relax=relax).plan


@pytest.mark.parametrize(
    ("lanes", "site"),
    [
        ("works,depot,9", "works"),
        ("works,depot,0", "depot"),
        ("works,depot,0|depot,works,0", "works"),
    ],
)
def test_no_lane_lets_newer_units_be_shipped_so_that_older_ones_expire(tmp_path, lanes, site):
    found = glut(tmp_path, lanes, site)
    assert found.products["stock"].to_list() == close([100, 300, 200, 0])
    assert found.products["expired"].to_list() == close([0, 0, 0, 100])


def test_a_ceiling_on_all_sites_that_only_a_false_write_off_meets_is_a_conflict(tmp_path):
    found = glut(tmp_path, "works,depot,0", "depot", "max_stock=250", relax="limits")
    assert found.status == "relaxed"
    assert [(item.limit, item.change) for item in found.conflicts] == [("max_stock", close(50))]


def test_a_search_that_runs_out_of_time_gives_no_plan_with_a_false_write_off(tmp_path):
    found = glut(tmp_path, "works,depot,0", "depot", "max_stock=250", "time_limit=0")
    assert (found.status, found.exists) == ("time_limit", False)


def test_rented_space_is_paid_for_beyond_the_capacity_and_up_to_its_limit(depot):
    space = [
        "opening_stock[A,depot]=90",
        "warehouse_capacity[depot]=50",
        "overflow_cost[depot]=0.5",
    ]
    found = solved(depot, *space)
    assert found.periods["overflow_cost"].to_list() == close([10, 0, 0])
    # With room for 15, five go to the works and back.
    found = solved(depot, *space, "max_overflow[depot]=15")
    assert found.periods["overflow_cost", "freight_cost"].sum().row(0) == close((7.5, 30))


def test_a_floor_in_products_holds_for_the_sum_and_one_in_product_sites_for_its_site(depot):
    changes = ["holding_cost[depot]=2", "min_stock[A]=10", "min_stock[A,depot,2027-02]=4"]
    stock = solved(depot, *changes).sites.filter(period=date(2027, 2, 1))["stock"]
    assert stock.to_list() == close([6, 4])


def test_a_depot_keeps_safety_stock_for_its_own_lead_time(depot):
    changes = ["support_spread=0.3", "backorder_cost=9", "opening_stock[A,depot]=100"]
    write_case(depot, forecast=[row | {"site": "depot"} for row in demand_rows(A=[100] * 3)])
    stock = solved(depot, *changes, variant="buffered").sites
    # A triangle from 70 to 130 has the deviation 30 / sqrt(6).
    assert stock["stock"].to_list() == close([0, 0, 0, 0, *[1.644854 * 30 / 6**0.5 * 2**0.5] * 2])


def test_a_yield_raises_what_is_started_and_all_that_goes_with_it(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost,yield,lot_multiple,opening_stock|A,50,10,80%,25,|part,,1,,,0",
        recipes="product,material,quantity|A,part,2",
        forecast=demand_rows(A=[70]),
    )
    run = plan(tmp_path, variants=["point"])
    found = run.plans["point"]
    assert found.products["regular", "arrived", "stock"].rows() == [
        close((100, 80, 10)),
        close((200, 200, 0)),
    ]
    assert found.measures["net_profit"] == close(70 * 50 - 100 * 12)
    assert stock_change(run.case, found).tolist() == close([10 * 12])


def test_one_crews_overtime_keeps_no_other_late(tmp_path):
    write_case(
        tmp_path,
        settings={"hours_per_worker": 100},
        products="product,price|gate,90",
        crews="crew,opening_workforce,overtime_cost|welders,1,40|painters,1,26",
        routings="product,resource,hours|gate,welders,3|gate,painters,1",
        forecast=demand_rows(gate=[40]),
    )
    found = solved(tmp_path)
    assert found.crews["regular_hours", "overtime_hours"].rows() == [
        close((100, 20)),
        close((40, 0)),
    ]
    assert found.measures["net_profit"] == close(40 * 90 - 20 * 40)
    (conflict,) = solved(tmp_path, "overtime_fraction=0.1").conflicts
    assert (conflict.limit, conflict.crew, conflict.change) == (
        "overtime_fraction",
        "welders",
        close(0.1),
    )


def test_the_meeting_may_decide_one_crew_or_all(tmp_path):
    decisions = write_case(
        tmp_path, d="decision,crew,period,value|workforce,painters,2027-02,5|workforce,,2027-04,20"
    )
    found = plan(CASES / "two-crews", variants=["point"], decisions=decisions / "d.csv").plans[
        "point"
    ]
    assert found.crews.filter(crew="painters")["workforce"][1] == close(5)
    assert found.periods["workforce"][3] == close(20)
    assert found.decision_cost > 0


def test_stress_holds_each_crew(tmp_path):
    shutil.copytree(CASES / "two-crews", tmp_path / "case")
    write_case(tmp_path / "case", scenarios="scenario,change|dear,wage[welders]+=1000")
    base = solved(CASES / "two-crews")
    rows = fapp_model.stress(tmp_path / "case", variant="point", months=6).scenarios
    assert rows["change"][1] == close(-1000 * base.crews.filter(crew="welders")["workforce"].sum())


@pytest.fixture(scope="module")
def heaters():
    return read_case(ROOT / "data" / "heaters")


@pytest.mark.parametrize(
    ("change", "table", "column", "where", "more"),
    [
        ("price[Fan]+=1", "demand_terms", "price", {"product": ["Fan 2kW", "Fan 3kW"]}, 1),
        (
            "price[Trade,Fan]+=1",
            "demand_terms",
            "price",
            {"product": ["Fan 2kW", "Fan 3kW"], "customer": ["Trade"]},
            1,
        ),
        ("price[Depot]+=1", "demand_terms", "price", {"customer": ["Web"]}, 1),
        (
            "demand[Web,Fan 2kW]+=9",
            "demand",
            "point",
            {"product": ["Fan 2kW"], "customer": ["Web"]},
            9,
        ),
        ("wage[welders]+=200", "crews", "wage", {"crew": ["welders"]}, 200),
        ("wage+=200", "crews", "wage", {}, 200),
        ("opening_workforce[welders]+=1", "crews", "opening_workforce", {"crew": ["welders"]}, 1),
        ("holding_cost[Depot]+=1", "product_sites", "holding_cost", {"site": ["Depot"]}, 1),
        ("holding_cost[Fan 2kW]+=1", "product_sites", "holding_cost", {"product": ["Fan 2kW"]}, 1),
        ("unit_cost[South]+=1", "routes", "unit_cost", {"route": ["south"]}, 1),
        ("unit_cost+=1", "lanes", "unit_cost", {}, 0),
        ("freight+=1", "lanes", "unit_cost", {}, 1),
        (
            "unit_cost[South,North]+=1",
            "lanes",
            "unit_cost",
            {"origin": ["South"], "destination": ["North"]},
            1,
        ),
        ("warehouse_capacity+=5", "sites", "warehouse_capacity", {}, 5),
        ("warehouse_capacity=5", "sites", "warehouse_capacity", {}, 0),
    ],
)
def test_an_override_reaches_what_it_names_and_no_more(heaters, change, table, column, where, more):
    before, after = (
        getattr(case, table) for case in (heaters, read_case(heaters, overrides=[change]))
    )
    is_named = before.select(
        pl.all_horizontal(
            pl.col("period").is_not_null(), *(pl.col(k).is_in(v) for k, v in where.items())
        )
    )
    assert (after[column] - before[column]).to_list() == close(
        (is_named.to_series().cast(int) * more).to_list()
    )


def test_an_amount_for_a_whole_is_shared_out_and_not_given_to_each_part(heaters):
    changes = ["demand[Fan 2kW,2027-01]=700", "opening_stock[Fan 2kW]+=276", "opening_workforce=26"]
    case = read_case(heaters, overrides=changes)
    assert case.demand.filter(product="Fan 2kW", period=case.as_of)["point"].sum() == close(700)
    stock = case.product_sites.filter(product="Fan 2kW", period=case.as_of)["opening_stock"]
    assert stock.to_list() == close([0, 368 * 1.5, 184 * 1.5])
    assert case.crews.filter(period=case.as_of)["opening_workforce"].to_list() == close([12, 8, 6])


def test_yield_still_means_the_materials_where_a_case_has_some():
    case = read_case(ROOT / "data" / "seasonal", overrides=["yield=0.5"])
    assert (set(case.materials["yield"]), set(case.products["yield"])) == ({0.5}, {1})


@pytest.mark.parametrize("name", ["two-works", "contract-and-spot", "steel-markets", "two-crews"])
def test_a_plan_is_lived_through_as_planned_and_its_case_can_be_typed_again(name):
    case = read_case(CASES / name)
    network, found = network_of(case), solve(case, "point")
    choices, state, earned = choices_of(network, found), opening_state(network), []
    for t, demand in enumerate(network.demands["point"].T):
        decisions = decisions_of(network, t, choices.since(t), state)
        state, ledger = advance(terms_of(network, t), state, decisions, demand[:, None])
        earned.append(ledger.net_profit.item())
    assert earned == close(found.periods.select(NET_PROFIT).to_series().to_list())
    assert solve(read_case(case_tables(case)), "point").measures["net_profit"] == close(sum(earned))


def test_the_terminal_shows_where_the_stock_on_a_lane_has_gone(fapp, tmp_path):
    write_case(
        tmp_path / "plant",
        products="product,price,material_cost,holding_cost|A,50,8,1",
        sites="site|works|depot",
        lanes="origin,destination,lead_time|works,depot,1",
        forecast="product,site,2027-01,2027-02|A,depot,0,70",
    )
    lines = fapp("solve", tmp_path / "plant", "--variant", "point").out.splitlines()
    assert any(
        line.split()[:5] == ["point", "Production", "Sales", "On", "lanes"] for line in lines
    )
    assert any(line.split()[:4] == ["2027-01", "70", "0", "70"] for line in lines)


def test_a_parts_rows_are_not_said_to_come_from_the_forecast(fapp):
    write_case(
        Path("plant"),
        products="product,price|A,50|part,",
        recipes="product,material,quantity|A,part,1",
        forecast=demand_rows(A=[20, 30]),
    )
    said = fapp("check", "plant").out
    assert "No demand in 2 rows." in said and "Rule 1" not in said


def test_a_delay_is_not_put_down_to_a_detour(tmp_path):
    write_case(
        tmp_path,
        products="product,price,backorder_cost,site|A,50,9,south",
        sites="site|north|south|depot",
        lanes="origin,destination,lead_time,unit_cost|north,depot,1,1|south,north,0,1"
        "|south,depot,1,1",
        forecast=[row | {"site": "depot"} for row in demand_rows(A=[20, 30])],
    )
    assert solved(tmp_path).delays["subject"].to_list() == ["south to depot"]
