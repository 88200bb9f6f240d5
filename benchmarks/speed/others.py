"""Other kinds of solve, the phases of a run, the readers and the warehouse."""

import tempfile

from benchmarks.plants import write_long_forecast, write_order_lines
from benchmarks.printing import row, table
from benchmarks.speed.kinds import Plants
from benchmarks.speed.timing import FAPP, inside, once


def corners(plants: Plants) -> None:
    """Other kinds of solve, against one plain `crisp` solve."""
    size, crisp = plants.largest, "--variant=crisp"
    plant = plants.one("tight", size)
    table(f"At {size:,} products", "CPU time (s)", "Peak (MB)", "Against `crisp`")
    plain = None
    for name, *words in (
        ("`crisp`", plant, crisp),
        ("`whole_workers`", plant, crisp, "--set=whole_workers=true"),
        ("No plan, explained and relaxed", plant, crisp, "--set=backorder_cost=", "--relax"),
        (f"{10 * size:,} products", plants.one("tight", 10 * size), crisp),
    ):
        own = once(FAPP, "solve", *words)
        plain = plain or own
        row(
            name,
            f"{own.cpu_seconds:.1f}",
            f"{own.megabytes:,.0f}",
            f"{own.cpu_seconds / plain.cpu_seconds:.1f}",
        )


def phases(plants: Plants) -> None:
    sizes = (20, 200, plants.largest)
    table("Seconds", *(f"{size:,} products" for size in sizes))
    found = [inside("phases", plants.one("tight", n), plants.folder / f"phases {n}") for n in sizes]
    for phase in found[0]:
        row(phase, *(seconds[phase] for seconds in found))


def data(plants: Plants) -> None:
    table("Work", "fapp (s)", "Other (s)", "fapp / other")
    found = inside("recording", plants.one("tight", 200), tempfile.mkdtemp(dir=plants.folder))
    work = "Recording 200 products into 120 runs, against none"
    row(work, found["full"], found["empty"], found["full"] / found["empty"])
    for name, write, work in (
        ("forecast", write_long_forecast, "forecast rows, against Polars reading and sorting"),
        ("orders", write_order_lines, "order lines, against Polars reading and grouping"),
    ):
        write(path := plants.folder / f"{name}.csv")
        found = inside(name, path)
        row(f"A million {work}", found["fapp"], found["polars"], found["fapp"] / found["polars"])
