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
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Objective
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from fapp_model import read_case
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.request import Request, read
from fapp_model.api.steps.solving import assess_risk, compile_runs, solve
from fapp_model.api.trapezoids import read_trapezoids
from fapp_model.case.variants import PAPER_VARIANTS
from fapp_model.formulation.model import build_model, data_for
from fapp_model.network.compiling import network_of
from fapp_model.report.charts import warm_up
from fapp_model.report.page import write_page
from fapp_model.results.audit import audit
from fapp_model.risk.draws import with_risk
from fapp_model.solver import highs
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.matrix import compile_model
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


def compiling(case: Path, way: Path) -> None:
    """From the built model to a matrix, with the imports that this needs."""
    m = build_model(data_for(network_of(read_case(case)), ["crisp"]).given())
    with timed("seconds"), PauseGC():
        if way.name == "fapp":
            compile_model(m).program()
        else:
            reported = [m.tie_break, *m.money.values()]
            m.reported = Objective(range(len(reported)), rule=lambda _, n: reported[n])
            LinearStandardFormCompiler().write(m, format="MIXED_STANDARD_FORM")


def building(case: Path) -> None:
    read = read_case(case)
    with timed("seconds"):
        programs_of(read, ["crisp"])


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
