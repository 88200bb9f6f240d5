import json
import os
import shutil
import tempfile
from dataclasses import dataclass

import pytest

# Before Prefect is imported: no test may reach the developer's own server or database.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "FAPP_"))]:
    del os.environ[name]
_HOME = os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="fapp-tests-")
# The tests run side by side on small tables, where more threads only wait for each other.
os.environ |= dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "1")
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"


def pytest_unconfigure():
    shutil.rmtree(_HOME, ignore_errors=True)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def data(self):
        assert self.code in (0, 3), self.err
        return json.loads(self.out)


@pytest.fixture
def fapp(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    from fapp_flows.cli import run

    monkeypatch.chdir(tmp_path)

    def command(*arguments, expect=0):
        capsys.readouterr()
        result = Result(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert result.code == expect, result.err
        return result

    return command


@pytest.fixture
def sql(fapp):
    return lambda query: fapp("sql", query, "--format", "json").data


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """A real Prefect server on loopback, which `fapp plan` in this process then uses."""
    from fapp_flows.server import prefect_server
    from fapp_model.warehouse.paths import WorkspacePaths

    with prefect_server(
        WorkspacePaths(tmp_path_factory.mktemp("server")), lambda: None, port=0
    ) as ui:
        yield f"{ui}/api"


@pytest.fixture
def environment(prefect_api):
    """For child processes that use the same server."""
    return os.environ | {"PREFECT_API_URL": prefect_api}


@pytest.fixture(scope="session")
def busy_workspace(tmp_path_factory):
    """The seasonal plant after two months, the second with scenarios and a sweep. Only read it."""
    from tests.support import SEASONAL, record

    workspace = tmp_path_factory.mktemp("busy")
    shared = {"overrides": ("start=2026-12",), "variants": ("crisp", "fuzzy", "hedged_invest")}
    draft = shutil.copytree(SEASONAL, tmp_path_factory.mktemp("draft") / "seasonal")
    actuals = draft / "actuals.csv"
    actuals.write_text(actuals.read_text().replace("2024-01,591", "2024-01,519"))
    record(draft, workspace, as_of="2026-12", relax=True, **shared)
    record(SEASONAL, workspace, relax=True, scenarios=True, sweep="alpha_cut=0:1:2", **shared)
    return workspace
