"""Times whole processes."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

FAPP = Path(sys.executable).with_name("fapp")


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float = 0

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def once(*command: object, cwd: Path | None = None) -> Timing:
    start = perf_counter()
    words = [str(part) for part in command]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=cwd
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
