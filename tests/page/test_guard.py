"""What the server refuses."""

import re
import signal
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

from fapp_flows.page.routes import routes
from fapp_flows.page.server import serving
from tests.support import FAPP, free_port, started, wait_for

pytestmark = pytest.mark.usefixtures("without_charts")


@pytest.fixture
def client(plant):
    with (
        serving(plant, Path("workspace")) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=60) as own,
    ):
        wait_for(lambda: not own.get("state").json()["work"]["is_busy"], "the plan")
        yield own


def act(client, action, **fields):
    state = client.get("state").json()
    seen = {"desk": state["desk"], "revision": state["revision"]}
    return client.post(f"do/{action}", json=seen | fields).json()


def test_every_route_needs_the_token_and_the_pages_own_host_and_origin(client):
    own = client.base_url
    paths = [(re.sub(r"{\w+}", "main.js", r.path), *r.methods) for r in routes(None).routes]
    assert len(paths) > 8
    for path, method in paths:
        for start in ("", f"/{'x' * 32}", own.path[:-2], "/é"):
            assert client.request(method, own.copy_with(path=start + path)).status_code == 403
        for headers in (
            {"Host": f"example.test:{own.port}"},
            {"Host": "127.0.0.1"},
            {"Origin": "http://example.test"},
            {"Origin": f"http://127.0.0.1:{own.port + 1}"},
            {"Origin": "null"},
        ):
            assert client.request(method, path[1:], headers=headers).status_code == 403
    page = client.get("", headers={"Host": f"localhost:{own.port}"})
    assert page.status_code == 200
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert client.get(str(own).rstrip("/"), follow_redirects=True).status_code == 200


def test_no_request_names_a_path(client, plant):
    for name in ("..%2Froutes.py", "%2E%2E%2F%2E%2E%2Fpage%2Fguard.py", "index.html"):
        assert client.get(f"static/{name}").status_code == 404
    for text in ("database=plant/products.csv", "forecast.sql=from 'plant/products.csv'"):
        assert "cannot differ between what-ifs" in act(client, "override", text=text)["problems"][0]
    for name in ("../plant", str(plant.resolve())):
        assert "problems" in act(client, "open", name=name)
        assert "there is no example" in act(client, "example", name=name)["problems"][0]
    for name in ("../../../plant/forecast.csv", "..\\..\\forecast.csv", ".."):
        client.post("forecast", params={"name": name}, content=b"mine")
        (kept,) = (
            path for path in Path().rglob("*") if path.is_file() and path.read_bytes() == b"mine"
        )
        assert kept.parent.parent == Path("workspace/inbox/plant/.dropped")
    query = client.post("forecast", params={"name": "forecast.SQL"}, content=b"select 1").json()
    assert "takes no query" in query["problems"][0]


def test_an_upload_has_the_readers_limit(client, monkeypatch):
    monkeypatch.setattr("fapp_model.ingest.sources.files.MAX_FILE_BYTES", 1_000_000)
    for content in (b"x" * 1_000_001, iter([b"x" * 500_000] * 3)):  # the second states no length
        answer = client.post("forecast", params={"name": "big.csv"}, content=content).json()
        assert "larger than the limit of 1 MB" in answer["problems"][0]
    assert not list(Path("workspace").rglob("big.csv"))


def test_the_command_listens_on_loopback_alone_and_ends_on_ctrl_c(plant, fapp):
    port = free_port()
    with started(
        FAPP, "open", plant, "--port", port, "--no-browser", stdout=subprocess.PIPE
    ) as own:
        address = own.stdout.readline().strip()
        assert re.fullmatch(rf"http://127\.0\.0\.1:{port}/[\w-]{{32}}/", address)
        assert httpx.get(address, trust_env=False).status_code == 200
        sockets = psutil.Process(own.pid).net_connections()
        assert [s.laddr for s in sockets if s.status == "LISTEN"] == [("127.0.0.1", port)]
        assert "is not free" in fapp("open", "--port", port, expect=2).err
        own.send_signal(signal.SIGINT)
        assert own.wait(30) == 130
    assert "no such file or folder" in fapp("open", "plnat", expect=2).err
