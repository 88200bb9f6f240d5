"""Scores each kind of history. See docs/benchmarks.md.

`make bench-lives` runs `python -m benchmarks.lives FOLDER`, where the folder is a conda environment
with the R packages of `series.py`. `--tuning` scores the half that the forecast may be tuned on.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import fapp_model
from benchmarks.lives.kinds import HORIZON, KINDS, Sample, samples
from benchmarks.lives.rivals import RIVALS, rival_quantiles
from benchmarks.lives.series import all_series
from benchmarks.printing import row, table
from fapp_model.arrays import Array
from fapp_model.months import add_months

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
PRODUCTS = 99  # to a plant, for speed; no product's forecast depends on another's


def own_quantiles(plant: list[Sample]) -> Array:
    """The corners and the point that a user gets, as products by quantiles by months."""
    names = [f"P{number:02}" for number in range(len(plant))]
    actuals = [
        (name, add_months(date(2027, 1, 1), month), units)
        for name, sample in zip(names, plant, strict=True)
        for month, units in enumerate(sample.history.tolist(), -len(sample.history))
    ]
    tables = {
        "products": pl.DataFrame({"product": names, "price": 1}),
        "actuals": pl.DataFrame(actuals, ["product", "period", "demand"], orient="row"),
    }
    demand = fapp_model.forecast(tables, overrides=["support_level=0.9"]).demand
    values = demand.sort("product", "period")["pessimistic", "low", "demand", "high", "optimistic"]
    return values.to_numpy().reshape(len(plant), HORIZON, -1).swapaxes(1, 2)


def scores(sample: Sample, quantiles: Array) -> tuple[float, float]:
    """The share of months inside the 90% band, and the quantile loss as a share of demand."""
    came, over = sample.came, quantiles - sample.came
    loss = 2 * (((over > 0) - PROBABILITIES[:, None]) * over).mean()
    # Its whole life is the scale, so that no product that dies or takes off decides the mean.
    scale = np.append(np.trim_zeros(sample.history, "f"), came).mean()
    return ((quantiles[0] <= came) & (came <= quantiles[-1])).mean(), loss / scale


def main(folder: Path, is_held_out: bool) -> None:
    found = samples(all_series(folder / "lib" / "R" / "library"), is_held_out)
    results: dict[str, list[list[tuple[float, float]]]] = {kind: [] for kind in KINDS}
    for first in range(0, len(found), PRODUCTS):
        plant = found[first : first + PRODUCTS]
        for sample, own in zip(plant, own_quantiles(plant), strict=True):
            others = [rival_quantiles(rival, sample, folder / "forecasts") for rival in RIVALS]
            results[sample.kind].append([scores(sample, each) for each in (own, *others)])
    table("Kind", "Series", "Samples", "In the band", *RIVALS, "Loss", *RIVALS, "Over the better")
    for kind, scored in results.items():
        held, loss = np.mean(scored, axis=0).T
        series = {(sample.source, sample.name) for sample in found if sample.kind == kind}
        shares = [f"{share:.1%}" for share in (*held, *loss)]
        row(kind, len(series), len(scored), *shares, f"{loss[0] / loss[1:].min() - 1:+.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--tuning" not in sys.argv)
