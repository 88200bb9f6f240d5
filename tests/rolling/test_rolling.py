"""Replanning month after month."""

from pathlib import Path

import pytest

from fapp_model import read_case
from tests.support import close, demand_rows, month, record, write_case

PLANT = {
    "settings": {"start": "2027-01", "horizon": 6, "opening_workforce": 3, "hours_per_worker": 100}
    | {"wage": 900, "hire_cost": 200, "layoff_cost": 300, "machine_capacity": 250}
    | {"capacity_per_investment": 0.05, "investment_charge": 0.02, "opening_investment": 1000},
    "products": "product,price,material_cost,labor_hours,machine_hours,holding_cost,"
    "backorder_cost,opening_stock|A,90,30,1.5,1,2,9,20|B,70,20,1,1,1,7,0",
    "materials": "material,supply,spoilage|steel,900,0.5",
    "recipes": "product,material,quantity|A,steel,1",
    "forecast": demand_rows(
        A=[100 + 12 * n + 40 * (n % 3) for n in range(18)], B=[150 + 5 * n for n in range(18)]
    ),
}


@pytest.fixture
def plant(fapp):
    return write_case(Path("plant"), **PLANT)


def opening(run):
    return {(item, subject): value for item, subject, value, *_ in run.openings.rows()}


def sources(run, item):
    return dict(run.openings.filter(item=item).select("subject", "source").rows())


def test_each_of_twelve_months_opens_where_the_last_one_closed(plant, sql):
    actuals, net = [], {"A": 20, "B": 0}
    workforce, invested, steel = 3, 0, 0
    for n in range(12):
        run = record(plant, variants=("point_invest",))
        assert run.case.as_of.isoformat()[:7] == month(n)
        expected = {
            ("opening_workforce", None): workforce,
            ("past_investment", None): invested,
            ("past_capacity", "machine"): invested * 0.05,
            ("opening_material", "steel"): steel,
        }
        for name, units in net.items():
            expected["opening_stock", name] = max(units, 0)
            expected["opening_backlog", name] = max(-units, 0)
        assert opening(run) == pytest.approx(expected, abs=1e-6)
        now = f"run_id = {run.run_id} and period = '{month(n)}-01'"
        for row in sql(f"from product_plan where {now}"):
            came = round(row["effective_demand"] * (1.2, 0.7, 1.05)[n % 3])
            net[row["product"]] += row["regular"] + row["overtime"] - came
            actuals.append({"product": row["product"], "period": month(n), "demand": came})
        write_case(plant, actuals=actuals)
        (closed,) = sql(f"from period_plan join material_plan using (run_id, period) where {now}")
        workforce, invested = closed["workforce"], invested + closed["investment"]
        steel = closed["carried"]
    assert invested > 1000
    assert workforce > 4

    first = sql("from forecast_accuracy")[0]
    assert (first["lead_months"], first["observations"]) == (0, 22)
    came = [row["demand"] for row in actuals[:22]]
    said = [row["demand"] for row in PLANT["forecast"] if row["period"] < month(11)]
    assert first["bias"] == pytest.approx(sum(said) / sum(came) - 1)
    given = sql("from fuzzy_demand join runs using (run_id) where period = as_of order by 1, 2")
    inside = [row["low"] <= units <= row["high"] for row, units in zip(given, came, strict=False)]
    assert first["inside_core"] == pytest.approx(sum(inside) / 22)
    assert sql("select sum(actual_demand) n from plan_vs_actual") == [{"n": sum(came)}]
    assert sql("select distinct run_id from current_plan") == [{"run_id": 12}]
    one, two = sql("from toc_history limit 2")
    assert two["net_profit_change"] == close(two["net_profit"] - one["net_profit"])


def test_counted_beats_worked_out_which_beats_projected(plant):
    products = PLANT["products"] + "|C,70,20,1,1,1,7,500"
    forecast = PLANT["forecast"] + demand_rows(C=[10] * 18)
    record(write_case(plant, products=products, forecast=forecast), variants=("point",))
    write_case(
        plant, actuals="product,period,demand,produced,stock|A,2027-01,1,,77|B,2027-01,90,60,"
    )
    run = record(plant, variants=("point",))
    assert sources(run, "opening_stock") == {"A": "counted", "B": "worked out", "C": "projected"}
    values = opening(run)
    assert (values["opening_stock", "A"], values["opening_backlog", "B"]) == (77, 30)
    assert values["opening_stock", "C"] == 490


