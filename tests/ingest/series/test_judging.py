"""A reading is judged as a whole, and ordinary files that only resemble a fault are spared."""

import pytest

from tests.ingest.test_faults import january, series

# The file, and the words of its refusal.
NONSENSE = {
    "decades apart": ("item,month,qty|A,2027-01,1|A,1987-09,2|A,2027-02,3", "far from the other"),
    "a code as a day": ("item,month,qty|A,71234,1|A,71265,2", "number for a day"),
    "evening stamps": (
        "item,month,qty|A,2026-12-31T15:00:00Z,1|A,2027-01-31T15:00:00Z,2",
        "timezone=Asia/Tokyo",
    ),
    "measures as products": (
        "month,Shipments,Output,Closing Stock|2027-01,1,2,3",
        "demand_column",
    ),
    "a key as a product": (
        "month,Kundennr,Absatz Nord|2027-01,801,1|2027-01,802,2|2027-02,801,3|2027-02,802,4",
        "Kundennr",
    ),
    "cents": ("item,month,Trays,Sales|A,2027-01,2,19.98|A,2027-02,3,29.97", "may be money"),
    "a scale in a unit": ("item,UoM,2027-01|A,1000 pcs,4", "forecast.scale"),
    "a scale in some rows": ("item,UoM,2027-01|A,thousands,4|B,pcs,5", "only some numbers"),
}


@pytest.mark.parametrize("name", NONSENSE)
def test_what_no_planner_could_mean_is_refused(demand, name):
    text, cause = NONSENSE[name]
    assert cause in demand(text, expect=2).err


ORDINARY = {
    "products called like bounds": (
        "month,Lower Arm,Upper Arm|2027-01,4,5",
        january(**{"Lower Arm": [4], "Upper Arm": [5]}),
    ),
    "one product called like a measure": (
        "month,Classic,Budget,Premium|2027-01,1,2,3",
        january(Budget=[2], Classic=[1], Premium=[3]),
    ),
    "products called like a scale": (
        "item,2027-01|Thousand Island,4|Tank (5000),5",
        january(**{"Tank (5000)": [5], "Thousand Island": [4]}),
    ),
    "a customer called Mio": ("item,customer,2027-01|A,Mio,4|A,Uno,5", january(A=[9])),
    "a steady product": (
        "month,A,B|2027-01,500,1|2027-02,500,2|2027-03,500,3",
        january(A=[500, 500, 500], B=[1, 2, 3]),
    ),
    "a model's decimals": (
        "item,month,Weeks,Forecast|A,2027-01,4,10.25|A,2027-02,5,17.50",
        january(A=[10.25, 17.5]),
    ),
    "orders at any hour": (
        "item,Order date,qty|A,2027-01-31 23:00,1|A,2027-02-03 09:15,2|A,2027-02-28 16:40,4",
        january(A=[1, 6]),
    ),
    "the last second of a month": (
        "item,month,qty|A,2027-01-31 23:59:59,1|A,2027-02-28 23:59:59,2",
        january(A=[1, 2]),
    ),
    "a part called Return spring": (
        "item,Description,date,qty|A,Return spring,2027-01-05,1|A,Return spring,2027-01-19,2"
        "|B,Cam,2027-01-07,4",
        january(A=[3], B=[4]),
    ),
    "new and returning customers": (
        "item,Customer type,Order date,qty|A,New,2027-01-04,1|A,Returning,2027-01-09,2",
        january(A=[3]),
    ),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_is_spared(demand, name):
    text, right = ORDINARY[name]
    assert series(demand(text)) == right


@pytest.mark.parametrize(
    "form",
    ["2027 month {}", "2027 Monat {}", "Year 2027 Month {}", "2027年{}月", "2027년 {}월",
     "2027. {}. hó", "mes {} de 2027", "Tháng {} năm 2027"],
)  # fmt: skip
def test_any_words_may_stand_between_year_and_month(demand, form):
    text = f"item,period,qty|A,{form.format(1)},5|A,{form.format(2)},6"
    result = demand(text)
    assert series(result) == january(A=[5, 6])
    assert "WARNING" not in result.err


@pytest.mark.parametrize("form", ["2027 quarter {}", "2027 Quartal {}", "2027年{}季度"])
def test_a_quarter_in_words_is_no_month(demand, form):
    text = f"item,period,qty|A,{form.format(1)},5|A,{form.format(2)},6"
    assert "row 2, column period" in demand(text, expect=2).err


def test_an_unknown_word_may_be_a_week_or_quarter_until_a_year_is_seen_to_end(demand):
    def warns(*months):
        rows = "".join(f"|A,{year} kuukausi {number},5" for year, number in months)
        return "WARNING" in demand(f"item,period,qty{rows}").err

    assert warns((2027, 1), (2027, 2))
    assert not warns((2026, 12), (2027, 1))
