"""fapp against its rivals, and against itself. Each figure is the worst of the plants tried."""

import io
import json
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.printing import row, table
from benchmarks.speed.kinds import APPLIANCES, PLAIN, ROOT, Plants
from benchmarks.speed.timing import FAPP, Timing, best, inside, once
from fapp_model.case.variants import PAPER_VARIANTS

RELEASE = "e6bd421"  # of schema 8
_WHAT_IFS = ("price[P3]*=1.1", "machine_capacity[2027-05]*=1.05", "demand*=1.05")
_READING = (
    "import timeit, fapp_model as f; "
    "print(min(timeit.repeat(lambda: f.read_case({!r}), number=1, repeat=30)))"
)


def against_rivals(plants: Plants) -> None:
    table(
        "Plant", "Products", "`fapp solve`", "Usual Pyomo", "Times as fast", "With JSON",
        "Against the quickest rival",
    )  # fmt: skip
    for kind in (*PLAIN, "network"):
        sizes = (plants.largest // 40, plants.largest // 4) if kind == "network" else (20, 200)
        for size in sizes if kind == "network" else (*sizes, plants.largest):
            is_small = size < plants.largest // 5
            row(kind, f"{size:,}", *_compared(plants, kind, size, is_small))


def _compared(plants: Plants, kind: str, size: int, is_small: bool) -> Iterator[object]:
    """Large plants take the rivals minutes, so one runs, on the seed on which fapp is slowest."""
    folders, tools = plants.all(kind, size), ["pyomo"]
    if is_small or plants.is_thorough:
        tools += ["kept"] if kind == "network" else ["kept", "linopy"]
    else:
        folders = [max(folders, key=lambda folder: once(FAPP, "solve", folder))]
    found = [_on_one(folder, tools, 3 if size <= 20 else 1) for folder in folders]
    ours, _, usual, *_ = min(found, key=lambda times: times[2].seconds / times[0].seconds)
    yield from (ours, usual, f"{usual.seconds / ours.seconds:.1f}")
    yield f"{min(times[2].seconds / times[1].seconds for times in found):.1f}"
    quickest = min(min(times[2:]).seconds / times[0].seconds for times in found)
    yield f"{quickest:.1f}" if len(tools) > 1 else ""


def _on_one(plant: Path, tools: list[str], tries: int) -> list[Timing]:
    """fapp with its screen, fapp with its JSON, and each rival. All their profits must agree."""
    rivals = [(sys.executable, "-m", "benchmarks.speed.rivals", tool, plant) for tool in tools]
    times = best(tries, (FAPP, "solve", plant), (FAPP, "solve", plant, "--format=json"), *rivals)
    for rival in times[2:]:
        theirs = json.loads(rival.output.splitlines()[-1])
        np.testing.assert_allclose(theirs, _profits(json.loads(times[1].output)), rtol=1e-8)
    return times


def _profits(run: dict[str, list[dict[str, float]]]) -> list[float]:
    return [variant["net_profit"] for variant in run["variants"]]


def ratios(plants: Plants) -> None:
    table("Work", "fapp (s)", "Other (s)", "fapp / other")
    hungriest, pairs = _hedging(plants)
    _worst(f"`hedged_invest` against `crisp`, at {plants.largest:,} products", pairs)
    for kind, size in (("network", plants.largest // 4), ("scarce materials", plants.largest)):
        sizes = zip(plants.all(kind, size), plants.all(kind, size // 10), strict=True)
        pairs = [[once(FAPP, "solve", p, "--variant=crisp").seconds for p in two] for two in sizes]
        _worst(f"`crisp` at {size:,} products against a tenth as many: {kind}", pairs)
    for change in _WHAT_IFS:
        found = (inside("what_if", plant, change) for plant in plants.all("tight", 200))
        pairs = [[seconds["solved"], seconds["afresh"]] for seconds in found]
        _worst(f"`{change}` on a solved plant of 200 products, against afresh", pairs)
    _worst(
        "A 20-point sweep at 200 products, against 20 solves", [_sweep(plants.one("tight", 200))]
    )
    _worst("`read_case` of a small plant, against the release", list(_reading(plants)))
    for variants in ((*PAPER_VARIANTS, "hedged", "hedged_invest"), PAPER_VARIANTS):
        words = (APPLIANCES, *(f"--variant={name}" for name in variants))
        times = best(2, (FAPP, "plan", "--direct", "--force", *words), (FAPP, "solve", *words))
        work = f"`fapp plan --direct` against `fapp solve`, {len(variants)} variants of appliances"
        _worst(work, [[each.seconds for each in times]])
    print()
    for way in ([], ["--direct"]):
        taken = once(FAPP, "plan", hungriest, "--force", *way)
        print(f"`{' '.join(['fapp plan', *way])}` at {plants.largest:,} products: {taken}")


def _worst(work: str, pairs: list[list[float]]) -> None:
    ours, other = max(pairs, key=lambda pair: pair[0] / pair[1])
    row(work, ours, other, ours / other)


def _hedging(plants: Plants) -> tuple[Path, list[list[float]]]:
    """The plant that takes most memory, and each one's seconds for `hedged_invest` and `crisp`."""
    times = {
        plant: [once(FAPP, "solve", plant, f"--variant={v}") for v in ("hedged_invest", "crisp")]
        for kind in PLAIN
        for plant in plants.all(kind, plants.largest)
    }
    hungriest = max(times, key=lambda plant: times[plant][0].megabytes)
    return hungriest, [[each.seconds for each in pair] for pair in times.values()]


def _sweep(plant: Path) -> list[float]:
    """The sweep's seconds, and those of its points apart. Their profits must agree."""
    solve = (FAPP, "solve", plant, "--format=csv")
    apart = [once(*solve, f"--set=budget*={share}") for share in np.linspace(0.95, 1.05, 20)]
    (swept,) = best(2, (*solve, "--sweep=budget*=0.95:1.05:20"))
    profits = [pl.read_csv(io.StringIO(run.output))["net_profit"] for run in (swept, *apart)]
    np.testing.assert_allclose(profits[0][len(PAPER_VARIANTS) :], pl.concat(profits[1:]), rtol=1e-6)
    return [swept.seconds, sum(run.seconds for run in apart)]


def _reading(plants: Plants) -> Iterator[list[float]]:
    """Each small plant's seconds with this code, and with the release's, which comes from git."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(release := plants.folder / "release", filter="data")
    for plant in (release / "data" / "appliances", plants.one("tight", 20)):
        reading = (sys.executable, "-c", _READING.format(str(plant)))
        yield [float(once(*reading, cwd=code).output) for code in (ROOT, release)]
