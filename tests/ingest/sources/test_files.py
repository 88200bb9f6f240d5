"""The same case saved in other ways gives the same plan; a broken file gives exit status 2."""

import csv
import io
import random
import re
import zipfile
from datetime import date
from functools import cache
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fapp_model import read_case
from fapp_model.case.case import FRAMES
from fapp_model.errors import Findings
from fapp_model.ingest.sources import delimited
from fapp_model.ingest.sources.sheet import MAX_FILE_BYTES
from fapp_model.ingest.sources.workbooks.grid import MAX_UNPACKED_BYTES
from tests.ingest.sources.books import WRITERS
from tests.support import APPLIANCES, close, demand_rows, profit, write_case

NAME = "Kühler"


def is_number(cell):
    return bool(re.fullmatch(r"[\d.]+", cell))


def as_text(encoding="utf-8", delimiter=",", ending="\n", cell=str, rows=list, suffix=".csv"):
    def save(path, table):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
        writer.writerows(rows([[cell(value) for value in row] for row in table]))
        path.with_suffix(suffix).write_bytes(text.getvalue().encode(encoding))

    return save


def grouped(marks, frame="{}"):
    def cell(text):
        digits = max(2, len(text.partition(".")[2]))
        number = f"{float(text):,.{digits}f}" if is_number(text) else None
        return frame.format(number.translate(str.maketrans(",.", marks))) if number else text

    return cell


def typed(cell):
    if re.fullmatch(r"\d{4}-\d\d", cell):
        return date.fromisoformat(f"{cell}-28")
    return float(cell) if is_number(cell) else cell


def as_workbook(path, table):
    book = openpyxl.Workbook()
    for row in (["Plant data"], [], *table):
        book.active.append([None, *map(typed, row)])
    book.save(path.with_suffix(".xlsx"))


def as_parquet(path, table):
    columns = {}
    for title, *cells in zip(*table, strict=True):
        values = [typed(cell) if cell else None for cell in cells]
        is_mixed = len({type(value) for value in values if value is not None}) > 1
        columns[title] = cells if is_mixed else values
    pl.DataFrame(columns).write_parquet(path.with_suffix(".parquet"))


def as_book(suffix):
    def save(path, table):
        rows = [table[0], *(list(map(typed, row)) for row in table[1:])]
        WRITERS[suffix](path.with_suffix(suffix), {"Sheet1": rows})

    return save


def retitled(table):
    return [
        [f" {t.replace('_', ' ').replace('labor', 'labour').title()} " for t in table[0]],
        *table[1:],
    ]


SAVINGS = {
    "byte-order mark": as_text("utf-8-sig", ending="\r\n"),
    "UTF-16": as_text("utf-16", "\t", suffix=".tsv"),
    "code page": as_text("cp1252", ";", cell=grouped(".,", "{} €")),
    "old Mac lines": as_text(ending="\r"),
    "thousands": as_text(cell=grouped(",.")),
    "spaces": as_text(delimiter=";", cell=grouped("\u00a0,")),
    "headers": as_text(rows=retitled),
    "title and footer": as_text(rows=lambda rows: [["Export"], [], *rows, [], ["Printed: today"]]),
    "empty rows and columns": as_text(
        rows=lambda rows: [r for row in rows for r in (["", *row, ""], [])]
    ),
    "workbooks": as_workbook,
    "parquet": as_parquet,
    **{suffix: as_book(suffix) for suffix in WRITERS},
}
EXAMPLES = sorted(APPLIANCES.parent.iterdir())
as_it_is = cache(read_case)


@pytest.mark.parametrize("saving", SAVINGS)
def test_the_example_saved_another_way_gives_the_same_plan(tmp_path, saving):
    for source in APPLIANCES.glob("*.csv"):
        table = list(csv.reader(source.read_text().replace("P1", NAME).splitlines()))
        SAVINGS[saving](tmp_path / source.stem, table)
    assert read_case(tmp_path).products["product"][0] == NAME
    assert profit(tmp_path, "fuzzy_invest") == close(3916237.50)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_every_table_of_every_example_reads_the_same_saved_another_way(tmp_path, example, saving):
    for source in example.glob("*.csv"):
        SAVINGS[saving](tmp_path / source.stem, list(csv.reader(source.read_text().splitlines())))
    saved = read_case(tmp_path)
    for name in FRAMES:
        assert_frame_equal(getattr(saved, name), getattr(as_it_is(example), name))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_the_example_workbook_explains_itself_and_is_the_same_case(fapp, example):
    fapp("init", "book", "--example", example.name, "--xlsx")
    from_book, from_text = read_case("book"), read_case(example)
    for name in FRAMES:
        assert getattr(from_book, name).equals(getattr(from_text, name)), name
    book = openpyxl.load_workbook("book/book.xlsx")
    comments = {cell.value: cell.comment.text for cell in book["products"][1][1:]}
    assert "money a unit" in comments["price"]
    assert "exists already" in fapp("init", "book", expect=2).err


