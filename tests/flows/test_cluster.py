"""A real Dask scheduler and two worker processes on loopback."""

import logging
from contextlib import ExitStack

import pytest
from distributed import Client

from tests.support import APPLIANCES, BIN, SEASONAL, close, free_port, started

pytestmark = pytest.mark.usefixtures("without_charts")


@pytest.fixture
def cluster(tmp_path_factory, environment):
    """The workers run in an empty folder, in which no relative path of the flow exists."""
    port, options = free_port(), {"cwd": tmp_path_factory.mktemp("workers"), "env": environment}
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        stack.enter_context(started(BIN / "dask", "scheduler", "--port", port, *local, **options))
        worker = (BIN / "dask", "worker", address, "--no-nanny", "--nthreads", 1, *local)
        workers = [stack.enter_context(started(*worker, **options)) for _ in range(2)]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def figures(result):
    runs = [result.data, *result.data.get("scenarios", [])]
    return {
        (run.get("scenario"), row["variant"], name): value
        for run in runs
        for row in run["variants"]
        for name, value in row.items()
        if isinstance(value, float)
    }


def test_results_equal_the_local_ones_also_when_a_worker_is_killed(fapp, cluster):
    address, workers = cluster
    fapp("init", "seasonal", "--example", "seasonal")
    backtest = ("backtest", "seasonal", "--months", 2, "--variant", "hedged", "--format", "json")
    assert figures(fapp(*backtest, "--dask", address)) == close(
        figures(fapp(*backtest, "--direct"))
    )
    plan = ("plan", SEASONAL, "--scenarios", "--variant", "fuzzy", "--format", "json")
    assert figures(fapp(*plan, "--dask", address)) == close(
        figures(fapp(*plan, "--force", "--direct"))
    )

    def kill_halfway(record):
        if record.getMessage().startswith("Solved 10 of"):
            workers[0].kill()
        return True

    sweep = (
        "plan",
        APPLIANCES,
        "--variant=fuzzy",
        "--set=horizon=3",
        "--sweep",
        "budget=2.9e6:3.6e6:40",
        "--format",
        "json",
    )
    logging.getLogger("fapp").addFilter(kill_halfway)
    try:
        remote = figures(fapp(*sweep, "--dask", address))
    finally:
        logging.getLogger("fapp").removeFilter(kill_halfway)
    assert workers[0].wait(60) == -9
    assert len({scenario for scenario, _, _ in remote}) == 41
    assert remote == close(figures(fapp(*sweep, "--force", "--direct")))
