"""The forecast that is made from the actuals, alone and mixed with the user's."""

import random
from pathlib import Path

import pytest

from fapp_model import read_case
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
