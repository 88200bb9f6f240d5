import gc
import json
import os
import platform
import shutil
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock

# Before Prefect is imported: no test may reach the developer's own server or database.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "FAPP_"))]:
    del os.environ[name]
_HOME = os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="fapp-tests-")
# The tests run side by side on small tables, where more threads only wait for each other.
os.environ |= dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "1")
# With AVX-512 a power differs in its last bit, and the snapshots' searches then end elsewhere.
if platform.machine() == "x86_64":
    os.environ["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
os.environ["PREFECT_RUNNER_POLL_FREQUENCY"] = "2"
os.environ["PREFECT_LOGGING_TO_API_BATCH_INTERVAL"] = "0.5"
os.environ["PYTHONPATH"] = str(Path(__file__).with_name("children"))

# For the shared server: no test looks at its UI, stored events, leases, pauses or lost workers.
_UNUSED = ("EVENT_PERSISTER", "FOREMAN", "PAUSE_EXPIRATIONS", "REPOSSESSOR", "CLEANUP_RECONCILER")
_LEAN_SERVER = {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _UNUSED} | {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
}


def pytest_xdist_auto_num_workers():
    return (os.cpu_count() or 1) + 1  # the one with the server often waits


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs all tests that share the server, so only one is started."""
    for item in items:
        if "prefect_api" in item.fixturenames and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("prefect"))


def pytest_collection_finish():
    from fapp_model.warehouse import connections

    for settings in (connections._READER, connections._WRITER):
        settings["threads"] = "1"  # as for Polars
    gc.freeze()  # all that is imported by now stays, so no collection need look at it
    gc.set_threshold(50_000, 20, 100)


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
def without_charts(monkeypatch):
    """Reports are written with empty charts, where drawing them is not the subject."""
    monkeypatch.setattr("vl_convert.vegalite_to_svg", lambda _: "<svg></svg>")
    monkeypatch.setenv("TESTS_EMPTY_CHART", "<svg></svg>")  # for child processes


@pytest.fixture(scope="session", autouse=True)
def few_draws():
    """Risk figures rest on 8 draws, also in child processes, unless a test asks for `all_draws`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fapp_model.risk.draws.draws_for", lambda *_: 8)
        patch.setenv("TESTS_DRAWS", "8")
        yield


@pytest.fixture
def all_draws(monkeypatch):
    from fapp_model.risk.sampling import draws_for

    monkeypatch.setattr("fapp_model.risk.draws.draws_for", draws_for)
    monkeypatch.delenv("TESTS_DRAWS")


@pytest.fixture
def sql(fapp):
    return lambda query: fapp("sql", query, "--format", "json").data


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` is a folder that `make` has filled, once for all workers."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def folder(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                (root / name).mkdir()
                make(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return folder


@pytest.fixture(scope="session", autouse=True)
def migrated_once(made_once):
    """A new warehouse is a copy of one that was really migrated. Child processes make their own."""
    from fapp_model.warehouse import access

    create = access._create

    def copy(path):
        empty = made_once("warehouse", lambda folder: create(folder / "empty.duckdb"))
        is_clean = not any(path.parent.glob("*.duckdb*"))  # or else `create` has to tidy up
        shutil.copy(empty / "empty.duckdb", path) if is_clean else create(path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(access, "_create", copy)
        yield


@pytest.fixture(autouse=True)
def opened_once(monkeypatch):
    """The backup that was read last stays open, so that DuckDB need not start for the next read."""
    from fapp_model.warehouse import access

    connect, kept = access.connect, {}

    def release():
        while kept:
            kept.popitem()[1].close()

    @contextmanager
    def connect_and_keep(path, *arguments, **options):
        state = (path.resolve(), access._state_of(path)) if path.match("backups/write-*") else None
        if state not in kept:
            release()
        with connect(path, *arguments, **options) as db:
            if state and not kept:
                kept[state] = ExitStack()
                kept[state].enter_context(connect(path))
            yield db

    monkeypatch.setattr(access, "connect", connect_and_keep)
    yield
    release()


@pytest.fixture(scope="session")
def with_prefect_database(made_once):
    """Gives a workspace a copy of the database that a first server has migrated."""
    from fapp_flows.server import _new_server
    from fapp_model.warehouse.paths import WorkspacePaths

    def migrate(folder):
        with _new_server(WorkspacePaths(folder), None, lambda: None):
            pass

    def give(workspace):
        shutil.copytree(made_once("prefect", migrate) / ".prefect", Path(workspace) / ".prefect")
        return WorkspacePaths(Path(workspace))

    return give


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory, with_prefect_database):
    """A real Prefect server on loopback, which `fapp plan` in this process then uses."""
    import prefect.main  # noqa: F401 (it reads the environment now, before the server's is set)

    from fapp_flows.server import prefect_server

    home = with_prefect_database(tmp_path_factory.mktemp("server"))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in _LEAN_SERVER.items():
            patch.setenv(name, value)
        with prefect_server(home, patch.undo, port=0) as ui:
            yield f"{ui}/api"


@pytest.fixture
def environment(prefect_api):
    """For child processes that use the same server."""
    return os.environ | {"PREFECT_API_URL": prefect_api}


@pytest.fixture(scope="session")
def busy_workspace(made_once, tmp_path_factory):
    """The seasonal plant after two months, the second with scenarios and a sweep. Only read it."""
    from tests.support import SEASONAL, record

    def plan_two_months(workspace):
        shared = {"overrides": ("start=2026-12",), "variants": ("crisp", "fuzzy", "hedged_invest")}
        draft = shutil.copytree(SEASONAL, tmp_path_factory.mktemp("draft") / "seasonal")
        actuals = draft / "actuals.csv"
        actuals.write_text(actuals.read_text().replace("2024-01,591", "2024-01,519"))
        record(draft, workspace, as_of="2026-12", relax=True, **shared)
        record(SEASONAL, workspace, relax=True, scenarios=True, sweep="alpha_cut=0:1:2", **shared)

    return made_once("busy", plan_two_months)
