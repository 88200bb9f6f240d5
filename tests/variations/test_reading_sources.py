"""What workbooks, Parquet files and databases hold beneath their cells."""

import os
import re
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl
import psycopg
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.ingest.sources.books import book_of
from tests.support import close, free_port
from tests.variations.judging import (
    Variation,
    actuals,
    demand,
    parquet,
    plan,
    priced,
    rewrite,
    series,
    three_each,
    workbook,
    write,
)

SHEET = "xl/worksheets/sheet1.xml"


def pandas_days(path):
    """As pandas saves `to_period("D")`: days since 1970, under an Arrow extension type."""
    days = [(date(2027, *day) - date(1970, 1, 1)).days for day in ((4, 6), (4, 23), (5, 11))]
    booked = pl.Series(days).ext.to(pl.Extension("pandas.period", pl.Int64, '{"freq": "D"}'))
    pl.DataFrame({"sku": "Tent", "due_date": booked, "qty": [7, 5, 9]}).write_parquet(path)


def pandas_bands(path):
    """As pandas saves the intervals of `cut`."""
    edges = pl.Series([{"left": 0, "right": 50}, {"left": 50, "right": 100}])
    kind = pl.Extension("pandas.interval", edges.dtype, '{"subtype": "int64", "closed": "right"}')
    table = {"product": ["Cup", "Jug"], "price": [12, 60], "price_band": edges.ext.to(kind)}
    pl.DataFrame(table).write_parquet(path)


DAMAGED = ("not a readable", "Export it again", "panic")
ODD_TYPES = [
    Variation(
        {"orders.parquet": pandas_days},
        series("2027-04", {"Tent": [12, 9]}),
        refusal=("due_date",),
        never=DAMAGED,
    ),
    Variation(
        {
            "export.parquet": parquet(
                "select 'Cable' as item, make_date(2027, m, 1) as month, 25 * m as quantity,"
                " interval 12 day as transit from range(7, 10) t(m)"
            )
        },
        series("2027-07", {"Cable": [175, 200, 225]}),
        refusal=("transit",),
        never=DAMAGED,
        settled_by=("ignore=transit",),
    ),
    Variation(
        {"case/products.parquet": pandas_bands, "case/forecast.csv": "product,2027-02|Cup,9|Jug,2"},
        {"2027-02": 9 * 12 + 2 * 60},
        plan,
        refusal=("price_band",),
        never=DAMAGED,
    ),
]


def with_row_versions(path):
    table = {"product": "Hinge", "period": ["2027-11", "2027-12"], "demand": [75, 85]}
    more = {"RowVersion": [b"\x07\xd1", b"\x07\xfe"], "By Week": [[20, 55], [40, 45]]}
    pl.DataFrame(table | more).write_parquet(path)


UNNEEDED = [
    Variation(
        {
            "lake.parquet": parquet(
                "select {'sync_id': 41, 'changes': ['none']} as _airbyte_meta, 'Sofa' as sku,"
                " ['promo', 'web'] as tags, make_date(2028, m, 1) as ds, 10 + m as demand"
                " from range(1, 3) t(m)"
            )
        },
        series("2028-01", {"Sofa": [11, 12]}),
        given=("ignore=_airbyte_meta, tags",),
    ),
    Variation(
        {
            "case/settings.csv": "setting,value|products.ignore,Thumbnail",
            "case/products.parquet": parquet(
                r"select 'Vase' as product, '\x89PNG'::blob as Thumbnail, 18 as price"
            ),
            "case/forecast.csv": "product,2027-03,2027-04|Vase,20,30",
        },
        {"2027-03": 50 * 18},
        plan,
    ),
    Variation(
        {
            "case/settings.csv": "setting;value|ignore;RowVersion, By Week",
            "case/products.csv": priced("Hinge"),
            "case/forecast.parquet": with_row_versions,
        },
        series("2027-11", {"Hinge": [75, 85]}),
    ),
]


def in_utc(zone, year, *numbers):
    return [datetime(year, n, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC) for n in numbers]


def from_tokyo(path):
    stamps = in_utc("Asia/Tokyo", 2027, 4, 5, 6)
    pl.DataFrame({"item_id": "Tea", "date": stamps, "demand": [31, 32, 33]}).write_parquet(path)


def from_helsinki(path):
    """Summer time ends on the way, so the stamps differ in their hour."""
    stamps = in_utc("Europe/Helsinki", 2026, 9, 10, 11, 12)
    rows = [f"Sauna,{stamp:%Y-%m-%dT%H:%M:%S}.000Z,{6 + n}" for n, stamp in enumerate(stamps)]
    path.write_text("\n".join(["product,period,demand", *rows]))


