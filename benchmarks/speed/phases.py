"""Parts of a run, timed inside one process. Run with a NAME and its paths; prints JSON."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import polars as pl

import fapp_model
from benchmarks.speed.kinds import APPLIANCES
from fapp_model import read_case
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.request import Request, read
from fapp_model.api.steps.solving import assess_risk, compile_runs, solve
from fapp_model.api.trapezoids import read_trapezoids
from fapp_model.case.variants import PAPER_VARIANTS
from fapp_model.network.compiling import network_of
from fapp_model.report.charts import warm_up
from fapp_model.report.page import write_page
from fapp_model.results.audit import audit
from fapp_model.risk.draws import with_risk
from fapp_model.solver import highs
from fapp_model.solver.compiling import forget_models, programs_of
from fapp_model.solver.optimum import optimize
from fapp_model.solver.results import to_plan
from fapp_model.warehouse.access import reading, writing
from fapp_model.warehouse.meeting import load_meeting
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.runs import load_run, record_runs
from fapp_model.workers import threads

seconds: dict[str, float] = {}


@contextmanager
def timed(name: str) -> Iterator[None]:
    start = perf_counter()
    yield
    seconds[name] = seconds.get(name, 0) + perf_counter() - start


def best_of_five(name: str, work: Callable[[int], object]) -> None:
    for attempt in range(5):
        os.sync()  # so that no attempt pays for the writes of the one before
        with timed(f"{name} {attempt}"):
            work(attempt)
    seconds[name] = min(seconds.pop(f"{name} {attempt}") for attempt in range(5))


def phases(case: Path, folder: Path) -> None:
    """The four paper variants, one after the other."""
    request, workspace, solved = Request(str(case)), WorkspacePaths(folder), []
    warm_up()
    with timed("Read and validate"):
        run = checked_job(read(request)).runs[0]
    with timed("Build and compile"):
        programs = programs_of(run.case, PAPER_VARIANTS)
    for variant, program in programs.items():
        with timed("Solve, with the tie-break"):
            optimum = optimize(program)
        assert optimum is not None
        with timed("Frames and audit"):
            audit(run.case, plan := to_plan(network_of(run.case), variant, program, optimum))
        solved.append(plan)
    with timed("Risk figures"):
        run = replace(run, plans=with_risk(run.case, solved))
    with timed("Record"), writing(workspace) as db:
        record_runs(db, [run], None, force=True)
    with timed("Report"), reading(workspace) as db:
        write_page(load_meeting(db, load_run(db, 1)), None, folder / "report.html")
    for plan, program in zip(run.plans, programs.values(), strict=True):
        solver = highs.load(program)
        with timed("HiGHS alone, cold, on the ready matrix"):
            solver.run()
        assert (
            abs(-solver.getObjectiveValue() * program.money_unit / plan.measures["net_profit"] - 1)
            < 1e-8
        )


def what_if(case: Path, change: Path) -> None:
    """A what-if beside its base: with nothing known, and once the plant is read and solved."""
    fapp_model.plan(case)  # for the imports
    for attempt in range(3):
        forget_models()
        fapp_model.plan(APPLIANCES)  # which takes the place of the last base
        with timed(f"afresh {attempt}"):
            afresh = fapp_model.plan(case, overrides=[str(change)])
        fapp_model.plan(known := read_case(case))
        with timed(f"solved {attempt}"):
            again = fapp_model.plan(known, overrides=[str(change)])
        assert afresh.to_frame().equals(again.to_frame())
    for name in ("afresh", "solved"):
        seconds[name] = min(seconds.pop(f"{name} {attempt}") for attempt in range(3))


def recording(case: Path, folder: Path) -> None:
    request = Request(str(case))
    with threads() as workers:
        runs = list(checked_job(read(request)).runs)
        runs = assess_risk(solve(runs, compile_runs(runs), False, workers), workers)

    def record(name: str, count: int) -> None:
        with writing(WorkspacePaths(folder / name)) as db:
            record_runs(db, runs * count, None, force=True)

    record("empty 0", 0)
    for attempt in range(1, 5):
        shutil.copytree(folder / "empty 0", folder / f"empty {attempt}")
    for _ in range(120):
        record("full", 1)
    best_of_five("empty", lambda attempt: record(f"empty {attempt}", 1))
    best_of_five("full", lambda _: record("full", 1))


def forecast(path: Path) -> None:
    best_of_five("polars", lambda _: pl.read_csv(path).sort("item_id", "date"))
    best_of_five("fapp", lambda _: read_trapezoids(path, None, ()))


def orders(path: Path) -> None:
    def with_polars() -> pl.DataFrame:
        lines = pl.read_csv(path, schema_overrides={"Date": pl.Date})
        return lines.group_by("Item", pl.col("Date").dt.month_start()).agg(pl.col("Qty").sum())

    best_of_five("polars", lambda _: with_polars())
    best_of_five("fapp", lambda _: read_trapezoids(path, None, ()))
    ours = read_trapezoids(path, None, ())[0].sort("product", "period")["point"]
    assert ours.to_list() == with_polars().sort("Item", "Date")["Qty"].to_list()


if __name__ == "__main__":
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
    print(json.dumps(seconds))
