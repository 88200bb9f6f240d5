"""Defaults, overrides, the horizon, and the faults that span tables."""

import pytest

import fapp_model
from fapp_model import InputError, read_case
from tests.support import APPLIANCES, ROOT, demand_rows, write_case


@pytest.fixture
def plant(tmp_path):
    return write_case(
        tmp_path,
        settings={"holding_cost": 1, "budget": 900},
        products="product,price,holding_cost|A,10,2|B,20,",
        periods="period,budget|2027-01,500|2027-02,",
        product_periods="product,period,holding_cost|A,2027-02,3",
        forecast=demand_rows(A=[5, 6], B=[7, 8]),
    )


def test_the_most_specific_value_wins(plant):
    case = read_case(plant)
    assert case.products["holding_cost"].to_list() == [2, 3, 1, 1]
    assert case.periods["budget"].to_list() == [500, 900]


@pytest.mark.parametrize(
    ("overrides", "frame", "column", "values"),
    [
        (["price=4e1"], "products", "price", [40] * 4),
        (["price[B]*=2", "price[2027-02]+=1"], "products", "price", [10, 11, 40, 41]),
        (["price[A,2027-02]=1"], "products", "price", [10, 1, 20, 20]),
        (["budget="], "periods", "budget", [None, None]),
        (["demand*=2"], "demand", "optimistic", [10, 12, 14, 16]),
        (["machine_capacity[2027-02]=0"], "resources", "capacity", [None, 0]),
    ],
)
def test_override(plant, overrides, frame, column, values):
    assert getattr(read_case(plant, overrides=overrides), frame)[column].to_list() == values


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("budgte=1", "Did you mean 'budget'?"),
        ("price[C]=1", "the case has no 'C'"),
        ("price[2030-01]=1", "not planned"),
        ("price+=-50", "It must be 0 or more"),
        ("alpha_cut=50", "write 0.5 or 50%"),
        ("price", "not an override"),
        ("price+=10%", "To add 10%, write price*=1.1"),
    ],
)
def test_a_bad_override_is_refused(plant, override, message):
    with pytest.raises(InputError) as error:
        read_case(plant, overrides=[override])
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"settings": {}, "periods": "period,budget|2027-01,5"}, "there is no row for 2027-02"),
        ({"settings": {"bugdet": 1}}, "Did you mean 'budget'?"),
        ({"settings": {"labor_hours": 1}}, "hours_per_worker is not set"),
        ({"settings": {"labor_hours": 1, "hours_per_worker": 8}}, "there is no workforce"),
        ({"products": "product,price|A,1"}, "'B' is not in the products table"),
        ({"products": "product,price|A,1|B,1|C,1"}, "'C' has no forecast for 2027-01 to 2027-02"),
        ({"products": "product,price|A,1|B,"}, "row 3, column price: price of 'B' is missing"),
        ({"products": "product,price|A,1|B,1|A,2"}, "'A' stands twice"),
        ({"products": "product,price,wage|A,1,1|B,1,1"}, "Move it to periods"),
        ({"forecast": demand_rows(A=[1, 1], B=[1])}, "'B' has no forecast for 2027-02"),
        ({"routings": "product,resource,hours|A,saw,1"}, "'saw' is not in the resources table"),
        ({"products": "product,price,machine_hours (min)|A,1,1|B,1,1"}, "hours a unit, not 'min'"),
        ({"products": "product,price,holding_cost|,[€],[per year]|A,1,1|B,1,1"}, "not 'per year'"),
        ({"products": "product,price,holding_cost|A,1,2%|B,1,1"}, "'2%' is a percentage"),
        ({"products": "product,price,unit cost|A,1,1|B,1,1"}, "Did you mean 'material_cost'?"),
        ({"settings": {"wage (per hour)": 20}}, "a worker a month, not 'per hour'"),
        ({"settings": {"budget (k€)": 20}}, "the numbers are scaled"),
        ({"settings": "budget,horizon|5,2"}, "the settings stand across"),
        ({"settings": {"whole_workers": "yes", "opening_workforce": 2.5}}, "Make it whole"),
        ({"actuals": "product,period,demand|A,2026-11,1|a,2026-12,1"}, "Did you mean 'A'?"),
        ({"peroids": "period,budget|2027-01,5"}, "Did you mean 'periods'?"),
    ],
)
def test_a_fault_is_never_passed_over(plant, tables, message):
    if "peroids" in tables:
        (plant / "periods.csv").unlink()
    write_case(plant, **{name: table or "setting,value" for name, table in tables.items()})
    with pytest.raises(InputError) as error:
        read_case(plant)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("tables", "notice"),
    [
        ({"periods": "period,budget"}, "has a header but no rows"),
        ({"products": "product,price,weight|A,1,5|B,1,6"}, "ignored the column weight"),
        ({"settings": {"overtime_fraction": 20}}, "For 20%, write 0.2"),
        ({"settings": {"overtime_cost": 5, "layoff_cost": 1}}, "Overtime has no limit"),
        ({"product_periods": "product,period,price|A,2026-02,3"}, "2026-02 is past"),
        (
            {"actuals": "product,period,demand,on hand|A,2027-01,4,50"},
            "which is used: A 50 and not 0",
        ),
        ({"actuals": "product,period,demand|A,2027-01,4"}, "has no actuals for B"),
    ],
)
def test_what_is_seldom_meant_gets_a_notice(plant, tables, notice):
    assert notice in " ".join(read_case(write_case(plant, **tables)).notices)


