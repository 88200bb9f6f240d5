"""Each refusal that proposes a setting is followed, and must then give the right numbers."""

import ast
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import fapp_model
from fapp_model.errors import InputError
from fapp_model.ingest.cases import read_forecast, read_inputs
from tests.ingest.test_faults import workbook
from tests.support import ROOT, demand_rows, month, write_case

A = "product,price|A,1"
AB = "product,price|A,1|B,1"
JANUARY = "product,2027-01|A,1"


def rows_of(table, source, sets):
    """A table's rows as {first key: [first month or material, number, ...]}."""
    if isinstance(source, dict):
        inputs = read_inputs(write_case(Path("case"), **source), sets=sets)
        inputs.findings().raise_problems()
    elif callable(source):
        path = source()
        inputs = read_inputs(path, sets=sets) if path.is_dir() else read_forecast(path, sets)
    else:
        inputs = read_forecast(write_case(Path(), file=source) / "file.csv", sets)
    rows, found = inputs.tables[table].rows, {}
    second = "material" if table == "recipes" else "period"
    value = "demand" if "demand" in rows else "quantity"
    for product, key, number in (
        rows.select("product", second, value).sort("product", second).rows()
    ):
        found.setdefault(product, [str(key)[:7]]).append(round(number, 6))
    return found


def jan(**numbers):
    return {name: ["2027-01", *values] for name, values in numbers.items()}


def in_code_page():
    Path("file.csv").write_bytes("item,2027-01\nЧайник,4\n".encode("cp1251"))
    return Path("file.csv")


def two_sheets():
    return workbook(Old=[["Item", "2027-01"], ["A", 9]], New=[["Item", "2027-01"], ["A", 5]])


def database():
    with closing(sqlite3.connect("erp.db")) as db:
        db.executescript("create table if not exists f as select 'A' item, '2027-01' month, 7 qty")
    return Path("erp.db")


def query():
    database()
    (write_case(Path("case"), products=A) / "forecast.sql").write_text("select * from f")
    return Path("case")


def case(table, text, products=A):
    return {"products": products, "forecast": JANUARY} | {table: text}


