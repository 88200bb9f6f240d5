"""Finding, starting and reaching a Prefect server."""

import json
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pytest
from prefect.automations import Automation
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from fapp_flows import monthly_plan, server
from fapp_model.warehouse.paths import WorkspacePaths
from tests.support import CASES, FAPP, ROOT, finish, free_port, wait_for, without_server, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

PLAN = (FAPP, "plan", CASES / "sailboats", "--variant", "point")
JSON = {"Content-Type": "application/json"}


def test_the_own_server_has_its_own_home_and_passes_by_a_proxy(fapp, sql, with_prefect_database):
    with_prefect_database("workspace")
    before = Path("workspace/.prefect/prefect.db").read_bytes()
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
    assert Path("workspace/.prefect/prefect.db").read_bytes() != before
    assert list(users.parent.iterdir()) == [users]


def test_a_server_that_wants_credentials_is_named(fapp, with_prefect_database, monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "admin:sesame")
    with (
        server._new_server(with_prefect_database("workspace"), None, lambda: None) as url,
        temporary_settings({PREFECT_API_URL: url}),
    ):
        assert "wants credentials" in fapp(*PLAN[1:], expect=1).err
        with temporary_settings({PREFECT_API_AUTH_STRING: "admin:sesame"}):
            fapp(*PLAN[1:])


def test_a_server_that_does_not_answer_is_named_without_its_password(fapp):
    with temporary_settings({PREFECT_API_URL: f"http://me:sesame@127.0.0.1:{free_port()}/api"}):
        error = fapp(*PLAN[1:], expect=1).err
    assert "does not answer" in error
    assert "sesame" not in error


def test_writes_that_come_together_are_all_taken(prefect_api):
    """Each reads and then writes, which SQLite refuses if another write comes between."""
    api = httpx.Client(base_url=prefect_api, timeout=60)
    flow = api.post("/flows/", json={"name": "busy"}).json()["id"]
    deployment = api.post("/deployments/", json={"name": "busy", "flow_id": flow}).json()["id"]

    def order(_):
        state = {"state": {"type": "COMPLETED"}}
        return api.post(f"/deployments/{deployment}/create_flow_run", json=state).status_code

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(order, range(16))) == [201] * 16
    assert api.post("/flow_runs/count", json={"flows": {"id": {"any_": [flow]}}}).json() == 16


def test_a_plan_survives_another_server_that_is_busy_at_every_call(fapp, sql, prefect_api):
    real, refused = httpx.Client(base_url=prefect_api.removesuffix("/api")), set()

    def answer(method, path, body):
        if (method, path, body) not in refused:
            refused.add((method, path, body))
            return 503, b"{}"
        found = real.request(method, path, content=body, headers=JSON)
        return found.status_code, found.content

    with listening(answer) as address, temporary_settings({PREFECT_API_URL: f"{address}/api"}):
        fapp(*PLAN[1:])
    assert {"GET", "POST", "PATCH"} <= {method for method, _, _ in refused}
    (run,) = sql("from runs")
    shown = real.get(f"/api/flow_runs/{run['flow_run_id']}").json()
    assert (shown["name"], shown["state_type"]) == ("sailboats-2027-01-run-1", "COMPLETED")


def test_the_recipe_for_an_alert_tells_of_a_failed_run(fapp, prefect_api, monkeypatch):
    (recipe,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.S)
    told = []
    with listening(lambda _method, _path, body: told.append(body) or (200, b"{}")) as address:
        monkeypatch.setenv("ALERT_URL", address)
        exec(recipe, {})
        try:
            write_case(Path("mill"), products='product,price|A,"x""y"')
            monthly_plan("mill", as_of="2027-03", return_state=True)
            text = json.loads(wait_for(lambda: told, "the alert")[0])["text"]
        finally:
            Automation.read(name="fapp alert").delete()
    assert text.startswith("mill-2027-03 is Failed: ")
    assert "row 2, column price: 'x\"y' is not a number" in text


@contextmanager
def listening(answer):
    """An HTTP server on loopback. `answer` turns method, path and body into status and body."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = answer(self.command, self.path, body)
            self.send_response_only(status)
            for header in (*JSON.items(), ("Retry-After", 0), ("Content-Length", len(content))):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_PATCH = do_POST

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{listener.server_port}"
        finally:
            listener.shutdown()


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
