"""The rivals, which solve the paper's four variants in turn. Run with TOOL FOLDER; prints profits.

`pyomo` builds a model for each variant, as is usual. `kept` builds one, and keeps it in HiGHS, so
that each variant only changes bounds and starts from the one before. `linopy` is the quickest
modelling library. All are spared fapp's validation, tie-break, audit and advice.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

# The corner that is the least demand, and whether the variant invests.
VARIANTS = (("low", False), ("low", True), ("pessimistic", False), ("pessimistic", True))


def with_pyomo(tables: dict[str, pl.DataFrame], is_kept: bool) -> Iterator[float]:
    import pyomo.environ as pyo

    from benchmarks.speed import in_pyomo

    build = in_pyomo.network if "sites" in tables else in_pyomo.plant
    m: Any = None
    for least, invests in VARIANTS:
        if m is None or not is_kept:
            m, solver = build(tables, least), pyo.SolverFactory("highs")
        else:
            for variable, units in zip(m.d.values(), tables["forecast"][least], strict=True):
                variable.setlb(units)
        m.A.setub(None if invests else 0)
        solver.solve(m)
        yield float(pyo.value(m.profit))


def with_linopy(tables: dict[str, pl.DataFrame]) -> Iterator[float]:
    from benchmarks.speed import in_linopy

    for least, invests in VARIANTS:
        m = in_linopy.plant(tables, least, invests)
        m.solve("highs", io_api="direct", output_flag=False)
        yield float(m.objective.value)


def main(tool: str, folder: Path) -> None:
    tables = {path.stem: pl.read_csv(path) for path in folder.glob("*.csv")}
    profits = with_linopy(tables) if tool == "linopy" else with_pyomo(tables, tool == "kept")
    print(json.dumps(list(profits)))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
