"""Order lines, families, outlines and subtotals; and the warnings for what is left out."""

import re

import pytest

from tests.ingest.test_faults import january, series
from tests.support import write_case

FAMILIES = {
    "products": "product,price|Kettles,10|Toasters,20",
    "families": "SKU,Family,factor|K1,Kettles,|K6,Kettles,6|T1,Toasters,0.5",
}


def warnings(result):
    return "\n".join(re.findall(r"WARNING: .*", result.err))


@pytest.fixture
def in_case(demand, tmp_path):
    return lambda *sets, expect=0, **tables: demand(
        write_case(tmp_path / "case", **FAMILIES | tables), *sets, expect=expect
    )


def test_items_roll_up_with_their_factor_and_strays_are_listed(in_case):
    result = in_case(
        forecast="sku,2027-01,2027-02|K1,1,2|K6,10,20|T1,8,|Toasters,,3|X9,40,2|X1,1,0"
    )
    assert series(result) == january(Kettles=[61, 122], Toasters=[4, 3])
    assert "2 items with no family, 43 in all: X9 (42), X1 (1)" in warnings(result)


def test_a_familys_own_subtotal_is_not_added_to_its_items(in_case):
    result = in_case(forecast="Row Labels,2027-01|Kettles,11|K1,1|K6,10|Toasters,8|T1,8")
    assert series(result) == january(Kettles=[61], Toasters=[4])


def test_actuals_roll_up_and_have_settings_of_their_own(fapp, tmp_path):
    from fapp_model.ingest.cases import read_inputs

    case = write_case(
        tmp_path,
        **FAMILIES,
        settings={
            "actuals.demand_column": "Netto",
            "actuals.date_order": "dmy",
            "date_order": "mdy",
        },
        forecast="product,01/02/2027|Kettles,1|Toasters,2",
        actuals="Beleg;SKU;Datum;Netto;Brutto|1;K6;02.11.2026;2;9|2;K1;03.11.2026;1;9",
    )
    inputs = read_inputs(case)
    assert [str(month) for month in inputs.forecast.rows["period"].unique()] == ["2027-01-01"]
    ((product, month, sold),) = inputs.actuals.select("product", "period", "demand").rows()
    assert (product, str(month), sold) == ("Kettles", "2026-11-01", 13)


def test_the_column_that_names_the_products_is_taken(demand, tmp_path):
    forecast = "SKU,Line,2027-01|K1,Kettles,1|K6,Kettles,2|T1,Toasters,4"
    case = write_case(tmp_path / "c", products=FAMILIES["products"], forecast=forecast)
    assert series(demand(case)) == january(Kettles=[3], Toasters=[4])


COMPACT = "Row Labels,2027-01,2027-02|A,5,9|North,1,4|South,4,5|B,7,2|North,7,2|Grand Total,12,11"


def test_a_compact_pivot_is_read_by_its_sums(demand, tmp_path):
    assert "product_column to one of level 1, level 2" in demand(COMPACT, expect=2).err
    assert series(demand(COMPACT, "product_column=level 1")) == january(A=[5, 9], B=[7, 2])
    case = write_case(tmp_path / "c", products="product,price|North,1|South,1", forecast=COMPACT)
    assert series(demand(case)) == january(North=[8, 6], South=[4, 5])


def test_products_that_add_up_by_chance_stay_products(demand):
    assert series(demand("item,2027-01|A,3|B,1|C,2")) == january(A=[3], B=[1], C=[2])
    assert series(demand("item,2027-01|A,3|B,1|C,2|Total,6")) == january(A=[3], B=[1], C=[2])


def test_months_under_their_year(demand):
    text = "Row Labels,A|2026,3|Qtr4,3|Nov,1|Dec,2|2027,4|Qtr1,4|Jan,4|Grand Total,7"
    assert series(demand(text)) == {"A": ["2026-11", 1, 2, 4]}


@pytest.mark.parametrize(
    "label",
    [
        "All",
        "(All)",
        "All Regions",
        "Worldwide",
        "(Total)",
        "Ergebnis",
        "合計",
        "A Total",
        "Total A",
        "",
    ],
)
def test_a_subtotal_under_any_label(demand, label):
    text = f"product,region,2027-01,2027-02|A,{label},5,9|A,North,1,4|A,South,4,5"
    assert series(demand(text)) == january(A=[5, 9])


def test_a_part_with_no_name_that_is_no_sum_counts(demand):
    assert series(demand("product,region,2027-01|A,North,1|A,South,4|A,,9")) == january(A=[14])


