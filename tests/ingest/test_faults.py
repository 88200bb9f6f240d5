"""Inputs that were once misread or refused, each as it was reported and in a second form."""

import gzip
import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from tests.ingest.sources.books import book_of
from tests.support import FAULTS, close, month, write_case

READING = FAULTS / "reading"


def series(result):
    """For each product, its first month and then the points of all its months."""
    found = {}
    for row in result.data:
        found.setdefault(row["product"], [row["period"]]).append(round(row["point"], 6))
    return found


def january(**points):
    return {name: ["2027-01", *numbers] for name, numbers in points.items()}


def reported(name):
    return next((READING / name).glob("forecast.*"))


def workbook(path="book.xlsx", merge=(), hidden=(), formats=None, **sheets):
    book = book_of(**sheets)
    for sheet in book:
        for cells in merge:
            sheet.merge_cells(cells)
        for cell, shown in (formats or {}).items():
            sheet[cell].number_format = shown
        sheet.sheet_state = "hidden" if sheet.title in hidden else "visible"
    book.save(path)
    return Path(path)


KETTLE_AND_TOASTER = january(Kettle=[40, 60], Toaster=[1, 2])
# The settings, the right result, the same kind of file in another shape, and its right result.
READ = {
    "base-column-dropped": (
        [], january(Kettle=[90]),
        "item;period;low;most likely;high|A;2027-01;5;6;9", january(A=[6]),
    ),
    "hidden-sheet-blocks": ([], january(Kettle=[100, 120]), None, None),
    "measure-row-under-months": (
        [], january(Kettle=[10, 20], Toaster=[1, 2]),
        ",2027-01,,2027-02,,Total Sum of Qty,Total Sum of Revenue"
        "|Row Labels,Sum of Revenue,Sum of Qty,Sum of Revenue,Sum of Qty,,"
        "|A,900,3,1200,4,7,2100|Grand Total,900,3,1200,4,7,2100", january(A=[3, 4]),
    ),
    "merged-number-counted-twice": ([], january(Kettle=[300, 200]), None, None),
    "model-column-taken-as-measure": (
        [], january(X100=[10, 20], X200=[30, 40]),
        "Region;Model;01.2027|Nord;A;1|Nord;B;2|Süd;A;4", january(A=[5], B=[2]),
    ),
    "money-read-as-units": (
        [], january(Kettle=[10, 20]),
        "Artikel;Monat;Wert;Auftragsmenge|A;01.2027;300;7", january(A=[7]),
    ),
    "month-names-with-start": (
        ["start=2027-01"], january(Kettle=[10, 20, 30]),
        "produit,mois,qty|A,janv.,1|A,févr.,2", january(A=[1, 2]),
    ),
    "numeric-item-no-missed": (
        [], {"1001": ["2027-01", 100, 110], "1002": ["2027-01", 10, 11]},
        "Class,Material Number,2027-01|X,77,1|Y,78,2", {"77": ["2027-01", 1], "78": ["2027-01", 2]},
    ),
    "order-lines-refused": (
        [], january(Kettle=[55, 5], Toaster=[7, 8]),
        "Item,Date,Qty|A,2027-01-05,1|A,2027-01-05,2|A,2027-01-22,4|A,2027-03-09,8",
        january(A=[7, 0, 8]),
    ),
    "order-lines-spread-as-weeks": (
        [], january(Kettle=[910, 70]),
        "Artikel;Liefertermin;Menge|A;15.01.2027;7|A;22.01.2027;7|A;29.01.2027;70|A;05.02.2027;7",
        january(A=[84, 7]),
    ),
    "period-start-445-shifted": (
        [], {"Kettle": ["2026-12", 40, 310, 280, 310, 300, 310, 270]},
        "Item,Period End,Qty|A,2027-01-28,28|A,2027-02-25,28|A,2027-04-01,35",
        january(A=[31, 28, 31, 1]),
    ),
    "pivot-outline-refused": (
        [], KETTLE_AND_TOASTER,
        "Region;Produkt;Monat;Menge|Nord;Kettle;01.2027;10|;;02.2027;20|;Kettle Ergebnis;;30"
        "|;Toaster;01.2027;1|;;02.2027;2|Nord Ergebnis;;;33|Süd;Kettle;01.2027;30|;;02.2027;40"
        "|Gesamtergebnis;;;103", KETTLE_AND_TOASTER,
    ),
    "skus-to-families-refused": (
        ["product_column=Family"], january(Kettles=[40, 60], Toasters=[1, 2]),
        "Item No.,Family,month,qty|1,K,2027-01,3|2,K,2027-01,4", january(K=[7]),
    ),
    "subtotal-added-to-parts": (
        [], january(Kettle=[200, 200], Toaster=[40, 50]),
        "product,country,customer,2027-01|A,All,,10|A,DE,,3|A,DE,x,1|A,DE,y,2|A,FR,x,7",
        january(A=[10]),
    ),
    "week-ending-taken-as-start": (
        [], {"Kettle": ["2027-02", 280]},
        "Item,W/E,Qty|A,31/01/2027,7|A,07/02/2027,14", january(A=[7, 14]),
    ),
    "week-labels-refused": (
        [], {"Kettle": ["2027-02", 100]},
        "Item,W4 2027,2027-W5,2027 W06,CW07 2027,KW 08/2027|A,1,2,3,4,5", january(A=[1, 14]),
    ),
    "week-numbers-read-as-months": (
        [], january(Kettle=[280, 280]),
        "Artikel;Jahr;KW;Menge|A;2027;4;7|A;2027;5;14|A;2027;6;7", january(A=[7, 21]),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_a_file_is_read_rightly(demand, name):
    sets, right, second, second_right = READ[name]
    assert series(demand(reported(name), *sets)) == right
    if second:
        assert series(demand(second, *sets)) == second_right


# What the message says; then the second form, the remedy that its message gives, and the result.
REFUSED = {
    "buddhist-year-message": ("2570, which may be 2027", "item,month,x|A,2570-01,1", None, None),
    "day-read-as-year": (
        "has no sure year", "item,week,qty|A,Mar-22,1|A,Mar-29,1|A,Apr-05,1", None, None,
    ),
    "dot-thousands-in-comma-csv": (
        "can be 1.2 or 1200", "item,2027-01,2027-02|A,12.500,640",
        "decimal_mark=comma", january(A=[12500, 640]),
    ),
    "drifted-dates-message": (
        "step by 30 days", "item,2027-03-01,2027-03-31,2027-04-30|A,1,2,3", None, None,
    ),
    "excel-typed-jan-27": ("as Excel takes it when typed", None, None, None),
    "fiscal-period-read-as-month": (
        "is a fiscal period", "item,FY27 P01,FY27 P02|A,1,2",
        "fiscal_year_start=4", {"A": ["2027-04", 1, 2]},
    ),
    "fiscal-year-wraps": (
        "follows December of the same year",
        "item,year,month,qty|A,2027,Nov,1|A,2027,Dec,2|A,2027,Jan,3",
        "fiscal_year_start=11", {"A": ["2027-11", 1, 2, 3]},
    ),
    "mixed-units-added": (
        "is in PAL here", "item;month;Einheit;qty|A;2027-01;kg;1|A;2027-02;t;2",
        "ignore=Einheit", january(A=[1, 2]),
    ),
    "other-format-misnamed": ("it is an XML", None, None, None),
    "thousands-ignored": (
        "the numbers are scaled", "(in thousands of units)|item,2027-01|A,1.5",
        "scale=1000", january(A=[1500]),
    ),
    "wrong-sheet-read": ("several sheets could hold the forecast", None, None, None),
}  # fmt: skip


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_is_refused_by_name_and_the_remedy_works(demand, name):
    fault, second, remedy, right = REFUSED[name]
    assert fault in demand(reported(name), expect=2).err
    if second:
        message = demand(second, expect=2).err
        assert re.sub(r"\d.*| PAL.*", "", fault) in message
    if remedy:
        assert remedy.partition("=")[0] in message
        assert series(demand(second, remedy)) == right


def test_ranges_of_some_parts_take_the_others_points(demand):
    (row,) = demand(reported("range-on-some-customers")).data
    assert [row[n] for n in ("pessimistic", "low", "point", "high", "optimistic")] == [
        850, 850, 900, 960, 960,
    ]  # fmt: skip
    (row,) = demand("item,site,month,mean,p25,p75|A,x,2027-01,10,8,13|A,y,2027-01,100,,").data
    assert (row["low"], row["high"]) == close((108, 113))


def test_sheets(demand):
    assert re.search("WARNING: .*forecast is hidden", demand(reported("hidden-sheet-wins")).err)
    table = [["Item", "2027-01"], ["A", 5]]
    other = [["Item", "2027-01"], ["A", 500]]
    result = demand(workbook(Old=other, forecast=other, Now=table, hidden=["Old", "forecast"]))
    assert series(result) == january(A=[5])
    assert re.search(r"WARNING: .*forecast \(hidden\)", result.err)
    both = workbook(Costs=other, Units=table)
    assert "sheet" in demand(both, expect=2).err
    assert series(demand(both, "forecast.sheet=Units")) == january(A=[5])
    chosen = demand(reported("wrong-sheet-read"), "sheet=Demand", "demand_column=Consensus")
    assert series(chosen) == january(Kettle=[1000, 1200])


def test_a_merged_number_is_one_products_in_one_month(demand):
    rows = [["Item", "Site", "2027-01", "2027-02"], ["A", "x", 6, 1], [None, "y", None, 2]]
    assert series(demand(workbook(Plan=rows, merge=["A2:A3", "C2:C3"]))) == january(A=[6, 3])
    assert "merged cell C2:D2" in demand(workbook(Plan=rows, merge=["C2:D2"]), expect=2).err
    rows[2][0] = "B"
    assert "merged cell C2:C3" in demand(workbook(Plan=rows, merge=["C2:C3"]), expect=2).err


def test_dates_that_a_spreadsheet_mangled(demand):
    typed = [["Item", "Month", "Qty"], *(["A", date(2026, n, 27), n] for n in (1, 2, 3))]
    book = workbook(Plan=typed, formats=dict.fromkeys(["B2", "B3", "B4"], "d-mmm"))
    assert "may be 2027-01" in demand(book, expect=2).err
    swapped = workbook(Plan=[["Item", *(date(2027, 1, n) for n in (1, 2, 3))], ["A", 1, 2, 3]])
    assert "date_order to ydm" in demand(swapped, expect=2).err
    assert series(demand(swapped, "date_order=ydm")) == january(A=[1, 2, 3])
    assert series(demand(swapped, "date_order=ymd")) == january(A=[6])
    half = "order,item,date,qty|a,A,2027-05-01,1|b,A,13/01/2027,2|c,A,2027-03-02,4"
    assert "swapped" in demand(half, expect=2).err
    assert series(demand(half, "date_order=ydm")) == january(A=[3, 4])


@pytest.mark.parametrize(
    ("text", "kind"), [("<html><table><tr><td>A", "an HTML page"), ('[{"a": 1}]', "a JSON")]
)
def test_other_formats_are_named(demand, text, kind):
    assert kind in demand(text, expect=2).err


def test_a_zipped_table_is_read(demand):
    with zipfile.ZipFile("forecast.zip", "w") as archive:
        archive.writestr("export.csv", "item,2027-01\nA,4\n")
    assert series(demand(Path("forecast.zip"))) == january(A=[4])


def net_profit(fapp, case, *more):
    result = fapp("solve", case, "--variant=point", "--format=json", *more)
    return result.data["variants"][0]["net_profit"]


@pytest.mark.parametrize(
    ("case", "right"),
    [
        ("actuals-skip-a-month/case", 7000),
        ("pivot-blanks-refused/case", 1420),
        ("strict-workbook/case.xlsx", 64_800),
        ("table-file-skipped/case", 11_000),
        ("units-row-message/case", 1800),
    ],
)
def test_a_case_gives_its_right_profit(fapp, case, right):
    assert net_profit(fapp, READING / case) == close(right)


PLAIN = {"products": "product,price|A,10|B,1", "forecast": "item,2027-01,2027-02|A,3,4|B,1,1"}


@pytest.mark.parametrize(
    ("tables", "sets", "right"),
    [
        ({"actuals": "item,date,qty|A,2026-12-30,1|A,2026-12-31,1|A,2027-01-01,1"}, [], 72),
        ({"forecast": "month,A,B,Total|2027-01,3,,3|2027-02,,2,2"}, [], 32),
        ({"forecast": "item,2027-01,2027-02|A,3,|B,-,2"}, ["--set=blank_is_zero=true"], 32),
        ({"forecast": "item,month,qty|A,2027-01,3|B,2027-02,2"}, ["--set=blank_is_zero=1"], 32),
        ({"products": "product,price,material_cost|Unit,EUR,EUR/pcs|A,10,1|B,1,0"}, [], 65),
    ],
)
def test_second_forms_of_cases(fapp, tmp_path, tables, sets, right):
    assert net_profit(fapp, write_case(tmp_path / "c", **PLAIN | tables), *sets) == close(right)


def test_a_table_in_a_format_that_is_not_read_is_a_warning(fapp, tmp_path):
    case = write_case(tmp_path / "c", **PLAIN)
    (case / "periods.numbers").write_bytes(b"PK")
    (case / "products.csv.gz").write_bytes(gzip.compress(b"product,price"))
    warnings = re.findall(r"WARNING: \S*/(\S+)", fapp("check", case).err)
    assert sorted(warnings) == ["periods.numbers", "products.csv.gz"]


@pytest.mark.parametrize(
    ("name", "second", "right"),
    [
        ("actuals-read-from-forecast-column", "Artikel;Monat;Prognose;Ist-Menge|{};100;70", 70),
        (
            "actuals-wrong-key-figure",
            "item;month;measure;value|{0};Actual Stock;5|{0};Sold;100",
            100,
        ),
    ],
)
def test_actuals_are_what_was_sold(fapp, tmp_path, name, second, right):
    def corners(case):
        result = fapp("demand", case, "--format=json")
        assert "WARNING" in result.err
        return [result.data[0][corner] for corner in ("pessimistic", "optimistic")]

    reported = READING / name / "case"
    assert corners(reported) == close([right, right])
    header, _, row = second.partition("|")
    rows = [row.format(f"Kettle;{month(n - 12)}") for n in range(12)]
    tables = {n: (reported / f"{n}.csv").read_text() for n in ("products", "forecast")}
    case = write_case(tmp_path / "c", **tables, actuals="|".join([header, *rows]))
    assert corners(case) == close([right, right])


def test_units_in_brackets_are_not_ignored(fapp, tmp_path):
    message = fapp("solve", READING / "bracket-unit-ignored/case", expect=2).err
    assert "Price (per 100)" in message
    assert "Safety stock (months)" in message
    case = write_case(tmp_path / "c", **PLAIN | {"products": "product,price [€/1000]|A,1|B,1"})
    assert "scaled" in fapp("check", case, expect=2).err


def test_formulas_that_were_never_calculated(fapp):
    for name in ("stored-zero", "prefixed-xml"):
        book = READING / "formula-never-calculated" / f"{name}.xlsx"
        assert re.search(r"formula in C\d", fapp("solve", book, expect=2).err)
    book = workbook(forecast=[["item", "2027-01", "2027-02"], ["A", 1, "=B2*2"]])
    assert "formula in C2" in fapp("demand", book, expect=2).err


def test_a_stray_far_cell_costs_nothing(fapp):
    for name in ("xfd_space", "xfd_other"):
        assert "is valid" in fapp("check", READING / "stray-cell-workbook" / f"{name}.xlsx").out
    book = openpyxl.load_workbook(workbook(forecast=[["item", "2027-01"], ["A", 1]]))
    book["forecast"]["XFD1048576"] = "checked"
    book.save("far.xlsx")
    assert len(fapp("demand", "far.xlsx", "--format=json").data) == 1


def test_a_strict_workbook_may_be_the_forecast(fapp):
    book = READING / "strict-workbook/case.xlsx"
    assert net_profit(fapp, book, "--forecast", book) == close(64_800)


def test_a_mistyped_year_is_named_by_its_row(fapp, demand):
    for name in ("f2072", "f2017"):
        message = fapp("check", READING / "typo-year-advice" / name, expect=2).err
        assert re.search(r"row 5, .* is far from the other months", message)
    assert "column Mar-72" in demand("item,Jan-27,Feb-27,Mar-72|A,1,2,3", expect=2).err
