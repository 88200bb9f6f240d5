"""Searches for the best workforce in whole numbers."""

import time
from dataclasses import dataclass

import numpy as np

from fapp_model.case.case import Array
from fapp_model.solver import highs
from fapp_model.solver.optimum import Optimum, optimize
from fapp_model.solver.program import Program


@dataclass(frozen=True)
class Search:
    """`best` is the LP with the workforce fixed, which is what gives shadow prices."""

    best: Optimum | None
    gap: float | None = None
    timed_out: bool = False


def search(program: Program, fractional: Optimum, gap: float, seconds: float) -> Search:
    def with_workforce(workers: Array) -> Optimum | None:
        fixed = program.bounded({"workforce": (workers, workers)})
        return optimize(fixed, fractional.basis)

    def profit(x: Array) -> float:
        return float(program.profit @ x + program.profit_offset)

    # A rounded plan is something to show if the search is cut short before it finds its own.
    ideal = fractional.x[program.integer]
    roundings = (np.round(ideal), np.ceil(ideal - 1e-6), np.floor(ideal + 1e-6))
    rounded = next(filter(None, map(with_workforce, roundings)), None)

    solver = highs.load(program)
    highs.set_integer(solver, program.integer)
    solver.setOptionValue("mip_rel_gap", gap)
    started = time.monotonic()
    x = _run(solver, rounded.x if rounded else None, seconds)
    timed_out = highs.timed_out(solver)
    if x is None:
        return Search(None, None, timed_out)
    bound = min(profit(fractional.x), -solver.getInfo().mip_dual_bound)

    if not timed_out:
        # Another workforce may earn the same with less inventory. Look no longer than before.
        priced = np.flatnonzero(program.profit).astype(np.int32)
        least = float(program.profit @ x) - 1e-10 * abs(profit(x))
        solver.addRow(least, np.inf, len(priced), priced, program.profit[priced])
        highs.minimize(solver, program.tie_break)
        solver.changeObjectiveOffset(0)
        spent = time.monotonic() - started
        leaner = _run(solver, x, min(max(spent, 2), max(seconds - spent, 0)))
        x = x if leaner is None else leaner
    best = with_workforce(np.round(x[program.integer])) or rounded
    reached = profit(best.x) if best else 0
    return Search(best, max(bound - reached, 0) / max(abs(reached), 1), timed_out)


def _run(solver: highs.Highs, known: Array | None, seconds: float) -> Array | None:
    solver.setOptionValue("time_limit", float(seconds))
    if known is not None:
        solver.setSolution(len(known), np.arange(len(known), dtype=np.int32), known)
    highs.execute(solver)
    return highs.values(solver) if highs.has_solution(solver) else known
