"""`fapp serve`, stopped and started again, against a real server."""

import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest

from tests.support import FAPP, finish, started, wait_for, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

YEARLY = "0 0 1 1 *"


@pytest.fixture
def serving(fapp, environment):
    year = datetime.now(UTC).year
    rows = "".join(f"|A,{year + n // 12}-{n % 12 + 1:02},5" for n in range(24))
    write_case(Path("c"), products="product,price|A,2", forecast="product,period,demand" + rows)

    @contextmanager
    def serve(plant, cron, workspace="workspace"):
        log = Path(f"{workspace}.log")
        options = ("--set", f"plant={plant}", "--cron", cron, "--workspace", workspace)
        command = (FAPP, "serve", "c", "--variant", "point", *options)
        with (
            log.open("w") as file,
            started(*command, env=environment, stderr=file, stdout=subprocess.DEVNULL) as process,
        ):
            wait_for(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "serve")
            assert process.poll() is None, log.read_text()
            yield log
            process.send_signal(signal.SIGTERM)
            assert process.wait(180) == 0, log.read_text()

    return serve


@pytest.fixture
def api(prefect_api):
    return httpx.Client(base_url=prefect_api, timeout=60)


def states(api, plant):
    """Of the runs that are due by now."""
    wanted = {
        "deployments": {"name": {"any_": [plant]}},
        "flow_runs": {"expected_start_time": {"before_": datetime.now(UTC).isoformat()}},
    }
    return [run["state_type"] for run in api.post("/flow_runs/filter", json=wanted).json()]


def test_a_run_that_fell_due_during_a_stop_is_made_once(serving, api, sql):
    lead = 12
    while True:  # until the machine is quick enough to stop before the due time
        plant, due = f"missed{lead}", datetime.now(UTC) + timedelta(seconds=lead)
        cron = f"{due.minute} {due.hour} {due.day} {due.month} * {due.second}"
        with serving(plant, cron):
            pass
        if datetime.now(UTC) < due - timedelta(seconds=1):
            break
        lead *= 2
    time.sleep((due - datetime.now(UTC)).total_seconds() + 1)
    with serving(plant, cron) as log:
        assert "is late" in log.read_text()
        wait_for(lambda: states(api, plant) == ["COMPLETED"], "the late run")
    with serving(plant, cron) as log:
        assert "is late" not in log.read_text()
    assert states(api, plant) == ["COMPLETED"]
    (run,) = sql(f"select notices from runs where plant = '{plant}'")
    assert f"WARNING: this run is late. It was due at {due:%Y-%m-%d %H:%M} (UTC)." in run["notices"]


def test_runs_that_a_stop_or_a_crash_cut_short_are_made_again(serving, api, sql):
    with serving("cut", YEARLY):
        pass
    deployment = api.get("/deployments/name/monthly-plan/cut").json()["id"]
    for n, state in enumerate(("RUNNING", "CANCELLED", "CRASHED", "FAILED"), 1):
        order = {"parameters": {"overrides": ["plant=cut", f"horizon={n}"]}}
        order |= {"state": {"type": state}}
        api.post(f"/deployments/{deployment}/create_flow_run", json=order).raise_for_status()
    with serving("cut", YEARLY) as log:
        wait_for(lambda: sorted(states(api, "cut")) == ["COMPLETED"] * 3 + ["FAILED"], "reruns")
    assert len(set(re.findall(r"cut-\d{4}-\d\d-run-\d", log.read_text()))) == 3
    months = sql("select count(*) n from case_periods group by run_id order by n")
    assert [row["n"] for row in months] == [1, 2, 3]


def test_two_workspaces_keep_their_own_schedules(serving, api, fapp):
    def schedules():
        found = api.post("/deployments/filter", json={"deployments": {"name": {"like_": "twin"}}})
        return sorted(
            (Path(each["parameters"]["workspace"]).name, each["schedules"][0]["schedule"]["cron"])
            for each in found.json()
        )

    often = "* * * * * */10"
    with serving("twin", YEARLY, "one"), serving("twin", often, "two"):
        assert schedules() == [("one", YEARLY), ("two", often)]
        again = fapp("serve", "c", "--set", "plant=twin", "--workspace", "one", expect=1)
        assert "Another `fapp serve` plans twin" in again.err
        wait_for(lambda: list(Path("two").glob("reports/*.html")), "the second one's run")
    assert not Path("one/warehouse.duckdb").exists()


def test_a_stop_while_the_runner_starts_raises_nothing_in_the_code_at_work(serving, environment):
    """A library may wrap an exception in its own, and a finalizer drops it."""
    script = """
import signal, sys
from fapp_flows.cli import main

class Library:
    def find_spec(self, name, *_):
        if name == "prefect.runner.server":
            try:
                signal.raise_signal(signal.SIGTERM)
            except BaseException as error:
                raise RuntimeError("wrapped") from error
            print("went on")

sys.meta_path.insert(0, Library())
main()
"""
    options = ("--variant", "point", "--set", "plant=early", "--cron", YEARLY)
    assert "went on" in finish(
        sys.executable, "-c", script, "serve", "c", *options, env=environment
    )