def test_a_header_may_state_percent_or_the_right_unit(plant):
    settings = {"overtime_fraction (%)": 20, "hours per worker (h a month)": 160}
    periods = read_case(write_case(plant, settings=settings)).periods
    assert periods[["overtime_fraction", "hours_per_worker"]].row(0) == (0.2, 160)


def test_the_horizon(plant):
    def months(**options):
        return [month.month for month in read_case(plant, **options).months]

    assert months(overrides=["horizon=1"]) == [1]
    assert months(as_of="2027-02") == months(overrides=["start=2027-02"]) == [2]
    write_case(plant, actuals=demand_rows(A=[1], B=[1]))
    assert months() == [2]


def test_check_says_what_it_understood_and_what_is_off(fapp):
    found = fapp("check", APPLIANCES, "--format", "json").data
    assert found["options_not_available"] == ["subcontract_cost"]
    assert "min_workforce" in found["limits_that_are_off"]
    assert "months: 2027-01 to 2027-08" in fapp("check", APPLIANCES).out


def test_the_public_names():
    public = [
        *("Case", "FappError", "InputError", "Plan", "Problem", "Progress", "Run", "Stopped"),
        *("Workspace", "backtest", "check", "forecast", "plan", "read_case", "solve", "stress"),
    ]
    assert fapp_model.__all__ == public
    assert all(callable(getattr(fapp_model, name)) for name in public)


@pytest.mark.parametrize(
    ("override", "points", "tops"),
    [
        ("total_forecast[A,2027-01]=20", [20, 0, 30, 0], [24, 0, 45, 0]),
        ("total_forecast[2027-01]=20", [5, 0, 15, 0], [6, 0, 22.5, 0]),
        ("total_forecast[2027-01]+=40", [20, 0, 60, 0], [24, 0, 90, 0]),
        ("total_forecast[2027-02]=8", [10, 2, 30, 6], [12, 2, 45, 6]),
        ("total_forecast[B]=0", [10, 0, 0, 0], [12, 0, 0, 0]),
    ],
)
def test_a_total_forecast_keeps_shares_and_ranges(tmp_path, override, points, tops):
    forecast = demand_rows(A=[(8, 10, 10, 12), (0,) * 4], B=[(15, 30, 30, 45), (0,) * 4])
    write_case(tmp_path, products="product,price|A,1|B,1", forecast=forecast)
    demand = read_case(tmp_path, overrides=[override]).demand
    assert demand["point"].to_list() == pytest.approx(points)
    assert demand["optimistic"].to_list() == pytest.approx(tops)


@pytest.mark.parametrize("name", ["total_forecast", "demand", "price", "orders", "min_stock"])
def test_a_long_row_of_months_is_set_as_if_one_by_one(name):
    cells = [f"{name}[Panel 500,2027-0{n}]={100 + n}" for n in (1, 2, 3, 5, 4)]
    apart = [text for cell in cells for text in (cell, "overhead*=1")]
    together, expected = (read_case(ROOT / "data" / "heaters", overrides=o) for o in (cells, apart))
    for frame in ("demand", "demand_terms", "products", "product_sites"):
        assert getattr(together, frame).equals(getattr(expected, frame)), frame
