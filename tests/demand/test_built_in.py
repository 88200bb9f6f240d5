"""The forecast that is made from the actuals, alone and mixed with the user's."""

import random
from pathlib import Path

import numpy as np
import pytest

from fapp_model import read_case
from fapp_model.demand.methods import forecast
from tests.support import APPLIANCES, close, demand_rows, month, record, write_case

SEASON = [50, 60, 80, 120, 160, 200, 180, 140, 90, 60, 40, 20]


def history_only(**series):
    """The series end in December 2026."""
    return write_case(
        Path("case"),
        products=[{"product": name, "price": 10, "material_cost": 4} for name in series],
        actuals=[row for name, s in series.items() for row in demand_rows(-len(s), **{name: s})],
    )


def test_each_kind_of_series_gets_its_method(fapp):
    case = history_only(
        flat=[100] * 36,
        rising=[100 + 5 * n for n in range(36)],
        summer=SEASON * 3,
        rare=[30 * (n % 5 == 0) for n in range(36)],
        young=[40, 40, 40],
    )
    result = fapp("forecast", case, "--format", "json")
    first = {row["product"]: row for row in result.data if row["period"] == "2027-01"}
    assert {name: row["method"] for name, row in first.items()} == {
        "flat": "level",
        "rising": "trend",
        "summer": "seasonal",
        "rare": "intermittent",
        "young": "new",
    }
    assert (first["flat"]["demand"], first["young"]["demand"]) == close((100, 40))
    assert first["flat"]["error"] == close(0)
    assert first["rising"]["demand"] == pytest.approx(280, rel=0.01)
    assert first["rare"]["demand"] == pytest.approx(6, rel=0.3)
    assert [row["demand"] for row in result.data if row["product"] == "summer"] == close(SEASON)
    assert "summer: seasonal" in result.err and "Accuracy:" in result.err


def test_the_level_follows_a_series_that_wanders_and_not_one_that_is_noisy():
    rng = np.random.default_rng(0)
    walks = 500 + rng.normal(0, 10, (200, 60)).cumsum(axis=1)
    noise = 500 + rng.normal(0, 10, (200, 60))
    # The best forecasts are the last value and 500. One fixed rate of 0.2 is 10.6 and 2.7 off.
    assert np.abs(forecast(walks, 1)[0][:, 0] - walks[:, -1]).mean() < 5
    assert np.abs(forecast(noise, 1)[0] - 500).mean() < 2.7


def test_only_a_series_that_wanders_gets_a_range_that_widens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    walks = {f"walk {n}": list(500 + rng.normal(0, 10, 60).cumsum()) for n in range(10)}
    noise = {f"noise {n}": list(rng.normal(500, 10, 60)) for n in range(10)}
    demand = read_case(history_only(**walks, **noise)).demand
    widths = (demand["optimistic"] - demand["pessimistic"]).to_numpy().reshape(20, 12)
    growth = widths[:, 5] / widths[:, 0]
    is_walk = demand["product"].str.starts_with("walk").to_numpy()[::12]
    assert np.median(growth[is_walk]) == pytest.approx(6**0.5, rel=0.3)
    assert np.median(growth[~is_walk]) == pytest.approx(1, rel=0.3)


def test_actuals_alone_plan_and_the_printed_forecast_reads_back(fapp, sql):
    rng = random.Random(0)
    case = history_only(A=[units * rng.uniform(0.8, 1.2) for units in SEASON * 3])
    run = record(case)
    assert (run.case.months[0].isoformat(), len(run.case.months)) == ("2027-01-01", 12)
    assert (run.recommended, run.plan().status) == ("hedged", "optimal")
    assert sql("select distinct method from forecasts") == [{"method": "seasonal"}]
    Path("printed.csv").write_text(fapp("forecast", case, "--format", "csv").out)
    columns = ["point", "pessimistic", "low", "high", "optimistic"]
    again = read_case(case, forecast="printed.csv").demand[columns]
    assert again.to_numpy() == pytest.approx(run.case.demand[columns].to_numpy())
    assert len(read_case(case, overrides=["horizon=18"]).months) == 18


def test_a_forecast_needs_actuals(fapp):
    assert "no actuals table to forecast from" in fapp("forecast", APPLIANCES, expect=2).err


@pytest.mark.parametrize("is_good", [True, False])
def test_the_blend_follows_the_forecast_that_did_better(tmp_path, is_good):
    rng = random.Random(2)
    came = [rng.gauss(100, 10) for _ in range(36)] + [150] * 3
    said = came if is_good else [rng.gauss(100, 60) % 250 for _ in range(36)] + [150] * 3
    write_case(
        tmp_path,
        products="product,price|A,10",
        actuals=demand_rows(A=came[:36]),
        forecast=[
            {"product": "A", "as_of": month(n), "period": month(n + k), "demand": said[n + k]}
            for n in range(12, 37)
            for k in range(3)
        ],
    )
    assert read_case(tmp_path).demand["point"][0] == 150
    case = read_case(tmp_path, overrides=["forecast_blend=auto"])
    assert case.demand["point"][0] == pytest.approx(150 if is_good else 100, abs=10)
    assert any("gives your forecast" in notice for notice in case.notices)
