"""Every file is whole or absent: on a full disk, and under Windows' rules, which are simulated."""

import io
import logging
import os
import resource
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from fapp_flows.cli import run
from fapp_model.api.steps.inbox import Inbox
from fapp_model.api.steps.request import Request
from tests.support import APPLIANCES, CASES, FAPP, NO_BYTECODE, contents, record, write_case


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path("out").rglob("*")}


@pytest.mark.parametrize(
    "command",
    [
        "export -o out/old.xlsx",
        "export -o out/new.xlsx",
        "export --format csv -o out/old",
        "export --format parquet -o out/new",
        "export --case -o out/new",
        "report -o out/old.html",
        "init out/new",
        "init out/new --xlsx",
    ],
)
def test_a_full_disk_is_named_and_leaves_what_was_there(fapp, command):
    record(APPLIANCES, variants=("crisp",))
    write_case(Path("out/old"), runs="older", product_plan="older")
    for name in ("old.xlsx", "old.html"):
        Path("out", name).write_text("older")
    before = files()
    result = subprocess.run(
        [FAPP, *command.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300)),
        env=os.environ | NO_BYTECODE,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert "the disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert files() == before


@pytest.fixture
def held_open(monkeypatch):
    """Windows replaces no file that another program has open."""
    names, replace = set(), os.replace

    def refusing(source, target):
        if Path(target).name in names:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return names


def test_an_open_reporting_copy_stops_no_run_and_is_renewed_later(
    fapp, sql, held_open, caplog, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("fapp"), "handlers", [caplog.handler])
    record(CASES / "sailboats")
    held_open.add("reporting.duckdb")
    assert record(CASES / "shoes").run_id == 2
    assert "reporting.duckdb is open in another program" in caplog.text
    assert len(sql("from runs")) == 2
    held_open.clear()
    fapp("runs")
    assert len(contents("workspace/reporting.duckdb")["runs"]) == 2


def test_a_workbook_that_is_open_is_named_and_kept(fapp, held_open):
    record(CASES / "sailboats")
    Path("plan.xlsx").write_text("older")
    held_open.add("plan.xlsx")
    assert "close the file" in fapp("export", "-o", "plan.xlsx", expect=1).err
    assert Path("plan.xlsx").read_text() == "older"


def test_csv_is_utf8_whatever_the_code_page(fapp, monkeypatch):
    record(CASES / "sailboats")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace")
    monkeypatch.setattr("sys.stdout", console)
    assert run(["sql", "select 'Łódź é' as name", "--format", "csv"]) == 0
    console.flush()
    assert console.buffer.getvalue().decode() == "name\nŁódź é\n"


def test_the_inbox_works_where_open_files_have_no_mode(tmp_path, monkeypatch):
    paths = [tmp_path / name for name in ("done.csv", "open.csv")]
    for path in paths:
        path.write_text("x")
    writer = SimpleNamespace(info={"open_files": [SimpleNamespace(path=str(paths[1]))]})
    monkeypatch.setattr("psutil.process_iter", lambda _: [writer])
    monkeypatch.setattr("fapp_model.api.steps.inbox.QUIET_SECONDS", 0)
    assert Inbox(Request("case"), tmp_path).arrivals() == paths[:1]
