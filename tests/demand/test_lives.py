"""Products begin, pause and end, and the built-in forecast says what it took each to be."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import fapp_model
from fapp_model.demand.methods import forecast
from fapp_model.months import add_months
from tests.support import FAULTS

STEADY = [400, 412, 392, 416, 388, 404, 384, 408, 400, 396, 412, 388] * 2
SUMMER = [0, 0, 0, 150, 500, 800, 800, 400, 100, 0, 0, 0]
SMOOTH = [50, 60, 80, 120, 160, 200, 180, 140, 90, 60, 45, 40]


def made_from(series, overrides=()):
    """The forecast of histories that end in December 2026."""
    rows = [
        (name, add_months(date(2027, 1, 1), n), float(units))
        for name, history in series.items()
        for n, units in enumerate(history, -len(history))
    ]
    tables = {
        "products": pl.DataFrame({"product": list(series), "price": 1}),
        "actuals": pl.DataFrame(rows, ["product", "period", "demand"], orient="row"),
    }
    return fapp_model.forecast(tables, overrides=overrides)


def ahead(history):
    return forecast(np.array([history], float), 12)[0][0]


@pytest.mark.parametrize(
    ("fault", "expected", "slack"),
    [
        ("dead-product-revives", [0] * 24, 1),
        ("later-seasonal-product-forecast-flat", SUMMER, 25),
        ("one-off-order-becomes-season", [250] * 12, 10),
        ("sample-before-launch-cuts-forecast", [600] * 24, 15),
    ],
)
def test_a_reported_history(fault, expected, slack):
    found = fapp_model.forecast(FAULTS / "history" / fault / "case")
    assert found.demand["demand"].to_list() == pytest.approx(expected, abs=slack)


def test_the_command_names_the_life_and_the_unusual_months(fapp):
    case = FAULTS / "history" / "one-off-order-becomes-season" / "case"
    result = fapp("forecast", case, "--format", "json")
    assert (result.data[0]["life"], result.data[0]["unusual_months"]) == (
        "established",
        ["2026-05"],
    )
    assert "Left out as unusual: 2026-05" in result.err
    ended = fapp("forecast", FAULTS / "history" / "dead-product-revives" / "case").err
    assert "Taken to be ended since 2026-04" in ended


def test_each_life_is_named_with_its_first_month():
    lives = {
        ("unsold", None): [0] * 24,
        ("ended", date(2026, 4, 1)): STEADY + [0] * 9,
        ("paused", date(2026, 11, 1)): STEADY + [0] * 2,
        ("sporadic", None): [0, 3, 0, 0, 1, 0, 0, 0, 2, 0] * 4,
        ("out of season", None): SUMMER * 3,
        ("relaunched", date(2026, 8, 1)): STEADY + [0] * 10 + STEADY[:5],
        ("launched", date(2026, 6, 1)): [0] * 12 + STEADY[:7],
        ("declining", None): [1000 * 0.97**n for n in range(48)],
        ("established", None): STEADY,
    }
    found = made_from({life: history for (life, _), history in lives.items()}).products
    assert set(found.select("product", "life", "since").rows()) == {
        (life, life, since) for life, since in lives
    }


def test_a_longer_silence_never_raises_the_forecast():
    years = [ahead(STEADY + [0] * silent).sum() for silent in range(40)]
    assert years == sorted(years, reverse=True)
    assert years[1] > 0.5 * 4800 and years[6] == 0


def test_a_stray_order_does_not_bring_old_sales_back():
    history = [50_000] * 36 + [0] * 18 + [11] + [0] * 5
    assert ahead(history).sum() <= 2 * 11


def test_months_out_of_stock_leave_the_level_as_it_was():
    assert ahead(STEADY + [0] * 3 + STEADY[:4]) == pytest.approx([400] * 12, rel=0.03)


@pytest.mark.parametrize("history", [SUMMER * 2, SMOOTH + SMOOTH[:5], STEADY[:4], [2, 0, 0, 1] * 5])
def test_zeros_before_a_launch_change_nothing(history):
    for zeros in (1, 7, 30):
        assert ahead([0] * zeros + history) == pytest.approx(ahead(history))


def test_a_falling_product_keeps_selling():
    found = ahead([1000 - 26 * n for n in range(36)])  # a line that reaches 0 in the fourth month
    assert (found > 45).all() and (np.diff(found) < 0).all() and found[0] < 130


def test_a_smooth_season_counts_after_one_year():
    assert ahead(SMOOTH) == pytest.approx(SMOOTH, rel=0.15)


def test_a_peak_that_comes_again_is_a_season():
    year = [100, 104, 97, 101, 99, 103, 96, 100, 102, 98, 101, 700]
    assert ahead(year * 2) == pytest.approx(year, rel=0.1)


def test_the_range_of_rare_sales_begins_at_zero():
    demand = made_from({"A": [0, 0, 0, 20, 0, 0, 0, 0, 30, 0] * 4}).demand
    assert demand["low"].max() == 0 and demand["optimistic"].min() >= 20


def drawn(kind, rng):
    """A history of one kind, and its next twelve months."""
    months = np.arange({"short": 14 + 12, "launch": 5 + 12}.get(kind, 48 + 12))
    level = rng.uniform(50, 2000) * np.exp(rng.normal(0, 0.04, len(months)).cumsum())
    if kind == "rare":
        return rng.poisson(rng.uniform(0.2, 0.8), len(months))
    shape = {"declining": 0.97**months, "launch": 1 - 0.6 ** (months + 1)}.get(kind, 1)
    return np.round(level * shape * rng.lognormal(0, 0.2, len(months)))


@pytest.mark.parametrize("kind", ["ordinary", "declining", "short", "launch", "rare"])
def test_the_band_holds_about_nine_months_in_ten(kind):
    rng = np.random.default_rng(0)
    series = np.array([drawn(kind, rng) for _ in range(200)])
    histories = {f"P{n:03}": own[:-12] for n, own in enumerate(series)}
    demand = made_from(histories, ["support_level=0.9"]).demand.sort("product", "period")
    held = pl.Series(series[:, -12:].ravel()).is_between(
        demand["pessimistic"], demand["optimistic"]
    )
    # Real launches and declines surprise more than these do: benchmarks/lives measures those.
    assert 0.85 <= held.mean() <= (0.95 if kind in ("ordinary", "short") else 0.99)


def test_a_forecast_does_not_depend_on_the_plants_other_products():
    own = {"A": STEADY[:14]}
    among = made_from(own | {"B": [0, 3, 0, 0, 1] * 12, "C": SUMMER * 3}).demand.filter(product="A")
    assert among[:, 2:].to_numpy() == pytest.approx(made_from(own).demand[:, 2:].to_numpy())


def test_a_product_that_faded_into_silence_is_not_expected_back():
    assert ahead([*STEADY, 320, 240, 160, 80, 40, 0, 0]).max() < 40 / 2


@pytest.mark.parametrize(("before", "after", "months"), [(3, 1, 12), (1, 2, 12), (0.05, 1, 6)])
def test_a_step_is_neither_a_season_nor_a_trend(before, after, months):
    history = [before * n for n in STEADY[:12]] + [after * n for n in STEADY[::-1][:months]]
    assert ahead(history) == pytest.approx([400 * after] * 12, rel=0.15)
