"""Whatever stops a write, a run is wholly there or wholly absent, and the next command works."""

import json
import pickle
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import duckdb
import pytest

from fapp_model.api.steps.request import Request
from fapp_model.warehouse.runs import RUN_TABLES
from tests.support import (
    APPLIANCES,
    CASES,
    FAPP,
    record,
    solved,
    started,
    wait_for,
)

pytestmark = pytest.mark.xdist_group("faults")

# With -B, since Python 3.11 would keep a .pyc file that a full disk has cut short.
SCRIPT = (sys.executable, "-B", Path(__file__).with_name("write_and_die.py"))
POINTS = 22
Ending = namedtuple("Ending", ["returncode", "said"])


def sizes(workspace):
    with duckdb.connect(Path(workspace) / "reporting.duckdb", read_only=True) as db:
        return {name: db.execute(f"select count(*) from {name}").fetchall() for name in RUN_TABLES}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """A warehouse of one run, a second run to write, and the tables' sizes without and with it."""
    folder = tmp_path_factory.mktemp("faults")
    record(CASES / "sailboats", folder / "before")
    request = Request(str(APPLIANCES), variants=("crisp", "fuzzy"))
    (folder / "runs").write_bytes(pickle.dumps(solved(request)))
    shutil.copytree(folder / "before", folder / "after")
    with started(*SCRIPT, folder / "runs", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:

        def write(workspace, fault, at):
            print(
                json.dumps([str(Path(workspace).resolve()), fault, at]),
                file=writer.stdin,
                flush=True,
            )
            return Ending(*json.loads(writer.stdout.readline()))

        lines = write(folder / "after", "kill", 0).said.split()
        yield folder, lines, [sizes(folder / "before"), sizes(folder / "after")], write


def write_with_fault(fapp, scene, fault, at):
    folder, _, whole, write = scene
    shutil.copytree(folder / "before", "workspace")
    result = write("workspace", fault, at)
    listed = fapp("runs", "--format", "json").data
    assert sizes("workspace") == whole[len(listed) - 1]
    fapp("approve", 1, "--variant", "crisp")
    assert sizes("workspace") == whole[len(listed) - 1]
    return result


@pytest.mark.parametrize("point", range(POINTS))
def test_killed_between_two_steps(fapp, scene, point):
    # Half of the points are spread over the whole write, and half over its commit and publication.
    count, half = len(scene[1]), POINTS // 2
    at = count * (point + 1) // (half + 1) if point < half else count - 3 - 2 * (point - half)
    assert write_with_fault(fapp, scene, "kill", at).returncode == -9


@pytest.mark.parametrize("step", ["writing", "copy", "publish"])
def test_killed_inside_a_commit_a_checkpoint_or_a_copy(fapp, scene, step):
    last = len(scene[1]) - scene[1][::-1].index("insert")
    at = scene[1].index(step, last) + 1 + (step == "writing")
    assert write_with_fault(fapp, scene, "kill-inside", at).returncode == -9


def test_a_new_block_that_a_kill_left_half_written_is_no_damage(fapp, sql, scene):
    shutil.copytree(scene[0] / "before", "workspace")
    with Path("workspace/warehouse.duckdb").open("ab") as file:
        file.write(b"x" * 100_000)
    fapp("approve", 1, "--variant", "crisp")
    assert record(APPLIANCES, variants=("crisp",)).run_id == 2
    assert len(sql("from approvals")) == 1


@pytest.mark.parametrize("room", [0, 20_000, 500_000])
def test_no_space_to_write(fapp, scene, room):
    assert "Check free space" in write_with_fault(fapp, scene, "full", room).said


def test_killed_while_the_first_warehouse_is_made(fapp, scene):
    scene[3]("workspace", "kill", 30)
    assert Path("workspace/.new.duckdb").exists()
    assert record(APPLIANCES, variants=("crisp",)).run_id == 1


def test_the_real_command_killed_halfway(fapp, sql):
    plan = ("plan", APPLIANCES, "--direct", "--variant", "fuzzy")
    with started(FAPP, *plan):
        wait_for(Path("workspace/reporting.duckdb").exists, "the forecast to be stored")
    fapp(*plan)
    assert sql("select run_id, count(*) n from product_plan group by all") == [
        {"run_id": 1, "n": 16}
    ]
    assert sql("select count(*) n from forecasts") == [{"n": 16}]
