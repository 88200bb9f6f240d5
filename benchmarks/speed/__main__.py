"""Prints Markdown tables. Name some of the parts to run only those."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks.speed import others, special_cases, targets
from benchmarks.speed.kinds import Plants

PARTS = {
    "rivals": targets.against_rivals,
    "ratios": targets.ratios,
    "corners": others.corners,
    "special-cases": special_cases.with_and_without,
    "phases": others.phases,
    "data": others.data,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--quick", action="store_true", help="a fifth of the largest sizes")
    parser.add_argument("--thorough", action="store_true", help="every rival on every plant")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ |= {"PREFECT_HOME": folder, "FAPP_WORKSPACE": f"{folder}/workspace"}
        os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
        plants = Plants(Path(folder), 400 if given.quick else 2000, given.thorough)
        for name in given.parts or PARTS:
            PARTS[name](plants)


if __name__ == "__main__":
    main()
