"""Real exports that were once misread or refused, as they were reported.

tests/variations has other forms of each, and sources/ the two that need a database.
"""

import re

import pytest

from tests.ingest.test_faults import READING, january, net_profit, reported, series
from tests.support import close

CHAIRS = january(Chair=[100, 200, 300])
READ = {
    "dash-for-zero": ([], {"Hose": ["2027-03", 30, 0, 50]}),
    "interval-named-after-point": ([], {"predicted_mean": ["2027-03", 50, 55]}),
    "month-code-read-as-serial": ([], {"Hose": ["2028-03", 30, 40]}),
    "parquet-period-column": ([], CHAIRS),
    "parquet-uuid-column": (["ignore=row_id"], CHAIRS),
    "product-codes-read-as-demand": ([], january(**{"7301": [240, 260], "7302": [35, 45]})),
    "returns-added-as-demand": ([], january(Lamp=[55, 50])),
    "sales-beside-unknown-count": ([], january(Kettle=[20, 15], Toaster=[5, 7])),
    "workbook-1904-dates": ([], CHAIRS),
}


@pytest.mark.parametrize("name", READ)
def test_a_file_is_read_rightly(demand, name):
    sets, right = READ[name]
    assert series(demand(reported(name), *sets)) == right


# The setting that the refusal proposes, and what is then read.
REFUSED = {
    "key-figures-read-as-products": (
        "demand_column=Shipments",
        {"demand": ["2027-01", 180, 180, 190]},
    ),
    "scale-in-a-label": ("forecast.scale=1000", {"Hose": ["2028-01", 1200, 1500]}),
    "time-zone-month-early": ("forecast.timezone=Europe/Berlin", CHAIRS),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_leads_to_the_right_numbers(demand, name):
    remedy, right = REFUSED[name]
    message = demand(reported(name), expect=2).err
    assert remedy.partition("=")[0] in message
    assert "part_columns" not in message
    assert series(demand(reported(name), remedy)) == right


@pytest.mark.parametrize("name", ["berlin", "offset"])
def test_stamps_with_their_own_zone_keep_their_month(demand, name):
    result = demand(READING / "time-zone-month-early" / f"{name}.parquet")
    assert series(result) == CHAIRS


def test_bounds_named_after_the_point_are_its_range(demand):
    first = demand(reported("interval-named-after-point"), "interval_level=0.95").data[0]
    assert (first["pessimistic"], first["optimistic"]) == close((40, 60))


@pytest.mark.parametrize("name", ["hidden_first", "min_first"])
def test_a_hidden_column_is_told_of_whoever_wrote_the_workbook(demand, name):
    result = demand(READING / "workbook-hidden-column-missed" / f"{name}.xlsx")
    assert re.search(r"WARNING: .* hidden is read too: column C", result.err)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("future-zeros-skip-months", 180 * 5),
        ("overdue-receipt-dropped", 200 * 90 - 100 * 30),
        ("part-twice-in-recipe-bad-advice", 20 * (200 - 50 - 12 * 0.5)),
        ("two-orders-in-one-month-refused", 210 * 60 - 140 * 20),
        ("workbook-x000d-in-names", 300 * (40 - 22)),
    ],
)
def test_a_case_gives_its_right_profit(fapp, name, right):
    assert net_profit(fapp, READING / name / "case") == close(right)


def test_a_product_may_start_before_the_one_above_it(fapp):
    result = fapp("forecast", READING / "later-product-starts-earlier/case", "--format=json")
    assert min(row["period"] for row in result.data) == "2027-01"


@pytest.mark.parametrize("command", ["check", "solve", "forecast"])
def test_actuals_that_name_no_product_are_the_cause_that_is_given(fapp, command):
    message = fapp(command, READING / "unmatched-actuals-called-no-demand/case", expect=2).err
    assert re.search(r"ST-10, BE-20.*\(Bench, Stool\).*families", message)
    assert "no demand before" not in message
