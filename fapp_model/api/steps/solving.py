"""The middle of the road: compile, solve, and assess risk. Workers get values, never paths."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from fapp_model.api.steps import recalling
from fapp_model.case.case import Case
from fapp_model.explain.summary import STATUS
from fapp_model.figures import amount, counted
from fapp_model.progress import report
from fapp_model.results.plan import Plan, explained
from fapp_model.results.ranking import recommendation
from fapp_model.results.run import Run
from fapp_model.risk.draws import with_risk
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.program import Basis, Program
from fapp_model.solver.solve import Relax, Solved, solve_and_price, solve_variant
from fapp_model.solver.warm_start.choosing import is_large
from fapp_model.workers import Workers

Plans = tuple[Plan, ...]

_POINTS_A_BATCH = 10


def compile_runs(runs: Sequence[Run]) -> dict[str, Program]:
    """The first unsolved run's program for each variant, from one Pyomo model."""
    first = next(run for run in runs if not run.plans)
    programs = programs_of(first.case, first.variants)
    largest = max(programs.values(), key=lambda program: len(program.lower))
    size = f"{len(largest.lower):,} variables and {len(largest.row_lower):,} constraints"
    report("compile", f"Compiled {counted(len(programs), 'variant')}, of up to {size}")
    return programs


def solve(
    runs: Sequence[Run],
    programs: Mapping[str, Program],
    relax: bool,
    workers: Workers,
    base: Run | None = None,
    explain: bool = True,
) -> list[Run]:
    """The runs, and after them any `base`, with their audited plans and a recommendation.

    The first unsolved run's variants go side by side, and start from those of its base. The other
    runs start from the first. Without `explain`, a plan's advice waits until it is read.
    """
    first, *others = (run for run in runs if not run.plans)
    giving: Relax = "limits" if relax else None
    before = _solved_base(base, giving, workers) if base else []
    starts = _starts(before)
    variants = {v: (first.case, v, p, giving, starts.get(v), explain) for v, p in programs.items()}
    solved = []
    for item in workers.map("solve", solve_first, variants, _outcome):
        solved.append(item)
        report("solve", _outcome(item), len(solved), len(variants))
    plans = {first: _plans(solved)} | ({base: _plans(before)} if base else {})
    if not first.scenario:
        recalling.remember(first, solved)

    batches, starts = _batches(others), _starts(solved)
    parts = {
        name: ([r.case for r in own], first.variants, giving, starts, own[0].sweep_input, explain)
        for name, own in batches.items()
    }
    results = chain.from_iterable(workers.map("solve what-ifs", _in_turn, parts, _profits))
    for done, (run, result) in enumerate(zip(chain(*batches.values()), results, strict=True), 1):
        plans[run] = result
        news = f"Solved {done} of {counted(len(others), 'what-if')}: {run.scenario}"
        report("solve what-ifs", news, done, len(others))
    return _with_plans([*runs, *filter(None, [base])], plans)


def _solved_base(base: Run, relax: Relax, workers: Workers) -> Sequence[Solved]:
    if solved := recalling.recall(base):
        return solved
    parts = {v: (base.case, v, p, relax) for v, p in programs_of(base.case, base.variants).items()}
    solved = list(workers.map("solve the base", solve_variant, parts, _outcome))
    recalling.remember(base, solved)
    return solved


def solve_first(
    case: Case, variant: str, program: Program, relax: Relax, start: Basis | None, explain: bool
) -> Solved:
    """One variant of a run. `start` is the basis of that variant in its base."""
    # A small program is as quick cold, and then breaks its ties as if the changes were typed in.
    start = start if is_large(program) else None
    solved = solve_and_price(case, variant, program, relax, start)
    return replace(solved, plan=explained(solved.plan)) if explain else solved


def _plans(solved: Sequence[Solved]) -> Plans:
    return tuple(item.plan for item in solved)


def _with_plans(runs: Sequence[Run], plans: Mapping[Run, Plans]) -> list[Run]:
    return [
        replace(
            run,
            plans=plans[run],
            recommended=recommendation(run.case, plans[run], run.approved_before),
        )
        if run in plans
        else run
        for run in runs
    ]


def assess_risk(runs: Sequence[Run], workers: Workers) -> list[Run]:
    """The runs with risk figures, and the recommendation that follows from them.

    Those that have figures, or are on record, stay as they are. The workers share each run's draws,
    or the batches of a sweep's points.
    """
    new = [run for run in runs if not run.run_id and not any(p.risk_basis for p in run.plans)]
    alone = [run for run in new if not run.sweep_input]
    batches = _batches([run for run in new if run.sweep_input])
    parts = {name: ([(run.case, run.plans) for run in batch],) for name, batch in batches.items()}
    results = chain(
        ([recalling.assessed(run, workers)] for run in alone),
        workers.map("assess risk", _assessed, parts, _expected),
    )
    assessed: list[Plans] = []
    total = len(alone) + len(parts)
    for done, result in enumerate(results, 1):
        assessed += result
        report("assess risk", f"Assessed risk ({done} of {total})", done, total)
    return _with_plans(runs, dict(zip(chain(alone, *batches.values()), assessed, strict=True)))


def _outcome(solved: Solved) -> str:
    plan = solved.plan
    profit = f", net profit {amount(plan.measures['net_profit'])}" if plan.exists else ""
    return f"Solved {plan.variant}: {STATUS[plan.status]}{profit}"


def _profits(results: Sequence[Plans]) -> str:
    return "Net profit: " + _listed(results, lambda plan: plan.measures["net_profit"])


def _expected(results: Sequence[Plans]) -> str:
    return "Expected net profit: " + _listed(results, lambda p: p.risk["expected_net_profit"])


def _listed(results: Sequence[Plans], figure: Callable[[Plan], float | None]) -> str:
    return "; ".join(", ".join(f"{p.variant} {amount(figure(p))}" for p in ps) for ps in results)


def _batches(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Named batches: each scenario alone, and a sweep's points with neighbours to start from."""
    points = [run for run in runs if run.sweep_input]
    alone = [[run] for run in runs if not run.sweep_input]
    middle = len(points) // 2 * (len(points) > _POINTS_A_BATCH)  # usually near the base run
    sides = points[:middle][::-1], points[middle:]
    batches = alone + [
        side[n : n + _POINTS_A_BATCH]
        for side in sides
        for n in range(0, len(side), _POINTS_A_BATCH)
    ]
    return {f"{n}: {batch[0].scenario or 'as given'}": batch for n, batch in enumerate(batches, 1)}


def _starts(solved: Sequence[Solved]) -> dict[str, Basis]:
    return {item.plan.variant: item.basis for item in solved if item.basis}


def _in_turn(
    cases: Sequence[Case],
    variants: Sequence[str],
    relax: Relax,
    starts: Mapping[str, Basis],
    swept: str | None,
    explain: bool,
) -> list[Plans]:
    """Every variant of each case, started from that of the case before. A sweep has no advice."""
    done = []
    for case in cases:
        solved = [
            solve_variant(case, variant, program, relax, starts.get(variant), advise=not swept)
            for variant, program in programs_of(case, variants).items()
        ]
        done.append(tuple(map(explained, _plans(solved))) if explain else _plans(solved))
        starts = {**starts, **_starts(solved)}
    return done


def _assessed(solved: Sequence[tuple[Case, Plans]]) -> list[Plans]:
    return [with_risk(case, plans) for case, plans in solved]
