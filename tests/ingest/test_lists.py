"""Receipts and recipes, as an ERP prints them."""

from pathlib import Path

import pytest

from fapp_model import InputError, check, read_case, solve
from tests.ingest.test_advice import rows_of
from tests.support import close, demand_rows, month, record, write_case

PLANT = {"products": "product,price|A,10|B,", "forecast": demand_rows(A=[1, 1, 1])}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


RECEIPTS = {
    "placed and due": "PO,Item,Order Date,Due Date,Qty"
    "|1,A,2026-11-03,2027-01-08,45|2,A,2026-12-01,2027-01-21,25|3,A,2026-12-01,2027-02-02,9",
    "open": "Item,Due Date,Ordered Qty,Open Qty"
    "|A,2027-01-08,100,45|A,2027-01-21,25,25|A,2027-01-22,60,0|A,2027-02-02,9,9",
    "ordered less received": "Item,ETA,Ordered,Received"
    "|A,2027-01-08,100,55|A,2027-01-21,25,0|A,2027-01-22,60,61|A,2027-02-02,9,",
    "status": "Item,Delivery Date,Qty,Status|A,2027-01-08,70,Open|A,2027-01-09,500,Cancelled"
    "|A,2027-01-10,300,Received|A,2027-02-02,9,Confirmed",
    "returned": "Item,Date,Type,Qty"
    "|A,2027-01-08,Order,80|A,2027-01-19,Return to vendor,10|A,2027-02-02,Order,9",
    "negative": "Item,Due Date,Qty|A,2027-01-08,80|A,2027-01-19,-10|A,2027-02-02,9",
    "German": "Bestellung;Artikel;Liefertermin;Menge|1;A;08.01.2027;44,5|2;A;21.01.2027;25,5"
    "|3;A;02.02.2027;9|Summe;;;79",
    "outline": "Open orders||Item,Due Date,Qty|A,2027-01-08,45|,2027-01-21,25|,2027-02-02,9",
}


@pytest.mark.parametrize("name", RECEIPTS)
def test_open_orders_add_up_to_what_is_still_to_come(name):
    found = rows_of("receipts", PLANT | {"receipts": RECEIPTS[name]}, [])
    assert found == {"A": ["2027-01", 70, 9]}


RECIPES = {
    "positions": "Parent,Pos,Component,Qty per|A,10,B,8|A,20,B,4",
    "SAP": "Material;Position;Komponente;Menge|A;0010;B;8|A;0020;B;4",
    "deleted": "Parent Item,Child Item,Quantity,Status|A,B,12,Active|A,B,99,Deleted",
    "outline": "Assembly,Component,Usage|A,B,8|,B,4",
}


@pytest.mark.parametrize("name", RECIPES)
def test_the_positions_of_a_bill_of_materials_add_up(name):
    assert rows_of("recipes", PLANT | {"recipes": RECIPES[name]}, []) == {"A": ["B", 12]}


@pytest.mark.parametrize("column", ["Revision", "Valid from", "Plant", "Alternative BOM"])
def test_lines_that_are_alternatives_are_not_added(column):
    text = f"Parent,Component,Qty,{column}|A,B,8,1|A,B,4,2"
    with pytest.raises(InputError, match=f"lines that differ in {column}"):
        rows_of("recipes", PLANT | {"recipes": text}, [])


def test_a_line_that_stands_twice_counts_and_is_told_of():
    receipts = "PO,Item,Due Date,Qty|1,A,2027-01-08,4|1,A,2027-01-08,4"
    assert rows_of("receipts", PLANT | {"receipts": receipts}, []) == {"A": ["2027-01", 8]}
    assert "row 3 repeats an earlier line" in check("case").warnings[0].fault


def pumps(receipts, **more):
    """Pumps that take two months to come. 50 are wanted a month."""
    products = "product,price,material_cost,holding_cost,backorder_cost,lead_time|P,90,30,1,4,2"
    forecast = demand_rows(P=[50] * 5)
    return write_case(
        Path("pumps"), products=products, forecast=forecast, receipts=receipts, **more
    )


def shipped(case, **options):
    return solve(read_case(case, **options), "point").products["shipped"].to_list()


def test_overdue_lines_join_those_of_the_first_month():
    case = pumps("Item,Due Date,Qty|P,2026-10-30,10|P,2026-12-15,15|P,2027-01-20,20")
    assert shipped(case) == close([45, 0, 105, 50, 50])
    (warning,) = check(case).warnings
    assert "row 2 (10 of P, due 2026-10), row 3 (15 of P, due 2026-12) is overdue" in warning.fault


def test_an_overdue_line_counts_once_as_the_months_roll():
    case = pumps("Item,Due Date,Qty|P,2026-12-15,80", settings={"start": month(0)})
    record(case, as_of=month(0), variants=("point",))
    # 50 of the 80 went in January. The line still stands in February's list.
    assert shipped(case, as_of=month(1), workspace="workspace") == close([30, 70, 50, 50])


def test_a_line_of_a_month_with_a_stock_count_is_in_that_count():
    actuals = "product,period,demand,stock|P,2026-12,50,20"
    case = pumps(
        "Item,Due Date,Qty|P,2026-12-15,80", actuals=actuals, settings={"start": month(-1)}
    )
    assert shipped(case, as_of=month(0))[:2] == close([20, 0])
