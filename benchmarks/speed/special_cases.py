"""The solver's special cases, each with and without, on the plants that it serves."""

from contextlib import nullcontext
from time import perf_counter
from unittest.mock import patch

from benchmarks.plants import write_shop
from benchmarks.printing import row, table
from benchmarks.speed.kinds import APPLIANCES, Plants
from fapp_model import read_case, solve
from fapp_model.solver.compiling import forget_models

_SEARCH = "fapp_model.solver.mip.search"
_BUNCHES = "fapp_model.solver.resolving.solving._Solver.can_bunch"


def with_and_without(plants: Plants) -> None:
    write_shop(shop := plants.folder / "lots", 200)
    table("Special case", "Plant", "With", "Without")
    for name, switch, off, plant, changes in (
        (
            "`branching.py`", f"{_SEARCH}.WARM_BRANCH_COLUMNS", 10**9,
            plants.one("tight", 500), ["whole_workers=true"],
        ),
        ("`lot_merging.py`", f"{_SEARCH}.merged_setups", lambda *_: None, shop, []),
        (
            "PDHG and sifting", "fapp_model.solver.warm_start.choosing.FEWEST_COLUMNS", 10**9,
            plants.one("network", 200), [],
        ),
        ("`bunching.py`", _BUNCHES, lambda *_: False, APPLIANCES, []),
    ):  # fmt: skip
        case, cells = read_case(plant, overrides=changes), []
        solve(read_case(plant, overrides=["horizon=1"]), "crisp")  # for the imports
        for context in (nullcontext(), patch(switch, off)):
            forget_models()
            with context:
                start, plan = perf_counter(), solve(case, "crisp", risk=switch == _BUNCHES)
            gap = "" if plan.gap is None else f", gap {plan.gap:.2%}"
            cells.append(f"{perf_counter() - start:.1f} s{gap}" if plan.exists else "no plan")
        row(name, " ".join([plant.name, *changes]), *cells)
