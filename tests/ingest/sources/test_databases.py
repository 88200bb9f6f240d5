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

from fapp_model import read_case, solve
from fapp_model.errors import UnreachableError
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
