"""Plans with set-ups: published instances, and a large plant. See docs/benchmarks.md.

Run as `python -m benchmarks.lots [FOLDER]`, where the folder holds the instances of Trigeiro,
Thomas and McClain (1989) as G30.DAT and so on.
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.plants import write_shop
from fapp_model import Case, read_case, solve
from fapp_model.months import add_months
from fapp_model.results.plan import NET_PROFIT

# The best costs of Belvaux and Wolsey (2000), who set every unit time of G30 to 1.
BEST = {"G30": 37721, "G62": 61746, "G53": 74634, "G69": 130596, "G57": 136509, "G72": 287929}
_SETUP_SHARE = pl.sum("setup_cost") / NET_PROFIT.sum()
_BLOCK = 15  # products side by side in a file


def instance(path: Path) -> Case:
    numbers = iter(path.read_text().split())
    count, months, _, capacity = (int(next(numbers)) for _ in range(4))
    names = [f"P{n}" for n in range(count)]
    items = pl.DataFrame(
        [[name, *(float(next(numbers)) for _ in range(4))] for name in names],
        ["product", "hours", "holding_cost", "setup_hours", "setup_cost"],
        orient="row",
    ).with_columns(price=0, resource=pl.lit("line"), **({"hours": 1} if path.stem == "G30" else {}))
    demand = [
        {"product": name, "period": add_months(date(2027, 1, 1), t), "demand": float(next(numbers))}
        for first in range(0, count, _BLOCK)
        for t in range(months)
        for name in names[first : first + _BLOCK]
    ]
    tables = {
        "products": items["product", "price", "holding_cost", "setup_cost"],
        "routings": items["product", "resource", "hours", "setup_hours"],
        "resources": pl.DataFrame({"resource": ["line"], "capacity": [capacity]}),
        "forecast": pl.DataFrame(demand),
    }
    return read_case(tables, overrides=["time_limit=20"])


def published(folder: Path) -> None:
    print(
        "| Instance | Best cost | fapp | Above it | Proven gap | Seconds |\n"
        "|---|---|---|---|---|---|"
    )
    for name, best in BEST.items():
        case, start = instance(folder / f"{name}.DAT"), time.perf_counter()
        plan = solve(case, "point")
        cost, spent = -(plan.measures["net_profit"] or 0), time.perf_counter() - start
        print(
            f"| {name} | {best:,} | {cost:,.0f} | {cost / best - 1:.2%} "
            f"| {plan.gap:.2%} | {spent:.0f} |",
            flush=True,
        )


def large_plant() -> None:
    print("\n| 200 products | Set-ups over profit | Proven gap | Seconds |\n|---|---|---|---|")
    for label, long_lots in (("usual set-up costs", False), ("five times as high", True)):
        with tempfile.TemporaryDirectory() as folder:
            write_shop(Path(folder), 200, long_lots)
            start = time.perf_counter()
            plan = solve(read_case(folder, overrides=["time_limit=55", "mip_gap=0.01"]), "point")
        spent, share = time.perf_counter() - start, plan.periods.select(_SETUP_SHARE).item()
        print(f"| {label} | {share:.0%} | {plan.gap:.2%} | {spent:.0f} |", flush=True)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        published(Path(argument))
    large_plant()
