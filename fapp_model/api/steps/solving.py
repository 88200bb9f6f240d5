"""The middle of the road: solve and audit, then assess risk. Workers get values, never paths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from fapp_model.api.steps.workers import Workers, result_of
from fapp_model.case.case import Case
from fapp_model.explain.summary import STATUS
from fapp_model.figures import counted
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run, recommendation
from fapp_model.risk.draws import with_risk
from fapp_model.solver.compiling import compile_sweep, programs_of
from fapp_model.solver.matrix import Matrix
from fapp_model.solver.program import Basis
from fapp_model.solver.solve import Relax, Solved, solve_and_price, solve_variant

Plans = tuple[Plan, ...]

_POINTS_A_BATCH = 10


def solve(runs: Sequence[Run], relax: bool, workers: Workers) -> list[Run]:
    """The first new run's variants side by side; then the other runs, each started from those."""
    first, *others = (run for run in runs if not run.plans)
    variants = first.variants
    giving: Relax = "limits" if relax else None
    futures = [
        workers.submit(f"solve {variant}", solve_and_price, first.case, variant, program, giving)
        for variant, program in programs_of(first.case, variants).items()
    ]
    points = [run for run in others if run.sweep_input]
    swept = compile_sweep([run.case for run in points], variants) if points else None
    matrices = dict(zip(points, swept, strict=True)) if swept else {}

    solved = []
    for future in futures:
        solved.append(result_of(future))
        workers.say(f"Solved {solved[-1].plan.variant}: {STATUS[solved[-1].plan.status]}")
    plans = {first: tuple(item.plan for item in solved)}

    futures, starts = [], _starts(solved)
    batches = _batches(others)
    for batch in batches:
        cases = [(run.case, matrices.get(run)) for run in batch]
        futures.append(workers.submit("solve what-ifs", _in_turn, cases, variants, giving, starts))
    results = chain.from_iterable(result_of(future) for future in futures)
    for number, (run, result) in enumerate(zip(chain(*batches), results, strict=True), 1):
        plans[run] = result
        workers.say(f"Solved {number} of {counted(len(others), 'what-if')}: {run.scenario}")
    return [replace(run, plans=plans.get(run, run.plans)) for run in runs]


def assess_risk(runs: Sequence[Run], workers: Workers) -> list[Run]:
    """Of the runs that are not on record yet. Each also gets its recommendation."""
    batches = _batches([run for run in runs if run.run_id is None])
    futures = [
        workers.submit("assess risk", _assessed, [(run.case, run.plans) for run in batch])
        for batch in batches
    ]
    plans = dict(zip(chain(*batches), chain.from_iterable(map(result_of, futures)), strict=True))
    return [
        replace(run, plans=plans[run], recommended=recommendation(run)) if run in plans else run
        for run in runs
    ]


def _batches(runs: Sequence[Run]) -> list[list[Run]]:
    """Each scenario alone, and a sweep's points a few at a time, as neighbours start each other."""
    points = [run for run in runs if run.sweep_input]
    alone = [[run] for run in runs if not run.sweep_input]
    middle = len(points) // 2 * (len(points) > _POINTS_A_BATCH)  # usually near the base run
    sides = points[:middle][::-1], points[middle:]
    return alone + [
        side[n : n + _POINTS_A_BATCH]
        for side in sides
        for n in range(0, len(side), _POINTS_A_BATCH)
    ]


def _starts(solved: Sequence[Solved]) -> dict[str, Basis]:
    return {item.plan.variant: item.basis for item in solved if item.basis}


def _in_turn(
    cases: Sequence[tuple[Case, Matrix | None]],
    variants: Sequence[str],
    relax: Relax,
    starts: Mapping[str, Basis],
) -> list[Plans]:
    """Every variant of each case, started from the same variant of the case before."""
    done = []
    for case, matrix in cases:
        solved = [
            solve_variant(case, variant, program, relax, starts.get(variant), advise=matrix is None)
            for variant, program in programs_of(case, variants, matrix).items()
        ]
        done.append(tuple(item.plan for item in solved))
        starts = {**starts, **_starts(solved)}
    return done


def _assessed(solved: Sequence[tuple[Case, Plans]]) -> list[Plans]:
    return [with_risk(case, plans) for case, plans in solved]
