"""The five rules that make a trapezoid, and a trapezoid read as a density."""

import numpy as np
import pytest

from fapp_model import read_case, solve
from fapp_model.demand import distribution
from tests.support import demand_rows, month, record, write_case

CORNERS = ["pessimistic", "low", "high", "optimistic"]
PRODUCTS = "product,price|A,1"


def trapezoids(folder, *overrides, **options):
    return read_case(folder, overrides=overrides, **options).demand[["rule", *CORNERS]].rows()


def test_the_first_rule_that_applies_wins_row_by_row(tmp_path):
    forecast = (
        "product,period,demand,low,high,left_spread,right_spread,p25,p75|"
        "A,2027-01,100,90,110,5,30,1,200|A,2027-02,100,,,,,80,120|A,2027-03,100,,,,,,"
    )
    write_case(tmp_path, products=PRODUCTS, forecast=forecast)
    given, quantiles, spreads = trapezoids(tmp_path, "core_spread=0.1", "support_spread=25%")
    assert given == ("given", 85, 90, 110, 140)
    reach = 20 * 1.959964 / 0.674490
    assert quantiles == pytest.approx(("quantiles", 100 - reach, 80, 120, 100 + reach), abs=1e-3)
    assert spreads == pytest.approx(("spreads", 75, 90, 110, 125))
    assert trapezoids(tmp_path)[2] == ("point", 100, 100, 100, 100)
    assert "fuzzy and crisp plans coincide" in read_case(tmp_path).notices[-1]


def forecasts(months):
    return [{"product": "A", "period": month(n), "as_of": month(n), "demand": 100} for n in months]


def test_spreads_are_learned_from_earlier_misses_only(tmp_path):
    came = list(range(80, 121, 2))  # 21 misses, evenly from -20% to +20%
    for future in (100, 9000):
        actuals = demand_rows(A=came + [future] * 3)
        write_case(tmp_path, products=PRODUCTS, forecast=forecasts(range(24)), actuals=actuals)
        assert trapezoids(tmp_path, as_of=month(21)) == [
            pytest.approx(("learned", 81, 90, 110, 119))
        ]
    assert trapezoids(tmp_path, as_of=month(5))[0][0] == "point"


def test_spreads_are_learned_from_recorded_runs(tmp_path):
    case, workspace = tmp_path / "case", tmp_path / "workspace"
    write_case(case, products=PRODUCTS, forecast=demand_rows(A=[100] * 12))
    record(case, workspace, variants=("point",))
    write_case(case, forecast=demand_rows(12, A=[200]), actuals=demand_rows(A=[90] * 12))
    assert trapezoids(case, workspace=workspace) == [pytest.approx(("learned", *[180] * 4))]


@pytest.mark.parametrize("corners", [(0, 2, 3, 9), (5, 5, 8, 8), (1, 4, 4, 4), (1, 1, 1, 7)])
def test_the_density_agrees_with_numerical_integration(corners):
    x = np.linspace(corners[0], corners[3], 200_001)[1:-1]
    weights, trapezoid = np.interp(x, corners, [0, 1, 1, 0]), np.array(corners, float)
    mean = np.average(x, weights=weights)
    assert distribution.mean(trapezoid) == pytest.approx(mean, abs=1e-4)
    deviation = np.average((x - mean) ** 2, weights=weights) ** 0.5
    assert distribution.deviation(trapezoid) == pytest.approx(deviation, abs=1e-4)
    for share in (0.03, 0.5, 0.9):
        value = x[np.searchsorted(weights.cumsum() / weights.sum(), share)]
        assert distribution.quantile(trapezoid, share) == pytest.approx(value, abs=1e-3)
        assert distribution.probability_below(trapezoid, value) == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize(
    ("came", "mean"),
    [([80] * 16 + [180] * 4, 100), ([119, 121] * 10, 120)],
    ids=["skewed but unbiased", "surely biased"],
)
def test_hedged_plans_for_the_learned_mean_not_the_trapezoids(tmp_path, came, mean):
    products = "product,price,backorder_cost|A,1,1"
    write_case(
        tmp_path, products=products, forecast=forecasts(range(21)), actuals=demand_rows(A=came)
    )
    planned = solve(read_case(tmp_path), "hedged").products["effective_demand"].item()
    assert planned == pytest.approx(mean, abs=0.1)