def test_the_first_workbook_is_small_and_offers_its_names(fapp):
    fapp("init", "plant", "--xlsx")
    book = openpyxl.load_workbook("plant/plant.xlsx")
    assert book.sheetnames == ["about", "products", "forecast", "settings", "guide"]
    assert next(book["products"].values)[:3] == ("product", "price", "material_cost")
    for sheet, name in (("products", "shelf_life"), ("forecast", "Chair"), ("settings", "budget")):
        ranges = (rule.formula1.split("!") for rule in book[sheet].data_validations.dataValidation)
        ((source, cells),) = (parts for parts in ranges if len(parts) == 2)
        assert name in [cell.value for (cell,) in book[source][cells]]
    assert "WARNING" not in fapp("check", "plant").err


def test_the_seasonal_workbook_plans_from_point_values_alone(fapp):
    fapp("init", "book.xlsx", "--example", "seasonal")
    header = next(openpyxl.load_workbook("book.xlsx", read_only=True)["forecast"].values)
    assert header == ("product", "period", "as_of", "demand")
    assert set(read_case("book.xlsx").demand["rule"]) == {"learned"}
    assert profit("book.xlsx", "fuzzy") > profit("book.xlsx", "crisp") > 0


@pytest.mark.parametrize("seed", range(12))
def test_random_bytes_are_refused(fapp, seed):
    start = (b"", b"PK\x03\x04", b"PAR1", b"\xff\xfe")[seed % 4]
    path = Path("file").with_suffix((".csv", ".xlsx", ".parquet")[seed % 3])
    path.write_bytes(start + random.Random(seed).randbytes(40 * 2**seed))
    assert str(path) in fapp("demand", path, expect=2).err


def test_a_truncated_workbook_is_refused(fapp):
    fapp("init", "book.xlsx")
    data = Path("book.xlsx").read_bytes()
    for share in (0, 0.01, 0.5, 0.99):
        Path("book.xlsx").write_bytes(data[: int(len(data) * share)])
        assert "not a readable .xlsx" in fapp("check", "book.xlsx", expect=2).err


def test_an_uncalculated_formula_is_no_empty_cell(fapp):
    book = openpyxl.Workbook()
    for row in (["product", "period", "demand"], ["A", "2027-01", "=1+1"]):
        book.active.append(row)
    book.save("file.xlsx")
    assert "C2 has never been calculated" in fapp("demand", "file.xlsx", expect=2).err


def test_past_the_limits_comes_a_refusal(fapp):
    with Path("large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "limit of 200 MB" in fapp("demand", "large.csv", expect=2).err
    with zipfile.ZipFile("large.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.infolist()[0].file_size = MAX_UNPACKED_BYTES + 1
    assert "limit of 300 MB" in fapp("demand", "large.xlsx", expect=2).err
    write_case(Path("long"), products="product,price|A,1", forecast=demand_rows(A=[1] * 121))
    assert "limit of 120 months" in fapp("check", "long", expect=2).err
    write_case(Path("long"), forecast=demand_rows(**{f"P{n}": [1] for n in range(20_001)}))
    assert "limit of 20,000" in fapp("demand", "long/forecast.csv", expect=2).err


@pytest.mark.parametrize(
    ("row", "ending", "encoding", "is_regular"),
    [
        ("a b,1,", "\n", "utf-8", True),
        (" a ,1, x", "\r\n", "utf-8", True),
        ('"a,b","1",""', "\r\n", "utf-8-sig", True),
        ('12" pipe,1,"x"', "\n", "utf-8", False),
        ('"two\nlines",1,x', "\n", "utf-8", False),
        ("Kühler,1,\u00a0x", "\r", "cp1252", True),
    ],
)
def test_a_large_file_is_split_like_a_small_one(monkeypatch, row, ending, encoding, is_regular):
    def cells(count):
        data = ending.join(["item,qty,note", *[row] * count]).encode(encoding)
        return delimited.read_delimited("file", data, "cp1252", Findings())[0]

    slowly, reader = [], delimited.cells_from_rows
    monkeypatch.setattr(delimited, "cells_from_rows", lambda *a: slowly.append(1) or reader(*a))
    large = cells(200_000)
    assert not (is_regular and slowly), "Polars did not split it"
    assert large.height == 200_001
    assert large.head(3).equals(cells(2))
    assert large.row(-1)[1:] == large.row(1)[1:]
