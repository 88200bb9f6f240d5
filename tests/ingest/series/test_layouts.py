"""Forecasts as people and tools write them, read through `fapp demand`."""

from statistics import NormalDist

import pytest

CORNERS = ("pessimistic", "low", "high", "optimistic")


def points(result):
    return {(row["product"], row["period"]): row["point"] for row in result.data}


TABLE = {("A", "2027-01"): 10, ("A", "2027-02"): 20, ("B", "2027-01"): 30, ("B", "2027-02"): 40}
POINT_LAYOUTS = {
    "synonyms": "SKU, Month ,Qty|A,Jan-27,10|A,Feb-27,20|B,Jan-27,30|B,Feb-27,40",
    "months across": "Sales plan||Item,Jan 2027,Feb 2027,Total|A,10,20,30|B,30,40,70"
    "|Total,40,60,100||Source: sales",
    "products across": "Month;A;B;Total|01.2027;10;30;40|02.2027;20;40;60",
    "years over months": ",2027,|Product,Jan,Feb|A,10,20|B,30,40",
    "year apart": "Year,Month,Make,Quantity|2027,1,A,10|2027,2,A,20|2027,1,B,30|2027,2,B,40",
    "locations": "Product,Location,2027-01,2027-02|A,North,4,5|A,South,6,15|B,North,30,40",
    "units row": "product,period,demand|,(month),[pcs]|A,2027-01,10|A,2027-02,20|B,2027-01,30"
    "|B,2027-02,40",
    "pasted": "```csv|item,2027-01,2027-02|A,10,20|B,30,40|```",
}


@pytest.mark.parametrize("name", POINT_LAYOUTS)
def test_point_layout(demand, name):
    assert points(demand(POINT_LAYOUTS[name])) == TABLE


def test_key_figures_are_chosen_from_and_never_added(demand):
    text = (
        "Product ID,Key Figure,JAN 2027,FEB 2027|A,Consensus,10,20|A,Statistical,1,2|"
        "B,Consensus,30,40|B,Statistical,3,4"
    )
    assert "demand_column" in demand(text, expect=2).err
    assert points(demand(text, "demand_column=Consensus")) == TABLE


BELIEF = NormalDist(1000, 100)
TOOLS = {
    "StatsForecast": "unique_id,ds,M,M-hi-80,M-lo-95,M-lo-80,M-hi-95|"
    "A,2027-01-31,{50},{90},{2.5},{10},{97.5}",
    "Amazon": "item_id,date,p10,p50,p90|A,2027-01-01T00:00:00Z,{10},{50},{90}",
    "Prophet": ",ds,trend,yhat_lower,yhat_upper,trend_lower,yhat|0,2027-01-01,7,{10},{90},6,{50}",
    "AutoGluon": "item_id,timestamp,mean,0.1,0.5,0.9|A,2027-01-01,{50},{10},{50},{90}",
    "Darts": "time,A_q0.100,A_q0.500,A_q0.900|2027-01-01,{10},{50},{90}",
    "sktime quantiles": ",A,A,A|,0.1,0.5,0.9|2027-01,{10},{50},{90}",
    "sktime intervals": ",A,A|,0.8,0.8|,lower,upper|2027-01,{10},{90}",
    "R": '"","Point Forecast","Lo 80","Hi 80"|"Jan 2027",{50},{10},{90}',
    "fable": "Month,.mean,80%_lower,80%_upper|2027 Jan,{50},{10},{90}",
    "BigQuery": "forecast_timestamp,forecast_value,prediction_interval_lower_bound,"
    "prediction_interval_upper_bound|2027-01-01 00:00:00 UTC,{50},{2.5},{97.5}",
    "Snowflake": "SERIES,TS,FORECAST,LOWER_BOUND,UPPER_BOUND|A,2027-01-01,{50},{2.5},{97.5}",
    "Excel": "Month,X,Forecast(X),Lower Confidence Bound(X),Upper Confidence Bound(X)|"
    "2026-12-01,990,,,|2027-01-01,,{50},{2.5},{97.5}",
}


def believed(text):
    for percent in (2.5, 10, 50, 90, 97.5):
        text = text.replace(f"{{{percent}}}", f"{BELIEF.inv_cdf(percent / 100):.6f}")
    return text


@pytest.mark.parametrize("tool", TOOLS)
def test_one_belief_gives_one_trapezoid(demand, tool):
    (row,) = demand(believed(TOOLS[tool])).data
    assert (row["period"], row["rule"]) == ("2027-01", "quantiles")
    expected = [804.0036, 932.551, 1067.449, 1195.9964]
    assert [row[corner] for corner in CORNERS] == pytest.approx(expected, abs=1e-3)


def test_an_unstated_level_is_noticed_and_can_be_set(demand):
    assert "took 80%" in demand(believed(TOOLS["Prophet"])).err
    (row,) = demand(believed(TOOLS["Prophet"]), "interval_level=0.5").data
    assert row["low"] == pytest.approx(BELIEF.inv_cdf(0.1))


def test_several_models_are_chosen_from(demand):
    text = "unique_id,ds,X,X-lo-80,X-hi-80,Y,Y-lo-80,Y-hi-80|A,2027-01-01,5,-9,9,7,6,8"
    assert "several models: X, Y" in demand(text, expect=2).err
    chosen = demand(text, "demand_column=X")
    assert (chosen.data[0]["point"], chosen.data[0]["pessimistic"]) == (5, 0)
    assert "raised to 0" in chosen.err


def test_a_week_is_split_by_its_days_and_a_part_month_is_flagged(demand):
    result = demand("item,week,qty|A,2027-01-18,70|A,2027-01-25,70|A,2027-02-01,140|A,2027-02-08,7")
    assert points(result) == {("A", "2027-01"): 140, ("A", "2027-02"): 147}
    assert "covers only part of 2027-01 to 2027-02" in result.err
    split = demand("item,week,qty|A,2027-03-22,70|A,2027-03-29,70|A,2027-04-05,70")
    assert points(split) == {("A", "2027-03"): 100, ("A", "2027-04"): 110}


def test_names_stay_text(demand):
    names = ["00123", "123", "NA", "null", "1e5", "Käse", "部品", "2027-01"]
    result = demand("product,period,demand" + "".join(f"|{name},2027-01,1" for name in names))
    assert [row["product"] for row in result.data] == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,period,low,high,pessimistic|A,2027-01,5,6,7", "row 2, column low: the corners"),
        ("product,period,low,high,pesimistic|A,2027-01,5,6,4", "Did you mean 'pessimistic'?"),
        ("product,period,demand|A,2027-01,5|A,Jan 2027,6", "stands twice, first in row 2"),
        ("Month,A,B|2027-01,1,*|2027-02,2,3", "row 2, column B: '*' is not a number"),
        ("product,period,demand|A,2027-Q1,5", "is a quarter"),
        ("product,period,demand|A,2027-01,5|A,2027-04,5|A,2027-07,5", "quarters"),
        ("product,Jan 2027,Fbe 2027,Mar 2027|A,1,2,3", "'Fbe 2027' is not a month"),
        ("product,period,demand|,,(thousands)|A,2027-01,5", "the numbers are scaled"),
        ("product,period,demand|A,2027-01,1,200|A,2027-02,900", "row 2, column D: a cell stands"),
        ("product,period,demand", "header but no rows"),
    ],
)
def test_a_fault_is_named_with_its_place(demand, text, message):
    assert message in demand(text, expect=2).err
