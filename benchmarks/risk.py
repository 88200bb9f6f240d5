"""How true the risk figures are. Name the parts to run: examples, hedged or rule; by default all.

examples  each example's figures, against slow replays through the backtest's own steps
hedged    how often another variant expects more than `hedged`, on 100 seeded plants
rule      the rule that stands in for solving again, against solving again, at 200 products
"""

import math
import random
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.plants import MONTHS, write_tight_plant
from benchmarks.printing import row, table
from fapp_model import Case, Plan, read_case
from fapp_model.api.steps.replay import Month, Replay, carry_out
from fapp_model.arrays import Array
from fapp_model.case.variants import TREATMENTS
from fapp_model.network.compiling import network_of
from fapp_model.network.stock import leftover_value
from fapp_model.risk.demand import draw
from fapp_model.risk.draws import outcomes, with_risk
from fapp_model.simulation.opening import between
from fapp_model.solver.solve import solve_variant

DATA = Path(__file__).parent.parent / "data"
REPLAYS = {"appliances": 200, "seasonal": 60, "joinery": 60, "bicycles": 20}
SEEDS = range(1000, 1100)  # `hedged` was worked out on seeds below 100


def some_demand(case: Case, draws: int) -> Array:
    together = case.settings["error_correlation"] or 0
    return draw(network_of(case), draws // 2, together, np.random.default_rng(1))


def replayed(case: Case, variant: str, demand: Array) -> Array:
    """Profit by draws, with closing stock, from a backtest in which the forecast never changes."""
    months = [between(case, month, case.months[-1]) for month in case.months]
    profit = []
    for came in np.moveaxis(demand, 2, 0):
        replay = Replay(variant)
        for t, known in enumerate(months):
            actual = known.demand.with_columns(point=pl.Series(came[t:].T.ravel()))
            month = Month(known, replace(known, demand=actual))
            replay = carry_out(month, replay, known is months[-1])
        profit.append(sum(entry["net_profit"] for entry in replay.rows))
    return np.array(profit)


def simulated(case: Case, plan: Plan, demand: Array, basis: str = "resolved") -> Array:
    """The same, as the risk figures work it out."""
    outcome = outcomes(case, [plan], basis, demand)[plan]
    return np.asarray(outcome.profit + leftover_value(network_of(case))[:, -1] @ outcome.goods)


def first_plan(case: Case, variant: str) -> Plan:
    return solve_variant(case, variant, relax="demand").plan


def compared(true: Array, other: Array) -> list[str]:
    """The true mean and bad case, and the errors of the other figures on the same draws."""
    mean, bad = true.mean(), np.percentile(true, 5)
    errors = (other.mean() - mean, np.percentile(other, 5) - bad)
    noise = true.std(ddof=1) / math.sqrt(len(true))
    return [f"{mean:,.0f} ± {noise:,.0f}", *(f"{error / abs(mean):+z.2%}" for error in errors)]


def example(name: str, variant: str) -> list[str]:
    case = read_case(DATA / name)
    demand = some_demand(case, REPLAYS[name])
    quick = simulated(case, first_plan(case, variant), demand)
    return [name, variant, str(len(quick)), *compared(replayed(case, variant, demand), quick)]


def small_plant(seed: int) -> Case:
    """Half of these plants have a machine that is full, and half a tight budget."""
    rng = random.Random(seed)
    months = MONTHS[: rng.choice([6, 8, 12])]
    swing, wide, waits = (
        rng.choice([0, 0.2, 0.4]),
        rng.uniform(0.15, 0.5),
        rng.choice([0, 0.5, 1, 1]),
    )
    products, forecast, load = [], [], np.zeros(3)
    for name in "ABCD"[: rng.randint(1, 4)]:
        level, peak = rng.uniform(60, 140), rng.uniform(0, 12)
        season = 1 + swing * np.cos((np.arange(len(months)) - peak) * math.pi / 6)
        demand = [level * share * rng.uniform(0.85, 1.15) for share in season]
        takes = [rng.uniform(25, 60), rng.uniform(0.5, 1.5), rng.uniform(0.5, 1.5)]
        load += np.array(takes) * np.mean(demand)
        lead_time = int(rng.random() < 0.15)
        products.append(
            dict(zip(("material_cost", "labor_hours", "machine_hours"), takes, strict=True))
            | {
                "product": name,
                "price": rng.uniform(90, 130),
                "holding_cost": rng.uniform(0.5, 5),
                "backorder_cost": rng.choice([3, 10, 25, 50]) if rng.random() < waits else None,
                "subcontract_cost": rng.uniform(25, 45) if rng.random() < 0.25 else None,
                "lead_time": lead_time,
                "opening_stock": (rng.choice([0, 0.3, 1]) + lead_time) * demand[0],
            }
        )
        forecast += [
            {"product": name, "period": month, "demand": units}
            for month, units in zip(months, demand, strict=True)
        ]
    material, labor, machine = load
    settings = {
        "core_spread": 0.3 * wide, "support_spread": wide, "hours_per_worker": 100, "wage": 1200,
        "opening_workforce": labor / 100, "overtime_cost": 20, "overtime_fraction": 0.2,
        "hire_cost": rng.choice([400, 1500]), "layoff_cost": rng.choice([600, 2500]),
        "machine_capacity": machine * rng.uniform(*((0.92, 1.1) if seed % 2 else (1.15, 1.6))),
    }  # fmt: skip
    if seed % 4 >= 2:
        settings["budget"] = (material + 12 * labor) * rng.uniform(1.0, 1.2)
    values = {"setting": list(settings), "value": list(map(float, settings.values()))}
    tables = {"settings": values, "products": products, "forecast": forecast}
    return read_case({name: pl.DataFrame(rows) for name, rows in tables.items()})


def lead_of_hedged(seed: int) -> tuple[float, str]:
    """What `hedged` expects over the best other variant, as a share of its own; and that one."""
    case = small_plant(seed)
    plans = with_risk(case, [first_plan(case, variant) for variant in TREATMENTS])
    expected = {plan.variant: plan.risk["expected_net_profit"] or 0 for plan in plans}
    own = expected.pop("hedged")
    rival = max(expected, key=expected.__getitem__)
    return (own - expected[rival]) / abs(own), rival


def large_plants() -> Iterator[tuple[str, tuple[str, ...]]]:
    yield "tight", ()
    yield "tight, no budget", ("budget=",)
    yield "loose", ("machine_capacity*=1.5", "max_workforce=", "budget=")
    yield "loose, no backorders", ("machine_capacity*=1.5", "budget=", "backorder_cost=")


def rule(kind: str, overrides: tuple[str, ...], variant: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        write_tight_plant(Path(folder), 200)
        case = read_case(folder, overrides=overrides)
    plan, demand = first_plan(case, variant), some_demand(case, 20)
    true, quick = (simulated(case, plan, demand, basis) for basis in ("resolved", "rule"))
    return [kind, variant, *compared(true, quick)]


def main(parts: list[str]) -> None:
    errors = ("Error of the mean", "Error of the bad case")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        if "examples" in parts:
            table("Example", "Variant", "Draws", "Replayed", *errors)
            jobs = [pool.submit(example, n, v) for n in REPLAYS for v in ("fuzzy", "hedged")]
            for job in jobs:
                row(*job.result())
        if "hedged" in parts:
            found = dict(zip(SEEDS, pool.map(lead_of_hedged, SEEDS), strict=True))
            leads = np.array([lead for lead, _ in found.values()])
            print(f"\n`hedged` leads in {(leads > 0).sum()}; its median is {np.median(leads):.2%}.")
            print(f"It is more than 1% behind in {(leads < -0.01).sum()} of {len(leads)}:")
            for seed, (lead, rival) in found.items():
                if lead < -0.01:
                    print(f"  seed {seed}: {-lead:.1%} behind {rival}")
        if "rule" in parts:
            table("Plant", "Variant", "Solved again", *errors)
            jobs = [pool.submit(rule, *p, v) for p in large_plants() for v in ("fuzzy", "hedged")]
            for job in jobs:
                row(*job.result())


if __name__ == "__main__":
    main(sys.argv[1:] or ["examples", "hedged", "rule"])