def test_a_skipped_month_follows_the_plan_before_it(plant, fapp):
    plan = record(plant, variants=("point_invest",)).plan()
    values = opening(record(plant, as_of="2027-03", variants=("point_invest",)))
    assert values["opening_workforce", None] == plan.periods["workforce"][1]
    assert values["past_investment", None] == close(plan.periods["investment"][:2].sum())
    assert values["opening_stock", "A"] == plan.products["stock"][1]
    assert "projected by the earlier plan" in fapp("solve", plant, "--as-of", "2027-03").err


def test_rolling_follows_the_approved_plan_and_never_a_what_if(plant, fapp, sql):
    def basis():
        case = read_case(plant, as_of="2027-04", workspace="workspace")
        return next(notice for notice in case.notices if notice.startswith("Rolled"))

    record(plant, variants=("crisp", "fuzzy_invest"))
    record(plant, variants=("point",), overrides=("demand*=2",))
    assert "crisp plan of run 1, the default" in basis()
    assert "Give --variant" in fapp("approve", 1, expect=2).err
    fapp("approve", 1, "--variant", "fuzzy_invest", "--by", "planning")
    record(plant, variants=("point",))
    assert "fuzzy_invest plan of run 1, as approved" in basis()
    fapp("approve", 2)
    assert "point plan of run 2, as approved" in basis()
    assert [row["run_id"] for row in sql("from approvals where approved_at is not null")] == [1, 2]
    assert sql("from approvals")[0]["approved_by"] == "planning"


def test_frozen_months_keep_their_output_and_workforce(plant, fapp, sql):
    before = record(plant, variants=("point",)).plan()
    changes = ("frozen_periods=2", "demand*=0.5")
    after = record(plant, as_of="2027-02", variants=("point",), overrides=changes).plan()
    for frame, column in (("products", "regular"), ("periods", "workforce")):
        old, new = (getattr(plan, frame)[column].to_list() for plan in (before, after))
        assert new[:2] == close(old[1:3])
        assert new[2] < old[3] - 0.1
    shutdown = ("--set", "frozen_periods=2", "--set", "max_machine_capacity[2027-02]=0")
    blocked = fapp("solve", plant, "--as-of=2027-02", *shutdown, "--format=json", expect=3).data
    assert {item["limit"] for item in blocked["variants"][0]["conflicts"]} == {"frozen_production"}


def test_a_change_cost_calms_the_plan(plant, sql):
    record(plant, variants=("point_invest",))
    write_case(plant, actuals="product,period,demand|A,2027-01,60|B,2027-01,120")
    moved = []
    for cost in (0, 1000):
        write_case(plant, settings=PLANT["settings"] | {"change_cost": cost})
        record(plant, variants=("point_invest",))
        moved.append(sql("select sum(abs(production_change)) n from plan_changes")[0]["n"])
    assert moved[0] > 50
    assert moved[1] == close(0)


def test_without_start_unchanged_opening_values_get_a_warning(plant, fapp):
    write_case(plant, settings=PLANT["settings"] | {"start": ""})
    record(plant, variants=("point",))
    assert "have not changed since last month" in fapp("check", plant, "--as-of", "2027-02").err
    write_case(plant, settings=PLANT["settings"] | {"start": "", "opening_workforce": 4})
    assert "have not changed" not in fapp("check", plant, "--as-of", "2027-02").err


def test_the_file_decides_from_its_first_month_and_the_warehouse_before(plant, sql):
    def opening_stock(actuals, as_of):
        write_case(plant, actuals=f"product,period,demand,stock|{actuals}")
        return opening(record(plant, as_of=as_of, variants=("point",)))["opening_stock", "A"]

    assert opening_stock("A,2027-02,1,500", "2027-03") == 500  # typed in the wrong month
    assert opening_stock("A,2027-01,1,400", "2027-03") == 400
    assert sql("select period, stock from actuals") == [{"period": "2027-01-01", "stock": 400}]
    assert opening_stock("B,2027-02,1,0", "2027-02") == 400


def test_capacity_that_is_left_behind_is_named(plant, fapp):
    bought = record(plant, overrides=("horizon=18",), variants=("point_invest",)).plan().resources
    error = fapp("check", plant, "--set", "start=2027-12").err
    assert f"bought {bought['added_capacity'][10]:.0f} hours of machine" in error
    assert "bought" not in fapp("check", plant, "--as-of", "2027-12").err
