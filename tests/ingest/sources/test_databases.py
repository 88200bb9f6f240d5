"""One case from files, frames and real databases gives one plan. No password is left behind."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import psycopg
import pytest

from fapp_model import InputError, read_case, solve
from fapp_model.errors import UnreachableError
from fapp_model.ingest.sources.databases import run_query
from tests.support import APPLIANCES, close, free_port, profit, wait_for, write_case

PASSWORD = "s3cret-Zq"
FRAMES = {path.stem: pl.read_csv(path) for path in sorted(APPLIANCES.glob("*.csv"))}
FRAMES["settings"] = FRAMES["settings"].cast(pl.String)


class Postgres:
    """A server of its own, on loopback. PostgreSQL will not run as root."""

    def __init__(self, tools, folder):
        self.tools, self.folder, self.port = tools, folder, free_port()
        self.url = f"postgresql://planner:{PASSWORD}@127.0.0.1:{self.port}/postgres"
        self.user = "nobody" if os.getuid() == 0 else None
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        self.run("initdb", "-N", "-Uplanner", "-Ascram-sha-256", "-EUTF8", "--pwfile=password")

    def run(self, tool, *words):
        command = [self.tools / tool, "-D", self.folder / "data", *words]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -F"
        self.run("pg_ctl", "-w", "-l", "log", "-o", options, "start")

    def stop(self):
        self.run("pg_ctl", "-w", "-m", "fast", "stop")


@pytest.fixture(scope="module")
def postgres():
    found = [
        *Path("/usr/lib/postgresql").glob("*/bin/initdb"),
        *filter(None, [shutil.which("initdb")]),
    ]
    if not found and not os.environ.get("CI"):
        pytest.skip("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(found[0]).parent, Path(folder))
        server.start()
        try:
            with psycopg.connect(server.url) as db:
                fill(db, "%s")
            yield server
        finally:
            server.stop()


def fill(db, mark):
    for name, frame in FRAMES.items():
        kinds = {pl.String: "text", pl.Int64: "bigint", pl.Float64: "double precision"}
        columns = ", ".join(f'"{column}" {kinds[kind]}' for column, kind in frame.schema.items())
        db.execute(f"create table {name} ({columns})")
        for row in frame.rows():
            db.execute(f"insert into {name} values ({', '.join([mark] * len(row))})", row)
    db.commit()


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def database(request, tmp_path):
    if request.param == "postgres":
        return request.getfixturevalue("postgres").url
    path = str(tmp_path / "erp.db")
    with closing((sqlite3 if request.param == "sqlite" else duckdb).connect(path)) as db:
        fill(db, "?")
    return path


def queries(folder):
    folder.mkdir()
    for name in FRAMES:
        (folder / f"{name}.sql").write_text(f"-- 100% of it\nselect * from {name};\n")
    return folder


RIGHT = close(profit(APPLIANCES, "fuzzy_invest"))
pytestmark = pytest.mark.xdist_group("prefect")  # one worker has both servers


def test_frames_and_a_workbook_give_the_plan_of_the_files(fapp):
    for frames in (
        FRAMES,
        {n: pd.DataFrame(f.to_dict(as_series=False)) for n, f in FRAMES.items()},
    ):
        assert solve(read_case(frames), "fuzzy_invest").measures["net_profit"] == RIGHT
        case = read_case(APPLIANCES, forecast=frames["forecast"])
        assert solve(case, "fuzzy_invest").measures["net_profit"] == RIGHT
    fapp("init", "plant.xlsx", "--example=appliances")
    assert profit("plant.xlsx", "fuzzy_invest") == RIGHT


def test_a_pandas_pivot_keeps_its_index_and_its_gaps():
    lines = pd.DataFrame({"item": ["007", "007", "B"], "qty": [1.5, 2.0, 4.0]})
    lines["month"] = pd.to_datetime(["2027-01-01", "2027-02-01", "2027-02-01"])
    tables = {
        "products": pd.DataFrame({"price": [1, 1]}, pd.Index(["007", "B"], name="product")),
        "forecast": lines.pivot_table("qty", "item", "month"),
    }
    case = read_case(tables, overrides=["blank_is_zero=true"])
    assert case.demand["point"].to_list() == [1.5, 2, 0, 4]


def test_queries_give_the_plan_of_the_files(database, tmp_path, monkeypatch):
    case = queries(tmp_path / "case")
    assert profit(case, "fuzzy_invest", f"database={database}") == RIGHT
    monkeypatch.setenv("FAPP_DATABASE", database)
    changes = ("database=elsewhere.db", "forecast.sql=select * from forecast")
    assert profit(APPLIANCES, "fuzzy_invest", *changes) == RIGHT


@pytest.mark.parametrize(
    "query",
    [
        "delete from forecast",
        "select * from forecast; delete from forecast",
        "with gone as (delete from forecast returning *) select * from gone",
        "selec",
    ],
)
def test_a_query_cannot_write(fapp, database, tmp_path, query):
    sets = (f"--set=database={database}", f"--set=forecast.sql={query}")
    message = fapp("check", APPLIANCES, *sets, expect=2).err
    assert "forecast.sql" in message
    assert PASSWORD not in message
    assert profit(queries(tmp_path / "case"), "fuzzy_invest", f"database={database}") == RIGHT


@pytest.mark.parametrize("place", ["--set", "settings"])
@pytest.mark.usefixtures("without_charts")
def test_no_password_is_printed_stored_or_sent(fapp, sql, postgres, prefect_api, tmp_path, place):
    import httpx

    tables = {"products": "product,price|P1,1|P2,1"}
    settings = {"forecast.sql": "select * from forecast", "database": postgres.url}
    sets = [f"--set={name}={value}" for name, value in settings.items()] * (place == "--set")
    case = write_case(tmp_path / "case", **tables, settings={"plant": "x"} if sets else settings)
    results = [
        fapp("plan", case, *sets),
        fapp("check", case, *sets),
        fapp("export", "--case", "-oc"),
    ]
    texts = [result.out + result.err for result in results]
    with duckdb.connect("workspace/warehouse.duckdb", read_only=True) as db:
        db.execute("export database 'dump'")
    files = [p for n in ("workspace", "dump", "c") for p in Path(n).rglob("*") if p.is_file()]
    texts += [path.read_text("latin-1") for path in files]
    last = {
        "flow_runs": {"id": {"any_": [sql("from runs")[0]["flow_run_id"]]}},
        "task_runs": {"name": {"any_": ["report"]}},
    }
    ask = partial(httpx.post, f"{prefect_api}/task_runs/count", json=last, trust_env=False)
    wait_for(lambda: ask().raise_for_status().json(), "the server to store the tasks")
    for kind in ("flow_runs", "task_runs", "logs", "artifacts"):
        texts.append(httpx.post(f"{prefect_api}/{kind}/filter", trust_env=False).text)
    assert not [text[:200] for text in texts if PASSWORD in text]


def test_a_wrong_password_is_not_shown_nor_scheduled(fapp, postgres, tmp_path):
    case, wrong = queries(tmp_path / "case"), postgres.url.replace(PASSWORD, f"{PASSWORD}2")
    message = fapp("check", case, f"--set=database={wrong}", expect=2).err
    assert "Check the user, the password" in message
    assert PASSWORD not in message
    assert "FAPP_DATABASE" in fapp("serve", case, f"--set=database={postgres.url}", expect=2).err


def first_row(url, query):
    return run_query("forecast.sql", "forecast", query, url, Path()).cells.row(1)[1:]


def orders_in(postgres, encoding, written_in):
    """The URL of a new database, in which Bonn orders 100 and Köln 900."""
    name = f"{encoding}_{written_in}".lower()
    with psycopg.connect(postgres.url, autocommit=True) as db:
        db.execute(f"create database {name} encoding '{encoding}' locale 'C' template template0")
    url = postgres.url.removesuffix("postgres") + name
    with psycopg.connect(url, client_encoding=written_in) as db:
        db.execute("create table orders (product text, demand int, site text)")
        db.execute("insert into orders values ('Stühle', 100, 'Bonn'), ('Stühle', 900, 'Köln')")
    return url


BOTH_SITES = "select sum(demand) from orders where site in ('Bonn', 'Köln')"


@pytest.mark.parametrize("encoding", ["WIN1252", "LATIN1", "SQL_ASCII"])
def test_any_encoding_gives_the_same_rows(postgres, encoding, monkeypatch):
    url = orders_in(postgres, encoding, "UTF8")
    for client in (None, "SQL_ASCII", "UTF8" if encoding == "SQL_ASCII" else "WIN1250"):
        if client:
            monkeypatch.setenv("PGCLIENTENCODING", client)
        assert first_row(url, BOTH_SITES) == ("1000",)
        assert first_row(url, "select product, 'A'::bytea from orders") == ("Stühle", "A")
    if encoding != "SQL_ASCII":
        with pytest.raises(InputError, match="the database's encoding cannot hold"):
            first_row(url, BOTH_SITES.replace("Bonn", "Łódź"))


def test_text_in_an_unknown_encoding_is_refused_until_that_is_named(postgres):
    url = orders_in(postgres, "SQL_ASCII", "LATIN1")
    for query, right in ((BOTH_SITES, "1000"), ("select product from orders", "Stühle")):
        with pytest.raises(InputError, match="client_encoding=WIN1252"):
            first_row(url, query)
        assert first_row(f"{url}?client_encoding=WIN1252", query) == (right,)


def test_an_outage_is_told_from_a_mistake_whatever_the_names(postgres):
    with pytest.raises(UnreachableError, match="does not answer"):
        first_row(f"postgresql:///erp?host={postgres.folder}/password", "select 1")
    with psycopg.connect(postgres.url, autocommit=True) as db:
        db.execute(f"create role outsider password '{PASSWORD}'")
        db.execute(f"create role crowded login password '{PASSWORD}' connection limit 0")
        with pytest.raises(InputError, match="not permitted to log in"):
            first_row(postgres.url.replace("planner", "outsider"), "select 1")
        with pytest.raises(UnreachableError, match="too many connections"):
            first_row(postgres.url.replace("planner", "crowded"), "select 1")
        db.execute("begin; lock table forecast")
        with pytest.raises(UnreachableError, match="lock timeout"):
            first_row(f"{postgres.url}?options=-c%20lock_timeout%3D1", "table forecast")
    with pytest.raises(InputError, match="Check its parameters"):
        first_row(f"{postgres.url}?sslmode=sure", "select 1")


def test_a_user_name_with_an_at_and_an_odd_password_connect(postgres):
    with psycopg.connect(postgres.url) as db:
        db.execute("""create role "ann@erp" login password 'a@b/c:d?e#f%g h'""")
    server, password = f"127.0.0.1:{postgres.port}", "a%40b%2Fc:d?e#f%25g%20h"
    for url in (
        f"postgresql://ann%40erp:{password}@{server}/postgres",
        f"postgresql://{server}?dbname=postgres&user=ann@erp&password={password}",
    ):
        assert first_row(url, "select current_user") == ("ann@erp",)


@contextmanager
def stopped(postgres):
    postgres.stop()
    try:
        yield
    finally:
        if not (postgres.folder / "data" / "postmaster.pid").exists():
            postgres.start()


def test_a_scheduled_run_waits_for_the_database_and_then_says_so(
    postgres, prefect_api, tmp_path, monkeypatch
):
    from fapp_flows import monthly_plan, tasks

    monkeypatch.setenv("FAPP_DATABASE", postgres.url)
    monkeypatch.setitem(tasks.SOURCE_RETRIES, "retry_delay_seconds", 0.1)
    is_busy, tries = tasks.SOURCE_RETRIES["retry_condition_fn"], []

    def counting(*arguments):
        tries.append(is_busy(*arguments))
        if len(tries) == comes_back:
            postgres.start()
        return tries[-1]

    monkeypatch.setitem(tasks.SOURCE_RETRIES, "retry_condition_fn", counting)
    run = {
        "case": str(queries(tmp_path / "c")),
        "workspace": str(tmp_path / "w"),
        "as_of": "2027-01",
    }
    with stopped(postgres):
        comes_back = None
        with pytest.raises(UnreachableError, match=r"planner:\*\*\*@127.0.0.1.* does not answer"):
            monthly_plan(**run)
        assert len(tries) >= 3
        comes_back = len(tries) + 2
        assert monthly_plan(**run, variants=["crisp"]) == 1
