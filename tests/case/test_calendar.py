"""A case that lasts: ranges, yearly months, and products that come and go."""

import pytest

from fapp_model import InputError, read_case
from tests.support import FAULTS, close, demand_rows, profit, write_case

PLAIN = {"products": "product,price|A,10|May,10", "forecast": demand_rows(A=[1] * 14, May=[1] * 14)}


def test_a_month_beats_a_name_which_beats_the_range_that_starts_later(tmp_path):
    periods = (
        "period,overhead,budget|2026-01..,1,900|2027-03..2027-06,2,|2027-05..,3,|Februar,4,|"
        "Jun,5,|2028-02,6,"
    )
    case = read_case(write_case(tmp_path, **PLAIN, periods=periods))
    assert case.periods["overhead"].to_list() == [1, 4, 2, 2, 3, 5, *[3] * 7, 6]
    assert set(case.periods["budget"]) == {900}


def test_ranges_stand_in_every_calendar_table(tmp_path):
    tables = {
        "product_periods": "product,period,price|A,2028-01..,12",
        "resources": "resource,period,capacity|oven,,9|oven,August,0",
        "routings": "product,resource,period,hours|A,oven,..2027-12,2|A,oven,2028-01..,1",
        "materials": "material,period,supply,opening_stock|tin,2027-01..,5,3",
    }
    case = read_case(write_case(tmp_path, **PLAIN, **tables))
    assert case.products["price"][11:14].to_list() == [10, 12, 12]
    assert case.resources["capacity"][6:9].to_list() == [9, 0, 9]
    assert case.routings["hours"][11:14].to_list() == [2, 1, 1]
    assert case.materials.select("low", "opening_stock").unique().rows() == [(5, 3)]
    assert any("WARNING: May has no routing" in notice for notice in case.notices)


def test_overrides_take_ranges_and_names(tmp_path):
    changes = [
        "price[A,2027-03..2027-04]=2",
        "price[A,2028-02..]+=1",
        "price[A,Jan]=4",
        "price[May]=7",
    ]
    case = read_case(write_case(tmp_path, **PLAIN), overrides=changes)
    assert case.products["price"].to_list() == [4, 10, 2, 2, *[10] * 8, 4, 11, *[7] * 14]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"periods": "period,wage|2027-05..2027-02,1"}, "row 2, column period: .* is no range"),
        ({"periods": "period,wage|2027-01..,1|Jan 2027..,2"}, "'2027-01..' stands twice"),
        ({"periods": "period,wage|2026-01..2026-06,1"}, "no row for 2027-01 to 2028-02"),
        ({"product_periods": "product,period,material_cost|A,2027-01,1"}, "no row for 2027-02"),
        ({"products": "product,price,former_name|A,1,May|May,1,"}, "another product has this"),
    ],
)
def test_a_fault_is_named(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read_case(write_case(tmp_path, **PLAIN | tables))


def test_a_calendar_that_runs_out_is_an_error_that_a_range_mends(fapp, tmp_path):
    case = FAULTS / "planning/calendar-runs-out/case"
    lines = [line for line in fapp("solve", case, expect=2).err.splitlines() if "2027-03" in line]
    assert [line.split("column ")[1].split(":")[0] for line in lines] == [
        "hours_per_worker",
        "wage",
        "overhead",
    ]
    tables = {
        path.stem: path.read_text().replace("2027-02,160", "2027-02..,160")
        for path in case.iterdir()
    }
    assert profit(write_case(tmp_path / "c", **tables), "point") == close(150_000)


def test_a_product_needs_no_forecast_and_keeps_no_stock_outside_its_life(tmp_path):
    products = "product,price,min_stock,first_period,last_period|Old,1,5,,2027-02|New,1,5,Feb 2027,"
    forecast = demand_rows(Old=[3, 3, 9]) + demand_rows(1, New=[4, 4])
    case = read_case(write_case(tmp_path, products=products, forecast=forecast))
    assert case.demand["point"].to_list() == [3, 3, 0, 0, 4, 4]
    assert case.products["min_stock"].to_list() == [5, None, None, None, 5, 5]
    assert any("Old in 2027-03 (9 units) was left out" in notice for notice in case.notices)