# The input; then, for each setting that its refusal proposes, the numbers that it must give.
# A key may hold several settings, of which the refusal names the first.
FORECASTS = {
    "measures": (
        "Region,Type,2027-01|N,Shipments,5|N,Closing Stock,70|S,Shipments,2|S,Closing Stock,9",
        {"demand_column=Shipments": jan(demand=[7])},
    ),
    "models or products": (
        "Item,Model,2027-01|A,X1,5|A,X2,7",
        {"part_columns=Model": jan(A=[12]), "product_column=Model": jan(X1=[5], X2=[7])},
    ),
    "two models": (
        "unique_id,ds,X,X-lo-80,X-hi-80,Y,Y-lo-80,Y-hi-80|A,2027-01,5,4,9,7,6,8",
        {"demand_column=Y": jan(A=[7])},
    ),
    "two counts": ("item,month,Qty,Units|A,2027-01,3,4", {"demand_column=Units": jan(A=[4])}),
    "money alone": ("month,Revenue|2027-01,3", {"demand_column=Revenue": jan(Revenue=[3])}),
    "cents beside cases": (
        "item,month,Cases,Sales|A,2027-01,3,40.50|A,2027-02,4,54.00",
        {"demand_column=Cases": jan(A=[3, 4]), "demand_column=Sales": jan(A=[40.5, 54])},
    ),
    "measures across": (
        "month,Shipments,Output|2027-01,3,4",
        {
            "demand_column=Shipments": jan(Shipments=[3]),
            "forecast.ignore=Output": jan(Shipments=[3]),
            "forecast.accept=names": jan(Output=[4], Shipments=[3]),
        },
    ),
    "codes": (
        "Maand,Nummer,Aantal|2027-01,11,5|2027-01,12,6|2027-02,11,7|2027-02,12,8",
        {
            "product_column=Nummer": {"11": ["2027-01", 5, 7], "12": ["2027-01", 6, 8]},
            "forecast.part_columns=Nummer": jan(Aantal=[11, 15]),
        },
    ),
    "scale": ("item,Measure,2027-01|A,Plan ('000),1.5", {"forecast.scale=1000": jan(A=[1500])}),
    "no sum": ("Sum of Revenue|item,2027-01|A,3", {"forecast.scale=1": jan(A=[3])}),
    "no months": (
        "item,Stichtag,qty|A,46388,3|A,46419,4",
        {"period_column=Stichtag": jan(A=[3, 4])},
    ),
    "two dates": (
        "item,Order date,Due date,qty|A,2026-12-05,2027-01-20,1|A,2026-12-09,2027-02-21,2",
        {"period_column=Due date": jan(A=[1, 2])},
    ),
    "two labels": (
        "Brand,Line,2027-01|X,A,1|X,B,2",
        {"product_column=Line": jan(A=[1], B=[2])},
    ),
    "4-4-5": (
        "item,date,qty|A,2027-01-11,28|A,2027-02-08,28|A,2027-03-08,35|A,2027-04-12,0",
        {
            "forecast.row_span=month": jan(A=[28, 28, 35, 0]),
            "forecast.week_date=start": jan(A=[21, 28, 31, 11, 0]),
        },
    ),
    "weeks or orders": (
        "item,date,qty|A,2027-01-15,7|A,2027-01-22,7|A,2027-01-29,7|A,2027-02-17,7",
        {"forecast.row_span=day": jan(A=[21, 7]), "forecast.row_span=week": jan(A=[17, 11])},
    ),
    "week numbers": (
        "item,bucket,qty|A,202701,7|A,202713,0",
        {"forecast.row_span=week": jan(A=[7, 0, 0])},
    ),
    "a total, named with a comma": (
        'item,region,2027-01,2027-02|A,DE,1,4|A,FR,4,5|A,"Europe, West",5,9',
        {
            "forecast.total_labels=Europe, West": jan(A=[5, 9]),
            "forecast.total_labels=none": jan(A=[10, 18]),
        },
    ),
    "twice": ("item,month,qty|A,2027-01,1|A,2027-01,2", {"forecast.row_span=day": jan(A=[3])}),
    "rows that differ": (
        'item,"Colour, trim",2027-01|A,red,1|A,"blue, dark",2',
        {
            "forecast.part_columns=Colour, trim": jan(A=[3]),
            "forecast.skip_rows=Colour, trim=blue, dark": jan(A=[1]),
        },
    ),
    "two units": (
        "item,month,UoM,qty|A,2027-01,box,1|A,2027-02,carton,2",
        {"forecast.ignore=UoM": jan(A=[1, 2])},
    ),
    "a gap": (
        "item,month,qty|A,2027-01,1|A,2027-02,|A,2027-03,3",
        {"forecast.blank_is_zero=true": jan(A=[1, 0, 3])},
    ),
    "decimal mark": (
        "item;2027-01|A;1,234",
        {
            "forecast.decimal_mark=point": jan(A=[1234]),
            "forecast.decimal_mark=comma": jan(A=[1.234]),
        },
    ),
    "stamps": (
        "item,month,qty|A,2026-12-31 23:00,1|A,2027-01-31 23:00,2",
        {
            "forecast.timezone=Europe/Berlin": jan(A=[1, 2]),
            "forecast.timezone=UTC": {"A": ["2026-12", 1, 2]},
        },
    ),
    "counted months": ("item,month,qty|A,1,5|A,2,6", {"start=2027-01": jan(A=[5, 6])}),
    "no year": ("item,Jan,Feb|A,5,6", {"start=2027-01": jan(A=[5, 6])}),
    "day or month": (
        "item,01/02/2027|A,5",
        {"forecast.date_order=mdy": jan(A=[5]), "forecast.date_order=dmy": {"A": ["2027-02", 5]}},
    ),
    "swapped": (
        "item,2027-01-01,2027-01-02,2027-01-03|A,1,2,3",
        {"forecast.date_order=ydm": jan(A=[1, 2, 3]), "forecast.date_order=ymd": jan(A=[6])},
    ),
    "fiscal periods": ("item,FY27 P01|A,5", {"fiscal_year_start=4": {"A": ["2027-04", 5]}}),
    "a fiscal year, from its middle": (
        "item,month,qty|"
        + "|".join(f"A,{2027 + (n > 14)}-{n % 12 + 1:02},{n}" for n in range(10, 17)),
        {"forecast.fiscal_year_start=4": {"A": ["2027-11", *range(10, 17)]}},
    ),
    "a far month": (
        "item,2027-01,2027-02,2031-01|A,1,2,3",
        {"forecast.accept=months": jan(A=[1, 2, 3])},
    ),
    "sheets": (two_sheets, {"forecast.sheet=New": jan(A=[5])}),
    "a query": (query, {"database=erp.db": jan(A=[7])}),
    "one series": (
        case("forecast", "month,qty|2027-01,4", AB),
        {"product=B": jan(B=[4])},
    ),
}
OTHERS = {
    "codes for names": (
        {"products": A, "actuals": "item,Notes,month,qty|X-1,A,2027-01,4"},
        {"actuals.product_column=Notes": jan(A=[4])},
    ),
    "two arrivals": (
        case("receipts", "item,Due Date,Confirmed Date,qty|A,2026-12-20,2027-01-09,4"),
        {"receipts.period_column=Confirmed Date": jan(A=[4])},
    ),
    "no known quantity": (
        case("receipts", "item,month,Colli|A,2027-01,4"),
        {"receipts.demand_column=Colli": jan(A=[4])},
    ),
    "no known item": (
        case("receipts", "Teil,month,qty|7,2027-01,4", "product,price|7,1"),
        {"receipts.product_column=Teil": {"7": ["2027-01", 4]}},
    ),
    "two versions": (
        case("recipes", "Parent,Component,Qty,Version|A,B,8,1|A,B,4,2", AB),
        {
            "recipes.skip_rows=Version=1": {"A": ["B", 4]},
            "recipes.ignore=Version": {"A": ["B", 12]},
        },
    ),
}
ADVICE = FORECASTS | OTHERS