@pytest.mark.parametrize(
    ("text", "remedies"),
    [
        (
            "item,region,2027-01,2027-02|A,DE,1,4|A,FR,4,5|A,EMEA,5,9",
            {"total_labels=EMEA": [5, 9], "total_labels=none": [10, 18]},
        ),
        (
            "item,region,2027-01|A,DE,1|A,All,9",
            {"total_labels=All": [1], "total_labels=none": [10]},
        ),
        (
            "item,colour,2027-01|A,red,1|A,blue,2",
            {"part_columns=colour": [3], "skip_rows=colour=blue": [1]},
        ),
        ("item,month,qty|A,2027-01,1|A,2027-01,2", {"row_span=day": [3]}),
        ("item,version,2027-01|A,Budget,1|A,Latest,2", {"demand_column=Latest": [2]}),
        ("item,month,Revenue|A,2027-01,3", {"demand_column=Revenue": [3]}),
        ("Sum of Revenue|item,2027-01|A,3", {"scale=1": [3]}),
        ("item,unit,2027-01|A,1000 pcs,3", {"scale=1000": [3000]}),
        ("item,month,Volume in thousands|A,2027-01,3", {"scale=1000": [3000]}),
        ("item,bucket,qty|A,202701,7|A,202713,0", {"row_span=week": [7, 0, 0]}),
        (
            "item,date,qty|A,2027-01-11,28|A,2027-02-08,28|A,2027-03-08,35|A,2027-04-12,0",
            {"row_span=month": [28, 28, 35, 0], "week_date=start": [21, 28, 31, 11, 0]},
        ),
        (
            "item,date,qty|A,2027-01-15,7|A,2027-01-22,7|A,2027-01-29,7|A,2027-02-17,7",
            {"row_span=day": [21, 7], "row_span=week": [17, 11]},
        ),
        (
            "item,Order date,Due date,qty|A,2027-01-05,2027-01-20,1|A,2027-01-09,2027-02-20,2",
            {"period_column=Due date": [1, 2]},
        ),
    ],
)
def test_each_remedy_is_named_and_works(demand, text, remedies):
    message = demand(text, expect=2).err
    for remedy, right in remedies.items():
        assert remedy.partition("=")[0] in message
        assert series(demand(text, remedy)) == january(A=right)


def test_due_dates_may_be_serials(demand):
    assert series(demand("Item,Due Date,Qty|A,46392,1|A,46400,2")) == january(A=[3])


def test_a_status_is_a_warning_until_it_is_dealt_with(demand):
    text = "order,item,date,qty,Status|a,A,2027-01-05,1,open|b,A,2027-01-09,2,cancelled"
    assert "Status (open, cancelled)" in warnings(demand(text))
    result = demand(text, "skip_rows=Status=cancelled", "ignore=Status")
    assert (series(result), warnings(result)) == (january(A=[1]), "")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("item,month,forecast,Final|A,2027-01,1,2", "Final"),
        ("item,Currency,2027-01|A,EUR,1", "Currency"),
        ("item,UoM,2027-01|A,PAL,1", "UoM (PAL)"),
        ("item,2027-01|A,10|B,20|Total,90", "30 against 90"),
        ("order,item,date,qty|a,A,2027-01-05,1|a,A,2027-01-05,1", "row 3 repeats"),
        ("item,FY27 P1|A,1", "fiscal_year_named"),
    ],
)
def test_what_could_change_the_numbers_is_a_warning_and_comes_last(demand, text, named):
    result = demand(text, "fiscal_year_start=7")
    assert named in warnings(result)
    assert "WARNING" in result.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("labels", "sets", "first"),
    [
        ("FY27 P06,FY27 P07", ["fiscal_year_named=end"], "2026-12"),
        ("P06 FY2026/27,P07 FY2026/27", [], "2026-12"),
        ("Dec FY27,Jan FY27", ["fiscal_year_named=start"], "2027-12"),
        ("006.2027,007.2027", [], "2027-12"),
    ],
)
def test_fiscal_labels(demand, labels, sets, first):
    assert series(demand(f"item,{labels}|A,1,2", "fiscal_year_start=7", *sets)) == {
        "A": [first, 1, 2]
    }


def test_a_message_quotes_only_the_start_of_a_long_cell(demand):
    for text in ("item,2027-01|A,{}", "item,month,qty|A,{},1", "item,2027-01|{0},1|{0},1"):
        assert len(demand(text.format("x" * 20_000), expect=2).err) < 700
