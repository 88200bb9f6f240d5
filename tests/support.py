"""Cases and helpers that several test files share."""

import csv
import os
import random
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pytest

from fapp_model import read_case
from fapp_model.api.steps import recording, solving
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.request import read, request_for
from fapp_model.formulation.model import build_model, data_for, variant_bounds
from fapp_model.months import add_months, iso
from fapp_model.network.compiling import network_of
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.solve import solve_variant
from fapp_model.workers import threads

ROOT = Path(__file__).parent.parent
APPLIANCES = ROOT / "data" / "appliances"
SEASONAL = ROOT / "data" / "seasonal"
CASES = ROOT / "tests" / "cases"
FAULTS = ROOT / "tests" / "faults"
BIN = Path(sys.executable).parent
FAPP = str(BIN / "fapp")
# For a process whose files cannot grow. Python 3.11 would keep a half-written .pyc file.
NO_BYTECODE = {"PYTHONDONTWRITEBYTECODE": "1"}


def month(number):
    """Month 0 is January 2027."""
    return iso(add_months(date(2027, 1, 1), number))


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=0.01)


def write_case(folder, **tables):
    """A table is CSV text, in which `|` may end a line; a list of dicts; or a dict of settings."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if isinstance(table, dict):
            table = [{"setting": key, "value": value} for key, value in table.items()]
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            if isinstance(table, str):
                file.write(table.replace("|", "\n") + "\n")
            else:
                writer = csv.DictWriter(file, dict.fromkeys(key for row in table for key in row))
                writer.writeheader()
                writer.writerows(table)
    return folder


def seeds(series, first):
    """A long series as parameters: `make test` runs the `first` so many, `make seeds` the rest."""
    return [*series[:first], *(pytest.param(n, marks=pytest.mark.later) for n in series[first:])]


def demand_rows(first=0, **series):
    """A forecast from a list for each product. An entry is a point, or four corners."""
    corners = ("pessimistic", "low", "high", "optimistic")
    return [
        {"product": product, "period": month(first + n)}
        | (dict(zip(corners, value, strict=True)) if type(value) is tuple else {"demand": value})
        for product, values in series.items()
        for n, value in enumerate(values)
    ]


def profit(folder, variant, *overrides):
    """`folder` may be a Case, whose files are then not read again."""
    return solve_variant(read_case(folder, overrides=overrides), variant).plan.measures[
        "net_profit"
    ]


def plans(case, variants):
    """Each variant's plan from one compiled model, with no advice and no risk figures."""
    programs = programs_of(case, variants)
    return {name: solve_variant(case, name, program).plan for name, program in programs.items()}


