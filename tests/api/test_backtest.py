import random

import pytest

from fapp_model import backtest
from tests.support import APPLIANCES, SEASONAL, close, demand_rows, month, write_case


def replayed(folder, months, *variants):
    result = backtest(folder, months=months, variants=variants)
    return result.months, result.scores


@pytest.mark.parametrize("source", ["kept", "blended", "next month's only", "none"])
def test_later_actuals_change_no_earlier_decision(tmp_path, source):
    kept_forecasts = source in ("kept", "blended")
    rng = random.Random(1)
    came = [rng.uniform(60, 140) for _ in range(24)]
    forecast = [
        {"product": "A", "period": month(n + lead), "demand": 100 + lead}
        | ({"as_of": month(n)} if kept_forecasts else {})
        for n in (range(24) if kept_forecasts else [24])
        for lead in range(4)
    ]
    products = "product,price,material_cost,holding_cost,backorder_cost|A,10,4,0.5,3"
    tables = {"settings": {"forecast_blend": "auto" if source == "blended" else "off"}}
    tables |= {} if source == "none" else {"forecast": forecast}
    decided, variants = [], ("fuzzy", "buffered", "hedged")
    for demand in (came, came[:21] + [units * 3 for units in came[21:]]):
        write_case(tmp_path, products=products, actuals=demand_rows(A=demand), **tables)
        months, _ = replayed(tmp_path, 5, *variants)
        decided.append([months.filter(variant=v)["produced"].to_list() for v in variants])
    for before, after in zip(*decided, strict=True):
        assert before[:3] == after[:3]  # months 19 to 21, the last planned before its demand came
        assert before[3] != after[3]


def test_a_backtest_worked_out_on_paper(tmp_path):
    # Makes 100 and sells 80; makes 80 and sells 100 of 130, as nothing can be backordered.
    write_case(
        tmp_path,
        products="product,price,material_cost,holding_cost|A,10,4,1",
        forecast="product,as_of,period,demand|A,2027-01,2027-01,100|A,2027-01,2027-02,100|"
        "A,2027-02,2027-02,100",
        actuals=demand_rows(A=[80, 130]),
    )
    point, hindsight = replayed(tmp_path, None, "point")[1].to_dicts()
    assert point["net_profit"] == close(180 * 10 - 180 * 4 - 20)
    assert (point["fill_rate"], point["churn"]) == pytest.approx((180 / 210, 20 / 100))
    assert (point["mean_stock"], point["gap_closed"]) == (10, 0)
    assert (hindsight["net_profit"], hindsight["gap_closed"]) == close((210 * 6, 1))


def test_the_command_stores_its_scores_apart_from_the_runs(fapp, sql, prefect_api):
    result = fapp("backtest", SEASONAL, "--months", 2, "--variant", "fuzzy", "--format", "json")
    assert "Replayed 2026-12 (2 of 2)" in result.err
    shown = {row["variant"]: row["net_profit"] for row in result.data["variants"]}
    assert list(shown) == ["fuzzy", "hindsight"]
    assert shown == {row["variant"]: row["net_profit"] for row in sql("from backtest_scores")}
    assert sql("from runs") == []


def test_a_backtest_needs_history(fapp):
    assert "Add an actuals table" in fapp("backtest", APPLIANCES, expect=2).err
    assert "only 36 months" in fapp("backtest", SEASONAL, "--months", 40, expect=2).err


def test_hindsight_builds_nothing_for_months_after_the_replay(tmp_path):
    write_case(
        tmp_path,
        settings={"machine_capacity": 1000},
        products="product,price,material_cost,machine_hours,holding_cost|A,40,22,1,2",
        forecast=[row | {"as_of": "2027-01"} for row in demand_rows(A=[500, 500, 1900])],
        actuals=demand_rows(A=[700, 700]),
    )
    assert replayed(tmp_path, None, "point")[1]["net_profit"][-1] == close(1400 * 18)


def test_totals_leave_out_the_parts_that_go_into_what_is_sold(tmp_path):
    write_case(
        tmp_path,
        products="product,price,material_cost,opening_stock|Cart,100,10,0|Wheel,,5,500",
        recipes="product,material,quantity|Cart,Wheel,4",
        forecast=[row | {"as_of": "2027-01"} for row in demand_rows(Cart=[100, 100])],
        actuals=demand_rows(Cart=[90, 110]),
    )
    months = replayed(tmp_path, None, "point")[0].filter(variant="point")
    assert months["produced", "stock"].rows() == [(100, 10), (90, 0)]
