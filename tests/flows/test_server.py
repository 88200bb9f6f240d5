"""Finding, starting and reaching a Prefect server."""

import subprocess
from pathlib import Path

import pytest

from fapp_flows import server
from fapp_model.warehouse.paths import WorkspacePaths
from tests.support import CASES, FAPP, finish, free_port, without_server

PLAN = (FAPP, "plan", CASES / "sailboats", "--variant", "point")


def test_the_own_server_has_its_own_home_and_passes_by_a_proxy(fapp, sql):
    users = Path("home/prefect.db").resolve()
    users.parent.mkdir()
    users.write_text("an older Prefect's")
    environment = {k: v for k, v in without_server().items() if "proxy" not in k.lower()} | {
        "PREFECT_HOME": str(users.parent),
        "PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{users}",
        "HTTP_PROXY": f"http://127.0.0.1:{free_port()}",
    }
    finish(*PLAN, env=environment)
    assert len(sql("from runs")) == 1
    assert users.read_text() == "an older Prefect's"
    assert Path("workspace/.prefect/prefect.db").exists()


def test_a_server_that_wants_credentials_is_named(fapp):
    guarded = without_server() | {"PREFECT_SERVER_API_AUTH_STRING": "admin:sesame"}
    result = subprocess.run(PLAN, env=guarded, capture_output=True, text=True)
    assert result.returncode == 1
    assert "wants credentials" in result.stderr
    assert "Traceback" not in result.stderr
    finish(*PLAN, env=guarded | {"PREFECT_API_AUTH_STRING": "admin:sesame"})


def test_a_server_that_does_not_answer_is_named_without_its_password(fapp):
    named = without_server() | {"PREFECT_API_URL": f"http://me:sesame@127.0.0.1:{free_port()}/api"}
    result = subprocess.run(PLAN, env=named, capture_output=True, text=True)
    assert "does not answer" in result.stderr
    assert "sesame" not in result.stderr


def test_a_prefect_without_drain_all_does_no_harm(prefect_api, tmp_path, monkeypatch):
    monkeypatch.setattr("prefect.events.worker.EventsWorker.drain_all", None)
    with server.prefect_server(WorkspacePaths(tmp_path), lambda: None) as address:
        assert prefect_api.startswith(address)


def test_windows_gets_a_process_group_in_its_own_way(tmp_path, monkeypatch):
    def refuse(_command, **options):
        raise LookupError(options)

    with monkeypatch.context() as patch, pytest.raises(LookupError) as caught:
        patch.setattr("sys.platform", "win32")
        patch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
        patch.setattr(subprocess, "Popen", refuse)
        server._new_server(WorkspacePaths(tmp_path), None, lambda: None).__enter__()
    assert caught.value.args[0]["creationflags"] == 512
    assert "start_new_session" not in caught.value.args[0]
