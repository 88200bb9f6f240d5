"""The two ways to run unattended, each as real processes on loopback."""

import json
import shutil
import signal
import subprocess
from pathlib import Path

import httpx
import psutil

from tests.support import APPLIANCES, BIN, FAPP, ROOT, finish, started, wait_for, without_server


def order_run(api, name, as_of):
    deployment = api.get(f"/deployments/name/monthly-plan/{name}").json()
    (schedule,) = deployment["schedules"]
    assert (schedule["schedule"]["cron"], schedule["active"]) == ("0 6 1 * *", True)
    order = {"state": {"type": "SCHEDULED"}, "parameters": {"as_of": as_of}}

    def ordered():
        answer = api.post(f"/deployments/{deployment['id']}/create_flow_run", json=order)
        is_busy = (
            answer.status_code == 503
        )  # SQLite is locked; Prefect's own client tries again too
        return not is_busy and answer.raise_for_status().json()["id"]

    return wait_for(ordered, "the order")


def outcome(api, run):
    state = api.get(f"/flow_runs/{run}").json()["state_type"]
    return state if state in ("COMPLETED", "FAILED", "CRASHED") else None


def test_a_process_worker_runs_the_deployment(sql, prefect_api, environment):
    for name in ("flows", "data"):
        shutil.copytree(ROOT / name, name)
    shutil.copy(ROOT / "prefect.yaml", ".")
    api, prefect = httpx.Client(base_url=prefect_api), (BIN / "prefect", "--no-prompt")
    finish(*prefect, "work-pool", "create", "fapp", "--type", "process", env=environment)
    finish(*prefect, "deploy", "--all", env=environment)
    run = order_run(api, "monthly", "2027-01")
    log = finish(*prefect, "worker", "start", "--pool", "fapp", "--run-once", env=environment)
    assert outcome(api, run) == "COMPLETED", log
    assert sql("select plant, flow_run_id id from runs") == [{"plant": "appliances", "id": run}]


def test_serve_plans_dropped_files_and_leaves_no_process_behind(fapp, sql, tmp_path):
    fapp("init", "demo")
    environment = without_server() | {"PREFECT_HOME": str(tmp_path / "prefect")}
    inbox, forecast = Path("workspace/inbox/demo"), (APPLIANCES / "forecast.csv").read_text()
    command = (FAPP, "serve", "demo", "--port", 0, "--variant", "fuzzy")
    with started(*command, env=environment, stdout=subprocess.PIPE) as serve:
        address = serve.stdout.readline().removeprefix("Prefect UI: ").strip()
        assert address.startswith("http://127.0.0.1:")
        api = httpx.Client(base_url=f"{address}/api", timeout=60)
        wait_for(inbox.exists, "the inbox")
        with (inbox / "slow.csv").open("w") as slow:
            slow.write(forecast[:200])
            slow.flush()
            (inbox / "bad.csv").write_text(forecast.replace("7500", "lots"))
            note = inbox / "rejected" / "bad.csv.error.txt"
            error = wait_for(lambda: note.exists() and note.read_text(), "the rejection")
            assert "row 2, column pessimistic" in error
            assert (inbox / "slow.csv").exists()
            slow.write(forecast[200:].replace("8100", "8200"))
        wait_for((inbox / "accepted" / "latest.json").exists, "the plan")
        stored = sql("select count(*) n, max(high) filter (low = 8000) high from fuzzy_demand")
        assert stored == [{"n": 16, "high": 8200}]

        # The schedule plans with the file that arrived, and `fapp plan` finds this server.
        run = order_run(api, "demo", "2027-02")
        plan = (FAPP, "plan", "demo", "--variant", "point", "--set", "plant=other")
        number = json.loads(finish(*plan, "--format", "json", env=environment))["run_id"]
        (other,) = sql(f"select flow_run_id from runs where run_id = {number}")
        assert outcome(api, other["flow_run_id"]) == "COMPLETED"
        assert wait_for(lambda: outcome(api, run), "the scheduled run") == "COMPLETED"
        assert sql("select count(*) n from runs where plant = 'demo' group by forecast_id") == [
            {"n": 2}
        ]

        children = psutil.Process(serve.pid).children(recursive=True)
        assert children
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(180) == 0
    assert psutil.wait_procs(children, 60)[1] == []


def test_serve_refuses_a_bad_schedule_or_case_before_it_starts(fapp):
    assert "not a cron schedule" in fapp("serve", APPLIANCES, "--cron", "monthly", expect=2).err
    error = fapp("serve", APPLIANCES, "--timezone", "Europe/Berlim", expect=2).err
    assert "Did you mean 'Europe/Berlin'?" in error
    assert "same plant" in fapp("serve", APPLIANCES, APPLIANCES, expect=2).err
