"""However a database is named, and wherever, its password is not shown."""

import traceback
from pathlib import Path

import pytest

from fapp_model import InputError, read_case
from fapp_model.errors import FappError
from fapp_model.ingest.sources.databases import run_query
from fapp_model.passwords import hidden, hidden_database, revealed
from tests.support import contents, free_port, record, write_case

# Each password has both marks, so that a leak of either end shows.
MARKS = ("zq7", "wx9")
PASSWORDS = [f"Zq7{middle}Wx9" for middle in ("", *"@/:?#% ;&='}", "@a/", "://", "?a=")]
FORMS = [
    "postgresql://planner:{password}@{server}/erp",
    "postgresql://planner@erp:{password}@{server}/erp",
    "postgresql://planner:12{password}@{server}/erp",
    "postgresql://planner@{server}/erp?password={password}&sslmode=disable",
    "postgresql://{server}?user=planner&password={password}",
    "postgresql://{server}/erp;password={password}",
    "postgresql:/planner:{password}@{server}/erp",
    "postgresql//planner:{password}@{server}/erp",
    "postgersql://planner:{password}@{server}/erp",
    "planner:{password}@{server}/erp",
    "planner/{password}@{server}",
    "jdbc:postgresql://{server}/erp?user=planner&password={password}",
    "Driver={{PostgreSQL}};Server={server};Uid=planner;Pwd={{{password}}};",
    'Server={server};User ID=planner;Kennwort="{password}"',
    "host={server} password='{password}' dbname=erp",
    "{server} planner {password} " + "x" * 300,
]
REPORTED = "postgresql://planner@erp:Zq7Wx9@127.0.0.1/erp"
ODBC = "Driver={PostgreSQL};Server=127.0.0.1;Uid=planner;Pwd={Zq7;Wx9};"


def leaks(text):
    return [mark for mark in MARKS if mark in text.lower()]


@pytest.fixture
def case(tmp_path):
    folder = write_case(tmp_path / "case", products="product,price|Chair,40")
    (folder / "forecast.sql").write_text("select * from orders")
    return folder


@pytest.mark.parametrize("form", FORMS, ids=range(len(FORMS)))
def test_no_form_shows_any_part_of_any_password(form, tmp_path):
    server = f"127.0.0.1:{free_port()}"
    for password in PASSWORDS:
        value = form.format(password=password, server=server)
        with pytest.raises(FappError) as caught:
            run_query("forecast.sql", "forecast", "select 1", value, tmp_path)
        assert not leaks("".join(traceback.format_exception(caught.value))), value
        override = hidden(f"database={value}")
        assert not leaks(repr(override)), value
        assert revealed(override) == f"database={value}"


def test_an_at_in_the_user_name_is_explained(fapp, case, monkeypatch):
    monkeypatch.setenv("FAPP_DATABASE", REPORTED)
    message = fapp("check", case, expect=2).err
    assert "postgresql://planner@erp:***@127.0.0.1/erp is not a valid URL" in message
    assert "In the user name and the password, write @ as %40" in message


@pytest.mark.parametrize("value", [ODBC, "planner:Zq7 Wx9@127.0.0.1/erp"])
def test_a_password_in_the_wrong_place_is_not_shown(fapp, case, value):
    for override in (f"database={value}", f"databse={value}", f"database[x]={value}", value):
        assert not leaks(fapp("check", case, "--set", override, expect=2).err), override
    for settings in ({"database": value}, {f"database={value}": ""}, {value: "database"}):
        write_case(case, settings=settings)
        with pytest.raises(InputError) as caught:
            read_case(case)
        assert not leaks(f"{caught.value!r} {caught.value.notices}"), settings


def test_a_usage_error_shows_no_password(fapp, case):
    for words in (["database", REPORTED], ["database=host=127.0.0.1", "password=Zq7Wx9"]):
        message = fapp("check", case, "--set", *words, expect=2).err
        assert "extra argument" in message
        assert not leaks(message)


def test_a_database_that_no_query_needs_is_stored_without_its_password(fapp):
    tables = {"products": "product,price|A,40", "forecast": "product,period,demand|A,2027-01,1"}
    changes = [{"scenario": "s", "change": f"database={ODBC}"}]
    case = write_case(Path("case"), **tables, settings={"database": ODBC}, scenarios=changes)
    assert not leaks(fapp("solve", case, "--scenarios", expect=2).err)
    record(case, variants=("point",), overrides=[f"forecast.database={REPORTED}"])
    assert not leaks(str(contents("workspace/warehouse.duckdb")))


def test_a_flow_that_python_calls_stores_no_password():
    from fapp_flows import backtest_variants, monthly_plan

    for flow in (monthly_plan, backtest_variants):
        stored = flow.serialize_parameters({"overrides": ["budget=5", f"database={ODBC}"]})
        assert stored == {"overrides": ["budget=5", "database=***"]}


@pytest.mark.parametrize(
    "value",
    [
        "erp.dat",
        "my data/erp 2.db",
        "C:\\data\\erp.duckdb",
        "sqlite:///erp.sqlite",
        "postgresql://planner%40erp@127.0.0.1:5432/erp?sslmode=require",
    ],
)
def test_a_value_with_no_password_stays_as_it_is(value):
    assert hidden_database(value) == value
