"""Workbooks in .xls, .xlsb and .ods hold whole cases, and hide as little as those in .xlsx."""

import random
from datetime import date
from pathlib import Path

import pytest
import xlwt
from odf import table

from fapp_model import InputError
from fapp_model.ingest.cases import read_forecast
from tests.ingest.sources.books import WRITERS, ods, ods_cell, xls
from tests.ingest.test_faults import january, net_profit, series
from tests.support import close

MONTHS = ["item", date(2027, 1, 1), date(2027, 2, 1)]
CASE = {
    "products": [["product", "price", "material_cost"], ["007", 10.5, 0.5], ["Kühler", 3, 1]],
    "forecast": [MONTHS, ["007", 1.234, 2], ["Kühler", 0, 1000]],
}
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_workbook_holds_a_whole_case(fapp, suffix):
    book = WRITERS[suffix](f"plant{suffix}", CASE)
    assert net_profit(fapp, book) == close(3.234 * 10 + 1000 * 2)


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_content_tells_the_format_and_not_the_name(demand, suffix):
    book = WRITERS[suffix](f"file{suffix}", {"Plan": [MONTHS, ["A", 1, 2]]})
    assert series(demand(book.rename("export.xlsx"))) == january(A=[1, 2])


def test_an_error_is_no_empty_cell(fapp):
    error = ods_cell("#REF!", qattributes={(CALC, "value-type"): "error"})
    error.setAttrNS(error.qname[0].replace("table", "office"), "string-value", "")

    def case(cell):
        return CASE | {"settings": [["setting", "value"], ["budget", cell]]}

    def spoil(sheet):
        if sheet.name == "settings":
            sheet.row(1).set_cell_error(1, "#REF!")

    for book in (xls("a.xls", case(None), spoil), ods("a.ods", case(error))):
        assert "#REF!" in fapp("check", book, expect=2).err


def test_hidden_rows_are_told_of(demand):
    def hide_in_xls(sheet):
        sheet.row(2).hidden = True

    def hide_in_ods(sheet):
        sheet.getElementsByType(table.TableRow)[2].setAttribute("visibility", "filter")

    sheets = {"Plan": [MONTHS, ["A", 1, 2], ["B", 3, 4]]}
    for book in (xls("a.xls", sheets, hide_in_xls), ods("a.ods", sheets, hide_in_ods)):
        assert "what is hidden is read too: row 3" in demand(book).err


def test_a_merged_number_counts_once(demand):
    def rows(number):
        return {"Plan": [["item", "customer", "2027-01"], ["A", "x", number], ["A", "y"]]}

    in_xls = xls("a.xls", rows(30), lambda sheet: sheet.merge(1, 2, 2, 2))
    for book in (in_xls, ods("a.ods", rows(ods_cell(30, numberrowsspanned=2)))):
        assert series(demand(book)) == january(A=[30])


def test_a_percentage_is_no_amount(demand):
    def share(sheet):
        sheet.write(1, 1, 0.25, xlwt.easyxf(num_format_str="0%"))

    in_ods = ods("a.ods", {"Plan": [MONTHS, ["A", ods_cell(0.25, valuetype="percentage"), 2]]})
    for book in (xls("a.xls", {"Plan": [MONTHS, ["A", 1, 2]]}, share), in_ods):
        assert "%" in demand(book, expect=2).err


def test_an_old_mac_workbook_counts_its_days_from_1904(demand):
    rows = [["item", "month", "qty"], ["A", 44926, 1], ["A", date(2027, 2, 1), 2]]
    assert series(demand(xls("a.xls", {"Plan": rows}, is_1904=True))) == january(A=[1, 2])


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_workbook_that_is_cut_off_or_garbled_is_read_or_refused(tmp_path, suffix, capfd):
    whole = WRITERS[suffix](tmp_path / f"a{suffix}", {"Plan": CASE["forecast"]}).read_bytes()
    path, rng, refused = Path(tmp_path / f"b{suffix}"), random.Random(0), 0
    for _ in range(40):
        at = rng.randrange(len(whole))
        path.write_bytes(whole[:at] + rng.choice([b"", rng.randbytes(8) + whole[at + 8 :]]))
        try:
            read_forecast(path, [])
        except InputError as error:
            refused += path.name in str(error)
    assert refused > 20
    assert capfd.readouterr().err == ""