def random_plant(folder, seed, products=None):
    """A plant that has a plan, since backlog is allowed. Seeds take the awkward shapes in turn."""
    rng = random.Random(seed)
    names = [f"P{n}" for n in range(products or (1 if seed % 5 == 0 else rng.randint(2, 4)))]
    months = [month(n) for n in range(1 if seed % 7 == 0 and not products else rng.randint(3, 7))]
    size = len(names) * 100

    def trapezoid():
        low = 0 if rng.random() < 0.15 else rng.uniform(40, 160)
        left, core, right = (rng.choice([0, rng.uniform(1, 35)]) * (seed % 6 != 1) for _ in "lcr")
        corners = [max(low - left, 0), low, low + core, low + core + right]
        return dict(zip(("pessimistic", "low", "high", "optimistic"), corners, strict=True))

    def maybe(value):
        return value if rng.random() < 0.6 else None

    shutdown = rng.choice(months) if seed % 3 == 0 else None
    return write_case(
        folder,
        settings={
            "opening_workforce": size / 100,
            "hours_per_worker": 150,
            "opening_investment": rng.choice([0, 5000]),
            "capacity_per_investment": rng.uniform(0.01, 0.1),
            "investment_charge": rng.choice([0, 0.05]),
            "supply_confidence": rng.random(),
        },
        products=[
            {
                "product": name,
                "price": rng.uniform(60, 120),
                "material_cost": rng.uniform(20, 50),
                "labor_hours": rng.uniform(0.5, 2.5),
                "machine_hours": rng.uniform(0.5, 1.5),
                "overtime_cost": maybe(rng.uniform(15, 30)),
                "holding_cost": rng.uniform(0, 4),
                "backorder_cost": rng.uniform(3, 30),
                "subcontract_cost": maybe(rng.uniform(20, 60)),
                "max_subcontract": maybe(rng.uniform(0, 30)),
                "max_stock": maybe(rng.uniform(50, 90)),
                "opening_stock": rng.choice([0, 40]),
                "opening_backlog": 60 * (seed % 4 == 2),
            }
            for name in names
        ],
        periods=[
            {
                "period": period,
                "wage": rng.uniform(1200, 2400),
                "hire_cost": maybe(rng.uniform(200, 900)),
                "layoff_cost": maybe(rng.uniform(200, 900)),
                "overtime_fraction": maybe(rng.uniform(0, 0.3)),
                "workforce_change_limit": maybe(rng.uniform(0.05, 0.4)),
                "max_workforce": size / 100 * 1.3,
                "machine_capacity": 0 if period == shutdown else size * rng.uniform(0.5, 1.2),
                "max_machine_capacity": 0 if period == shutdown else maybe(size * 1.25),
                "warehouse_capacity": maybe(size * 0.45),
                "budget": maybe(size * rng.uniform(75, 110)),
                "overhead": rng.uniform(0, 300),
            }
            for period in months
        ],
        resources=[{"resource": "oven", "capacity": size * 0.6, "capacity_per_investment": 0.03}],
        routings=[{"product": name, "resource": "oven", "hours": rng.random()} for name in names],
        materials="material,pessimistic,low,high,optimistic,yield,spoilage|"
        f"resin,{size},{size * 1.2},{size * 1.3},{size * 1.5},0.9,{rng.choice([0, 0.2, 1])}",
        recipes=[
            {"product": name, "material": "resin", "quantity": rng.uniform(0.3, 1.6)}
            for name in names
        ],
        forecast=[
            {"product": name, "period": period, **trapezoid()}
            for name in names
            for period in months
        ],
    )


def wait_for(condition, what):
    """The deadline only keeps a broken test from hanging."""
    deadline, pause = time.monotonic() + 180, 0.05
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(pause := min(1.2 * pause, 0.7))  # asking a server costs it as much as work does
    return result


def without_server():
    return {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}


def record(case, workspace="workspace", **options):
    """A recorded run with `fapp plan`'s defaults, for tests that need no report."""
    request = request_for(case, workspace=workspace, recorded=True, **options)
    return recording.record(request.paths, solved(request), request.force)[0]


def unrecorded(case, workspace="workspace", **options):
    """The run that `record` would solve: its case, notices and opening values."""
    return checked_job(read(request_for(case, workspace=workspace, **options))).runs[0]


def solved(request):
    runs = checked_job(read(request)).runs
    with threads() as workers:
        runs = solving.solve(runs, solving.compile_runs(runs), request.relax, workers)
        return solving.assess_risk(runs, workers)


def contents(path):
    """Every row of every table, read without fapp."""
    with duckdb.connect(path, read_only=True) as db:
        tables = [name for (name,) in db.sql("select table_name from duckdb_tables()").fetchall()]
        return {name: db.execute(f"from {name} order by rowid").fetchall() for name in tables}


@contextmanager
def started(*command, **options):
    """A child process, which is ended afterwards if it is still running."""
    with subprocess.Popen([str(part) for part in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(*command, **options):
    command = [str(part) for part in command]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def pyomo_model(case, variant):
    """The whole model with the variant's bounds, for Pyomo's own interface to HiGHS."""
    m = build_model(data_for(network_of(case), [variant]).given())
    for name, bounds in variant_bounds(network_of(case), variant).items():
        least, most = (edge.ravel().tolist() for edge in np.broadcast_arrays(*bounds))
        for variable, *edges in zip(m.component(name).values(), least, most, strict=True):
            variable.bounds = edges
    return m


def pyomo_optimum(m):
    import pyomo.environ as pyo

    pyo.SolverFactory("highs").solve(m)
    return pyo.value(m.profit)


def is_locked(path):
    """Whether another process is refused the lock that a writer needs."""
    script = (
        "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    )
    result = subprocess.run([sys.executable, "-ISc", script, path], capture_output=True, text=True)
    assert not result.returncode or "BlockingIOError" in result.stderr
    return bool(result.returncode)
