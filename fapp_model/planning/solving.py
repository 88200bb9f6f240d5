"""Solves prepared runs. These are the units of work that the flows hand to threads or workers."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from os import cpu_count

from fapp_model.analysis.risk import with_risk
from fapp_model.case.run import Run
from fapp_model.solver.program import Basis
from fapp_model.solver.solve import Relax, Solved, compile_variants, solve_variant

Starts = Mapping[str, Basis | None]


def finished(run: Run, solved: Sequence[Solved], risk: bool) -> Run:
    plans = tuple(item.plan for item in solved)
    return replace(run, plans=with_risk(run.case, plans) if risk else plans)


def starts_from(solved: Sequence[Solved]) -> Starts:
    return {item.plan.variant: item.basis for item in solved}


def solve_what_if(run: Run, relax: Relax, starts: Starts, risk: bool) -> Run:
    """Every variant of one run, each started from the same variant of a related run."""
    programs = compile_variants(run.case, run.variants)
    solved = [
        solve_variant(run.case, variant, program, relax, starts.get(variant))
        for variant, program in programs.items()
    ]
    return finished(run, solved, risk)


def solve_runs(runs: Sequence[Run], relax: Relax, risk: bool) -> list[Run]:
    """In threads, without Prefect: HiGHS runs outside Python's global lock."""
    base, *what_ifs = runs
    programs = compile_variants(base.case, base.variants)
    with ThreadPoolExecutor(cpu_count()) as pool:
        solved = list(
            pool.map(lambda name: solve_variant(base.case, name, programs[name], relax), programs)
        )
        starts = starts_from(solved)
        rest = pool.map(lambda run: solve_what_if(run, relax, starts, risk), what_ifs)
        return [finished(base, solved, risk), *rest]
