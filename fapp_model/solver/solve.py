"""Solves one variant, explains it if it has no plan, and audits it if it has one."""

from dataclasses import dataclass, replace
from typing import Literal

from fapp_model.case.case import Case
from fapp_model.case.decisions import decisions_of, without_decisions
from fapp_model.case.overrides import relaxed
from fapp_model.results.audit import audit
from fapp_model.results.plan import Plan
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.conflicts import find_conflicts
from fapp_model.solver.optimum import optimize
from fapp_model.solver.program import Basis, Program
from fapp_model.solver.results import to_plan
from fapp_model.solver.whole_workers import search

# What gives way first when there is no plan; None only reports the conflicts.
Relax = Literal["limits", "demand"] | None


@dataclass(frozen=True)
class Solved:
    plan: Plan
    basis: Basis | None = None


def solve_variant(
    case: Case,
    variant: str,
    program: Program | None = None,
    relax: Relax = None,
    start: Basis | None = None,
) -> Solved:
    program = program or programs_of(case, [variant])[variant]
    if solved := _attempt(case, variant, program, start):
        return solved
    conflicts = find_conflicts(case, program, demand_first=relax == "demand")
    if relax and conflicts:
        changed = relaxed(case, conflicts)
        if solved := _attempt(changed, variant, programs_of(changed, [variant])[variant], start):
            status = "relaxed" if solved.plan.exists else solved.plan.status
            return Solved(replace(solved.plan, status=status, conflicts=conflicts), solved.basis)
    return Solved(Plan(variant, "infeasible", conflicts=conflicts))


def solve_and_price(
    case: Case, variant: str, program: Program | None = None, relax: Relax = None
) -> Solved:
    """Also works out what any decisions cost, against the plan that is free of them."""
    solved = solve_variant(case, variant, program, relax)
    if not solved.plan.exists or decisions_of(case).is_empty():
        return solved
    free = solve_variant(without_decisions(case), variant, relax=relax).plan
    own, other = (plan.measures["net_profit"] for plan in (solved.plan, free))
    cost = None if own is None or other is None else other - own
    return replace(solved, plan=replace(solved.plan, decision_cost=cost))


def _attempt(case: Case, variant: str, program: Program, start: Basis | None) -> Solved | None:
    optimum = optimize(program, start)
    if optimum is None:
        return None
    if not case.settings["whole_workers"]:
        plan = to_plan(case, variant, program, optimum)
    else:
        found = search(program, optimum, case.settings["mip_gap"], case.settings["time_limit"])
        if found.best is None:
            return Solved(Plan(variant, "time_limit")) if found.timed_out else None
        plan = to_plan(case, variant, program, found.best)
        plan = replace(plan, status="time_limit" if found.timed_out else "optimal", gap=found.gap)
    audit(case, plan)
    return Solved(plan, optimum.basis)
