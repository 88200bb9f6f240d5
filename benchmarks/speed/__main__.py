"""Whole process against whole process, as Markdown tables. `--quick` leaves out 2,000 products."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
import polars as pl

from benchmarks.plants import (
    write_long_forecast,
    write_order_lines,
    write_shop,
    write_sparse_plant,
    write_tight_plant,
)
from benchmarks.printing import row, table

FAPP = Path(sys.executable).with_name("fapp")
APPLIANCES = Path(__file__).parent.parent / "data" / "appliances"
EMPTY_FLOW = "import prefect; prefect.flow(lambda: None, name='empty')()"
IMPORTS = "import polars, pyomo.environ, highspy, scipy.sparse"


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float = 0

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def once(*command: object) -> Timing:
    start = perf_counter()
    words = [str(part) for part in command]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {command}")
    return Timing(
        perf_counter() - start, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime
    )


def best(tries: int, *commands: Sequence[object]) -> list[Timing]:
    """The commands take turns, so that a slow spell of the machine hits them all."""
    rounds = [[once(*command) for command in commands] for _ in range(tries)]
    return [min(timings) for timings in zip(*rounds, strict=True)]


def inside(*arguments: object) -> dict[str, float]:
    return dict(
        json.loads(once(sys.executable, "-m", "benchmarks.speed.phases", *arguments).output)
    )


def step(*arguments: object) -> Timing:
    """The seconds of one step, and the peak memory of its whole process."""
    whole = once(sys.executable, "-m", "benchmarks.speed.phases", *arguments)
    return Timing(json.loads(whole.output)["seconds"], whole.megabytes, "")


def against_rivals(plant: Path, tries: int) -> Iterator[object]:
    rival = (sys.executable, "-m", "benchmarks.speed.rivals")
    ours, *rivals = best(
        tries,
        (FAPP, "solve", plant, "--format=json"),
        (*rival, "pyomo", plant),
        (*rival, "linopy", plant),
    )
    profits = [variant["net_profit"] for variant in json.loads(ours.output)["variants"]]
    yield ours
    for other in rivals:
        np.testing.assert_allclose(json.loads(other.output.splitlines()[-1]), profits, rtol=1e-8)
        yield f"{other}: {other.seconds / ours.seconds:.1f} times"


def ratios(folder: Path, budget: float) -> Iterator[tuple[str, float, float]]:
    ours, other = best(5, (FAPP, "solve", APPLIANCES), (sys.executable, "-c", IMPORTS))
    yield (
        "`fapp solve` on `appliances`, against importing its libraries",
        ours.seconds,
        other.seconds,
    )
    ours, other = best(4, (FAPP, "plan", APPLIANCES, "--force"), (sys.executable, "-c", EMPTY_FLOW))
    yield "`fapp plan` on `appliances`, against an empty Prefect flow", ours.seconds, other.seconds
    solve, ends = (FAPP, "solve", folder / "200"), (0.95 * budget, 1.05 * budget)
    apart = sum(once(*solve, f"--set=budget={point}").seconds for point in np.linspace(*ends, 20))
    (ours,) = best(2, (*solve, "--sweep=budget={}:{}:20".format(*ends)))
    yield "A 20-point sweep at 200 products, against 20 solves", ours.seconds, apart
    for name, case in (("`appliances`", APPLIANCES), ("200 products", folder / "200")):
        found = inside("recording", case, tempfile.mkdtemp(dir=folder))
        yield f"Recording {name} into 120 runs, against none", found["full"], found["empty"]
    write_long_forecast(folder / "long.csv")
    found = inside("forecast", folder / "long.csv")
    yield (
        "A million forecast rows, against Polars reading and sorting",
        found["fapp"],
        found["polars"],
    )
    write_order_lines(folder / "orders.csv")
    found = inside("orders", folder / "orders.csv")
    yield (
        "A million order lines, against Polars reading and grouping",
        found["fapp"],
        found["polars"],
    )


def corners(folder: Path, size: int) -> None:
    """Other kinds of solve, against one plain `crisp` solve."""
    plant, crisp = folder / str(size), "--variant=crisp"
    write_tight_plant(folder / "tenfold", 10 * size)
    write_shop(folder / "shop", size // 4)
    no_lots = ("--set=setup_cost=0", "--set=setup_hours=0")
    table(f"At {size:,} products", "CPU time (s)", "Peak (MB)", "Against `crisp`")
    plain = None
    for name, *words in (
        ("`crisp`", plant, crisp),
        ("`hedged_invest`, with its risk figures", plant, "--variant=hedged_invest"),
        ("`whole_workers`", plant, crisp, "--set=whole_workers=true"),
        ("No plan, explained and relaxed", plant, crisp, "--set=backorder_cost=", "--relax"),
        (f"{size // 4:,} products with components and routes", folder / "shop", crisp, *no_lots),
        (f"{10 * size:,} products", folder / "tenfold", crisp),
    ):
        own = once(FAPP, "solve", *words)
        plain = plain or own
        row(
            name,
            f"{own.cpu_seconds:.1f}",
            f"{own.megabytes:,.0f}",
            f"{own.cpu_seconds / plain.cpu_seconds:.1f}",
        )


def main(folder: Path, sizes: Sequence[int]) -> None:
    os.environ.pop("PREFECT_API_URL", None)
    os.environ |= {"PREFECT_HOME": str(folder), "FAPP_WORKSPACE": str(folder / "workspace")}
    os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    for size in sizes:
        write_tight_plant(folder / str(size), size)
    budget = dict(pl.read_csv(folder / "200" / "settings.csv").iter_rows())["budget"]
    table("Products", "`fapp solve`", "Usual Pyomo", "linopy")
    for size in sizes:
        row(size, *against_rivals(folder / str(size), 3 if size < 1000 else 1))
    table("Work", "fapp (s)", "Other (s)", "fapp / other")
    for work, ours, other in ratios(folder, budget):
        row(work, ours, other, ours / other)
    corners(folder, max(sizes))
    table("Seconds", *(f"{size:,} products" for size in sizes))
    found = [inside("phases", folder / str(size), folder / f"phases {size}") for size in sizes]
    for phase in found[0]:
        row(phase, *(seconds[phase] for seconds in found))
    row("`fapp plan`, six variants", *(once(FAPP, "plan", folder / str(size)) for size in sizes))
    table("Step", *(f"{size:,} products" for size in sizes))
    for name, way in (("fapp", "fapp"), ("`LinearStandardFormCompiler`", "pyomo")):
        row(f"Compile with {name}", *(step("compiling", folder / str(n), way) for n in sizes))
    for size in sizes:
        write_sparse_plant(folder / f"sparse {size}", size)
    sparse = [folder / f"sparse {size}" for size in sizes]
    row("Build and compile a sparse plant", *(step("building", plant) for plant in sparse))
    row(
        "`fapp solve --variant crisp` on it",
        *(once(FAPP, "solve", "--variant=crisp", p) for p in sparse),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), (20, 200) if "--quick" in sys.argv else (20, 200, 2000))