def from_mumbai(path):
    stamps = in_utc("Asia/Kolkata", 2028, 1, 2)
    rows = [f"('Fan', timestamptz '{stamp}', {500 + 50 * n})" for n, stamp in enumerate(stamps)]
    parquet(f"from (values {', '.join(rows)}) t(sku, month, qty)")(path)


ZONE = (r"zone|\bUTC\b",)
ZONES = [
    Variation(
        {"spark.parquet": from_tokyo}, series("2027-04", {"Tea": [31, 32, 33]}), refusal=ZONE
    ),
    Variation(
        {"case/products.csv": priced("Sauna"), "case/actuals.csv": from_helsinki},
        series("2026-09", {"Sauna": [6, 7, 8, 9]}),
        actuals,
        refusal=ZONE,
    ),
    Variation({"duck.parquet": from_mumbai}, series("2028-01", {"Fan": [500, 550]}), refusal=ZONE),
]


def serial(*day):
    return (date(*day) - date(1904, 1, 1)).days


def from_a_mac(flag=None, **sheets):
    def save(path):
        book = book_of(**sheets)
        book.epoch = CALENDAR_MAC_1904
        book.save(path)
        if flag:
            rewrite(path, "xl/workbook.xml", lambda xml: xml.replace('1904="1"', f'1904="{flag}"'))

    return save


MAC_DATES = [
    Variation(
        {
            "across.xlsx": from_a_mac(
                Plan=[["Item", *(serial(2028, n, 1) for n in (5, 6, 7))], ["Canoe", 12, 19, 23]]
            )
        },
        series("2028-05", {"Canoe": [12, 19, 23]}),
    ),
    Variation(  # LibreOffice spells the flag out
        {
            "lines.xlsx": from_a_mac(
                "true",
                Orders=[
                    ["Order No", "SKU", "Due Date", "Qty"],
                    ["S-1", "Loom", serial(2027, 2, 1), 4],
                    ["S-2", "Loom", serial(2027, 2, 17), 3],
                    ["S-3", "Loom", serial(2027, 3, 31), 8],
                ],
            )
        },
        series("2027-02", {"Loom": [7, 8]}),
    ),
    Variation(  # the receipt arrives in the second month, so only the first month's is bought
        {
            "case/products.csv": "product,price,material_cost,holding_cost|Oar,30,10,1",
            "case/forecast.csv": "product,2027-08,2027-09|Oar,50,40",
            "case/receipts.xlsx": from_a_mac(
                receipts=[["product", "period", "quantity"], ["Oar", serial(2027, 9, 1), 40]]
            ),
        },
        {"2027-08": 90 * 30 - 50 * 10},
        plan,
    ),
]

ESCAPES = [
    Variation(  # headers that were typed on two lines
        {
            "wrapped.xlsx": workbook(
                ["Item\r\n", "Due\r\nDate", "Order\r\nQty"],
                ["Reel", date(2027, 3, 4), 15],
                ["Reel", date(2027, 3, 19), 10],
                ["Reel", date(2027, 4, 27), 30],
            )
        },
        series("2027-03", {"Reel": [25, 30]}),
    ),
    Variation(  # pasted from a word processor and a text file, and saved as inline strings
        {
            "case/products.xlsx": workbook(
                ["product", "price"], ["Stool\v", "35\r"], ["Desk\f", "120\r"], constant_memory=True
            ),
            "case/forecast.csv": "product,2027-01|Stool,10|Desk,3",
        },
        {"2027-01": 10 * 35 + 3 * 120},
        plan,
    ),
    Variation(  # one product with and without a return, and a code that only looks like an escape
        {
            "pasted.xlsx": workbook(
                ["product", "period", "demand"],
                ["\r\nGasket", "2027-06", 5],
                ["Gasket", "2027-07\r", 6],
                ["PL_x1200_B", "2027-06", 70],
                ["PL_x1200_B", "2027-07", 80],
            )
        },
        series("2027-06", {"Gasket": [5, 6], "PL_x1200_B": [70, 80]}),
    ),
]


@three_each(
    {
        "parquet-period-column": ODD_TYPES,
        "parquet-uuid-column": UNNEEDED,
        "time-zone-month-early": ZONES,
        "workbook-1904-dates": MAC_DATES,
        "workbook-x000d-in-names": ESCAPES,
    }
)
def test_a_file_is_read_as_saved(attempt, variation):
    variation.check(attempt)


GRID = [
    ["product", "2027-04", "2027-05", "2027-06", "2027-07"],
    ["Crate", 11, 12, 13, 14],
    ["Drum", 21, 22, 23, 24],
    ["Keg", 31, 32, 33, 34],
]


def folded_group(path):
    book = book_of(Plan=GRID)
    book.active.column_dimensions.group("D", "E", hidden=True)
    book.save(path)