def table_of(name):
    return "forecast" if name in FORECASTS else list(OTHERS[name][0])[-1]


def refusal(table, source, *sets):
    with pytest.raises(InputError) as caught:
        rows_of(table, source, sets)
    return str(caught.value)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ADVICE)
def test_following_the_advice_gives_the_right_numbers(name):
    source, remedies = ADVICE[name]
    message = refusal(table_of(name), source)
    for remedy, right in remedies.items():
        setting = re.escape(remedy.partition("=")[0])
        assert re.search(rf"(?<![\w.]){setting}\b", message), message
        if re.search(f"{setting}=", message):  # it names the value too
            assert remedy in message
        assert rows_of(table_of(name), source, [remedy]) == right


# Refusals of a setting that is wrong: the input, that setting, the right one, and the numbers.
CORRECTED = {
    "code page": (in_code_page, "encoding=ascii", "encoding=cp1251", {"Чайник": ["2027-01", 4]}),
    "order": ("item,13/01/2027|A,5", "date_order=mdy", "forecast.date_order=dmy", jan(A=[5])),
}


@pytest.mark.parametrize("name", CORRECTED)
def test_a_wrong_setting_is_corrected_as_advised(name):
    source, wrong, remedy, right = CORRECTED[name]
    assert remedy.partition("=")[0] in refusal("forecast", source, wrong)
    assert rows_of("forecast", source, [wrong, remedy]) == right


def test_a_database_given_as_a_file_is_named_as_advised():
    assert "setting database, and give a query" in refusal("forecast", database)
    assert rows_of("forecast", query, ["database=erp.db"]) == jan(A=[7])


