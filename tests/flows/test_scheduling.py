"""The two ways to run unattended, each as real processes on loopback."""

import json
import re
import shutil
import signal
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

from fapp_flows.page.server import serving
from tests.support import (
    APPLIANCES,
    BIN,
    FAPP,
    ROOT,
    finish,
    started,
    wait_for,
    without_server,
    write_case,
)

pytestmark = pytest.mark.usefixtures("without_charts")


def order_run(api, deployment, **parameters):
    found = api.get(f"/deployments/name/{deployment}").json()
    order = {"state": {"type": "SCHEDULED"}, "parameters": parameters}
    answer = api.post(f"/deployments/{found['id']}/create_flow_run", json=order)
    return answer.raise_for_status().json()["id"]


def order_month(api, name, as_of, **more):
    (schedule,) = api.get(f"/deployments/name/monthly-plan/{name}").json()["schedules"]
    assert (schedule["schedule"]["cron"], schedule["active"]) == ("0 6 1 * *", True)
    return order_run(api, f"monthly-plan/{name}", as_of=as_of, **more)


def outcome(api, run):
    state = api.get(f"/flow_runs/{run}").json()["state_type"]
    return state if state in ("COMPLETED", "FAILED", "CRASHED") else None


def test_a_process_worker_runs_the_deployments(sql, prefect_api, environment):
    for name in ("flows", "data"):
        shutil.copytree(ROOT / name, name)
    shutil.copy(ROOT / "prefect.yaml", ".")
    api, prefect = httpx.Client(base_url=prefect_api), (BIN / "prefect", "--no-prompt")
    finish(*prefect, "work-pool", "create", "fapp", "--type", "process", env=environment)
    finish(*prefect, "deploy", "--all", env=environment)
    run = order_month(api, "monthly", "2027-01", variants=["crisp"])
    replay = order_run(api, "backtest/on-demand", months=1, variants=["point"])
    log = finish(*prefect, "worker", "start", "--pool", "fapp", "--run-once", env=environment)
    assert outcome(api, run) == outcome(api, replay) == "COMPLETED", log
    assert api.get(f"/flow_runs/{replay}").json()["name"] == "seasonal-2026-12-backtest"
    assert sql("select plant from backtests") == [{"plant": "seasonal"}]
    assert sql("select plant, flow_run_id id from runs") == [{"plant": "appliances", "id": run}]


def test_serve_plans_dropped_files_and_leaves_no_process_behind(
    fapp, sql, tmp_path, with_prefect_database
):
    fapp("init", "demo")
    with_prefect_database("workspace")
    outside, log = tmp_path / "outside", tmp_path / "serve.log"
    outside.mkdir()
    environment = without_server() | {"HOME": str(outside), "TMPDIR": str(outside)}
    del environment["PREFECT_HOME"]
    inbox, forecast = Path("workspace/inbox/demo"), (APPLIANCES / "forecast.csv").read_text()
    command = (FAPP, "serve", "demo", "--port", 0, "--variant", "fuzzy")
    with (
        log.open("w") as file,
        started(*command, env=environment, stdout=subprocess.PIPE, stderr=file) as serve,
    ):
        address = serve.stdout.readline().removeprefix("Prefect UI: ").strip()
        assert address.startswith("http://127.0.0.1:")
        api = httpx.Client(base_url=f"{address}/api", timeout=60)
        wait_for(inbox.exists, "the inbox")
        for folder in (inbox.parent, inbox.with_name("dmeo"), inbox / "march"):
            write_case(folder, lost=forecast)
        with (inbox / "slow.csv").open("w") as slow:
            slow.write(forecast[:200])
            slow.flush()
            (inbox / "bad.csv").write_text(forecast.replace("7500", "lots"))
            note = inbox / "rejected" / "bad.csv.error.txt"
            error = wait_for(lambda: note.exists() and note.read_text(), "the rejection")
            assert "row 2, column pessimistic" in error
            assert (inbox / "slow.csv").exists()
            write_case(inbox, actuals="product,period,demand,stock|P1,2027-01,7900,10")
            note = inbox / "rejected" / "actuals.csv.error.txt"
            error = wait_for(lambda: note.exists() and note.read_text(), "the second rejection")
            assert "Put it into the case as the table actuals" in error
            slow.write(forecast[200:].replace("8100", "8200"))
        wait_for((inbox / "accepted" / "latest.json").exists, "the plan")
        stored = sql("select count(*) n, max(high) filter (low = 8000) high from fuzzy_demand")
        assert stored == [{"n": 16, "high": 8200}]
        assert "slow.csv: completed, as run 1." in log.read_text()
        lost = re.findall(
            r"inbox/(\S*)lost.csv is in no plant's inbox.*inbox/demo", log.read_text()
        )
        assert sorted(lost) == ["", "demo/march/", "dmeo/"]
        assert log.read_text().count("in no plant's inbox") == 3
        coming = {"flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}}}

        def are_named():
            names = [run["name"] for run in api.post("/flow_runs/filter", json=coming).json()]
            return names and all(re.fullmatch(r"demo-\d{4}-\d\d", name) for name in names)

        wait_for(are_named, "the names of the coming runs")

        # The schedule plans with the file that arrived, and `fapp plan` finds this server.
        run = order_month(api, "demo", "2027-02")
        plan = (FAPP, "plan", "demo", "--variant", "point", "--set", "plant=other")
        number = json.loads(finish(*plan, "--format", "json", env=environment))["run_id"]
        (other,) = sql(f"select flow_run_id from runs where run_id = {number}")
        assert outcome(api, other["flow_run_id"]) == "COMPLETED"
        assert wait_for(lambda: outcome(api, run), "the scheduled run") == "COMPLETED"
        assert sql("select count(*) n from runs where plant = 'demo' group by forecast_id") == [
            {"n": 2}
        ]
        wait_for(lambda: re.search(r"demo-2027-02-run-\d: completed", log.read_text()), "its line")

        # The page sees what the schedule recorded, and approves it while that goes on.
        with serving(Path("demo"), Path("workspace")) as page:
            client = httpx.Client(base_url=page, trust_env=False, timeout=60)
            wait_for(
                lambda: "Run 1" in client.get("screen/history").json()["screen"], "the history"
            )
            signed = {"desk": client.get("state").json()["desk"], "run": 1, "variant": "fuzzy"}
            assert "plan of record" in client.post("do/approve", json=signed).json()["said"]
        assert sql("select run_id from plan_of_record where approved") == [{"run_id": 1}]

        children = psutil.Process(serve.pid).children(recursive=True)
        assert children
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(180) == 0
    assert psutil.wait_procs(children, 60)[1] == []
    assert log.read_text().count("demo-2027-02-run-") == 1
    assert list(outside.rglob("*")) == []


def test_serve_refuses_a_bad_schedule_or_case_before_it_starts(fapp):
    assert "not a cron schedule" in fapp("serve", APPLIANCES, "--cron", "monthly", expect=2).err
    error = fapp("serve", APPLIANCES, "--timezone", "Europe/Berlim", expect=2).err
    assert "Did you mean 'Europe/Berlin'?" in error
    assert "same plant" in fapp("serve", APPLIANCES, APPLIANCES, expect=2).err