def as_libreoffice(path):
    book_of(Plan=GRID).save(path)
    column = '<col collapsed="false" hidden="true" max="2" min="2" style="0" width="11.5"/>'
    rewrite(
        path, SHEET, lambda xml: xml.replace("<sheetData>", f"<cols>{column}</cols><sheetData>")
    )


def as_the_open_xml_sdk(path):
    """It gives each element a prefix. Here the row's number also comes last."""
    book_of(Plan=GRID).save(path)

    def change(xml):
        xml = xml.replace('<row r="3"', '<row hidden="1" r="3"').replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml)

    rewrite(path, SHEET, change)


HIDDEN = [
    (folded_group, r"columns? D\b"),
    (as_libreoffice, r"columns? B\b"),
    (as_the_open_xml_sdk, r"rows? 3\b"),
]


@three_each({"workbook-hidden-column-missed": HIDDEN})
def test_what_is_hidden_is_named(attempt, variation):
    save, place = variation
    files = {"plan.xlsx": save}
    write(files)
    answer, found = demand(attempt, files, ())
    assert found() == close(series("2027-04", {row[0]: row[1:] for row in GRID[1:]}))
    assert answer.warns(("hidden", place)), answer.err


MISTAKES = [
    ("forecast", "select * from locked_forecast", "no such table: locked_forecast"),
    (
        "actuals",
        "select s.product, s.period, s.demand from sales s join shifts using (period)"
        " where hours_clocked > 0",
        "ambiguous column name: hours_clocked",
    ),
    (
        "receipts",
        "select product, period, demand as quantity from sales where state is not Quality unlocked",
        'near "unlocked": syntax error',
    ),
]


@three_each({"sqlite-error-misreported": MISTAKES})
def test_a_mistake_in_a_query_is_no_outage(attempt, variation):
    table, query, error = variation
    forecast = {} if table == "forecast" else {"case/forecast.csv": "product,2027-01|Pipe,10"}
    write({"case/products.csv": priced("Pipe"), f"case/{table}.sql": query} | forecast)
    with closing(sqlite3.connect("case/mes.sqlite3")) as db:
        db.execute("create table sales (product, period, demand, state, hours_clocked)")
        db.execute("create table shifts (period, hours_clocked)")
    answer = attempt("check", "case", "--set=database=mes.sqlite3")
    assert answer.refuses((re.escape(error),)), answer.err
    assert "another program" not in answer.err


@pytest.fixture(scope="module")
def server():
    """The URL of a PostgreSQL server on loopback, whose databases may have any encoding."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0] and not os.environ.get("CI"):
        pytest.skip("PostgreSQL is not installed")
    port, user = free_port(), "nobody" if os.getuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(tool, *words):
            command = [Path(found[0]).with_name(tool), "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, capture_output=True)

        run("initdb", "-N", "-Uplanner", "-Atrust", "-EUTF8", "--locale=C")
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            yield f"postgresql://planner@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


ENCODINGS = [
    (
        "LATIN2",
        "create table plan (wyrob text, okres date, ilosc int, zaklad text);"
        "insert into plan values ('Stół', '2027-05-01', 40, 'Radom'),"
        " ('Stół', '2027-05-01', 700, 'Łódź')",
        "select wyrob as product, okres as period, sum(ilosc) as demand from plan"
        " where zaklad <> 'Łódź' group by 1, 2",
        {"Stół": [40]},
    ),
    (
        "SQL_ASCII",
        "create table plan (item varchar(20), month char(7), qty numeric);"
        "insert into plan values ('Crème', '2027-05', 65), ('Butter', '2027-05', 80)",
        "select * from plan",
        {"Crème": [65], "Butter": [80]},
    ),
    (
        "WIN1251",
        "create table plan (product text, period date, demand int, kind text);"
        "insert into plan values ('Насос', '2027-05-01', 30, 'Заказ клиента'),"
        " ('Насос', '2027-05-01', 12, 'Резерв')",
        "select product, period, sum(case when kind like 'Заказ%' then demand else 0 end) as demand"
        " from plan group by 1, 2",
        {"Насос": [30]},
    ),
]


@pytest.mark.xdist_group("encodings")  # so that one worker starts the server
@three_each({"postgres-not-utf8": ENCODINGS})
def test_a_database_may_have_any_encoding(attempt, server, monkeypatch, variation):
    encoding, tables, query, right = variation
    url = f"{server}/{encoding.lower()}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as db:
        db.execute(f"create database {encoding} encoding '{encoding}' template template0")
    with psycopg.connect(url, client_encoding="UTF8") as db:
        db.execute(tables)
    monkeypatch.setenv("FAPP_DATABASE", url)
    files = {"case/products.csv": priced(*right), "case/forecast.sql": query}
    Variation(files, series("2027-05", right)).check(attempt)
