"""Solves prepared runs. These are the units of work that the flows hand to threads or workers."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from itertools import chain
from os import cpu_count

from fapp_model.results.run import Run
from fapp_model.risk.draws import with_risk
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.program import Basis
from fapp_model.solver.solve import Relax, Solved, solve_variant
from fapp_model.solver.stopping import stoppable

Starts = Mapping[str, Basis]

_POINTS_A_BATCH = 10


def finished(run: Run, solved: Sequence[Solved], risk: bool) -> Run:
    plans = tuple(item.plan for item in solved)
    return replace(run, plans=with_risk(run.case, plans) if risk else plans)


def starts_from(solved: Sequence[Solved]) -> Starts:
    return {item.plan.variant: item.basis for item in solved if item.basis}


def batches(what_ifs: Sequence[Run]) -> list[list[Run]]:
    """Each scenario alone, and a sweep's points a few at a time, as neighbours start each other."""
    points = [run for run in what_ifs if run.sweep_input]
    alone = [[run] for run in what_ifs if not run.sweep_input]
    return alone + [points[n : n + _POINTS_A_BATCH] for n in range(0, len(points), _POINTS_A_BATCH)]


def solve_batch(runs: Sequence[Run], relax: Relax, starts: Starts, risk: bool) -> list[Run]:
    """Every variant of each run in turn, started from the same variant of the run before."""
    done = []
    for run in runs:
        solved = [
            solve_variant(run.case, variant, program, relax, starts.get(variant))
            for variant, program in programs_of(run.case, run.variants).items()
        ]
        done.append(finished(run, solved, risk))
        starts = {**starts, **starts_from(solved)}
    return done


def solve_runs(runs: Sequence[Run], relax: Relax, risk: bool) -> list[Run]:
    """In threads, without Prefect: HiGHS runs outside Python's global lock."""
    base, *what_ifs = runs
    programs = programs_of(base.case, base.variants)
    with ThreadPoolExecutor(cpu_count()) as pool, stoppable():
        futures = [
            pool.submit(copy_context().run, solve_variant, base.case, name, program, relax)
            for name, program in programs.items()
        ]
        solved = [future.result() for future in futures]
        starts = starts_from(solved)
        rest = [
            pool.submit(copy_context().run, solve_batch, batch, relax, starts, risk)
            for batch in batches(what_ifs)
        ]
        return [finished(base, solved, risk), *chain.from_iterable(f.result() for f in rest)]