def test_advice_keeps_what_a_setting_lists_already():
    text = "item,Site,Colour,2027-01|A,x,red,1|A,x,blue,2|A,y,red,40"
    advice = re.search(
        r"or (\S+skip_rows=.*) to leave", refusal("forecast", text, "skip_rows=Site=y")
    )
    assert rows_of("forecast", text, [advice[1]]) == jan(A=[1])


def test_advice_for_one_table_leaves_the_others_alone():
    source = {"products": A, "forecast": "item,01/01/2027,02/01/2027,03/01/2027|A,1,2,3"}
    source["actuals"] = "item,date,qty|A,01/12/2026,4"
    setting = re.search(r"Set (\S+) to", refusal("actuals", source))[1]
    assert rows_of("actuals", source, [f"{setting}=dmy"]) == {"A": ["2026-12", 4]}
    assert rows_of("forecast", source, [f"{setting}=dmy"]) == jan(A=[1, 2, 3])


SOLD = "product,period,demand|" + "|".join(f"A,{month(n)},1200" for n in range(-3, 0))
# Refusals of a whole case: its tables, the settings that are proposed, and the demand planned.
CASES = {
    "a scale apart": (
        {"actuals": SOLD, "forecast": demand_rows(A=[1.5])},
        {
            "forecast.scale=1000": [1500],
            "actuals.scale=0.001": [1.5],
            "forecast.accept=size": [1.5],
        },
    ),
    "a missing month": (
        {"products": AB, "forecast": "item,month,qty|A,2027-01,1|B,2027-02,2"},
        {"forecast.blank_is_zero=true": [1, 0, 0, 2]},
    ),
    "too many months": ({"forecast": demand_rows(A=[1] * 121)}, {"horizon=2": [1, 1]}),
    "a calendar that runs out": (
        {"forecast": demand_rows(A=[1, 2]), "periods": "period,budget|2027-01,9"},
        {"horizon=1": [1]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_plans_the_right_demand(name):
    tables, remedies = CASES[name]
    folder = write_case(Path("case"), **{"products": A} | tables)
    (problem, *_) = fapp_model.check(folder).problems
    for remedy, right in remedies.items():
        assert remedy.partition("=")[0] in problem.remedy
        planned = fapp_model.read_case(folder, overrides=[remedy])
        assert planned.demand["point"].to_list() == right


def advice_in(path):
    """The longest fixed words of each text that proposes a setting, but for those of notices."""
    tree, passed = ast.parse(path.read_text("utf-8")), set()
    for node in ast.walk(tree):
        is_notice = getattr(getattr(node, "func", None), "attr", "") in ("note", "warn", "doubt")
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_notice or is_docstring:
            passed |= set(ast.walk(node))
        elif isinstance(node, ast.JoinedStr | ast.Constant) and node not in passed:
            passed |= set(ast.walk(node))
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            texts = [part.value for part in parts if isinstance(getattr(part, "value", 0), str)]
            if any(
                re.search(r"(^Set|[.,] [Ss]et|or set|in the setting|with the setting) ", t)
                for t in texts
            ):
                yield max(texts, key=len)


def test_no_refusal_of_the_readers_proposes_a_setting_that_is_not_followed_here(monkeypatch):
    inputs = [(table_of(name), source) for name, (source, _) in ADVICE.items()]
    inputs += [("forecast", source, wrong) for source, wrong, *_ in CORRECTED.values()]
    messages = ""
    for number, given in enumerate([*inputs, ("forecast", database)]):
        Path(str(number)).mkdir()
        monkeypatch.chdir(str(number))
        messages += refusal(*given).replace("forecast.decimal_mark", "decimal_mark")
    files = (ROOT / "fapp_model" / "ingest").rglob("*.py")
    advice = [text for path in files for text in advice_in(path)]
    assert len(advice) > 30
    # The one sentence that is built apart from its notice:
    assert [
        text for text in advice if text not in messages and "fiscal_year_named" not in text
    ] == []
