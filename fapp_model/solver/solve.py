"""Solves one variant, explains it if it has no plan, and audits it if it has one."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from fapp_model.case.case import Case
from fapp_model.case.conflicts import Conflict, relaxed
from fapp_model.case.decisions import decisions_of
from fapp_model.case.overruling import undecided
from fapp_model.months import add_months
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.recipes import total_lead_time
from fapp_model.results.audit import audit
from fapp_model.results.binding import gap_money
from fapp_model.results.plan import Plan, Status, amended
from fapp_model.results.throughput import throughput_by_demand
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.diagnosis.advice import advice_for
from fapp_model.solver.diagnosis.causes import with_causes
from fapp_model.solver.diagnosis.conflicts import find_conflicts
from fapp_model.solver.diagnosis.lateness import delays_with_causes
from fapp_model.solver.diagnosis.sensitivity import Sensitivity
from fapp_model.solver.evening import evened
from fapp_model.solver.mip.branching import with_whole_bounds
from fapp_model.solver.mip.search import is_wide, search
from fapp_model.solver.optimum import Optimum, optimize
from fapp_model.solver.program import Basis, Program
from fapp_model.solver.results import to_plan
from fapp_model.solver.sales_first import sales_first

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
    advise: bool = False,
) -> Solved:
    """One variant's audited plan, or the conflicts that keep it from having one."""
    program = program or programs_of(case, [variant])[variant]
    if solved := _attempt(case, variant, program, start, advise, hasty=True):
        return solved
    conflicts = find_conflicts(network_of(case), program, demand_first=relax == "demand")
    if not conflicts and (solved := _attempt(case, variant, program, None, advise)):
        return solved  # the warm start had given up too soon
    conflicts = _with_released_forecast(case, variant, conflicts, relax)
    if relax != "demand":
        conflicts = with_causes(case, variant, program, conflicts)
    if short := _short_while_frozen(network_of(case), program):
        conflicts = short
    if (relax or short) and conflicts:
        changed = relaxed(case, conflicts)
        program = programs_of(changed, [variant])[variant]
        if solved := _attempt(changed, variant, program, start, advise):
            status = "relaxed" if solved.plan.exists else solved.plan.status
            return Solved(amended(solved.plan, status=status, conflicts=conflicts), solved.basis)
    return Solved(Plan(variant, "infeasible", conflicts=conflicts))


def _with_released_forecast(
    case: Case, variant: str, conflicts: tuple[Conflict, ...], relax: Relax
) -> tuple[Conflict, ...]:
    """The conflicts, and those that follow as orders that are lowered consume less forecast."""
    if not any(item.limit == "orders" for item in conflicts):
        return conflicts
    changed = relaxed(case, conflicts)
    program = programs_of(changed, [variant])[variant]
    return conflicts + find_conflicts(network_of(changed), program, demand_first=relax == "demand")


def _short_while_frozen(network: Network, program: Program) -> tuple[Conflict, ...]:
    """The demand that frozen months leave unmet, as far as their lead times reach."""
    frozen = np.flatnonzero(network.products.is_set("frozen_production").any(axis=0))
    lead_time = network.processes.lead_time
    if not frozen.size or not (lead_time.any() or network.inputs or network.moves):
        return ()
    conflicts = find_conflicts(network, program, demand_first=True)
    longest = int(max(total_lead_time(network).max(), lead_time.max()))
    reach = add_months(network.months[frozen[-1]], longest)
    if any(item.limit != "demand" or item.period > reach for item in conflicts):
        return ()
    cause = "Frozen output cannot serve all demand, so the plan falls short of it."
    return tuple(replace(item, cause=cause) for item in conflicts)


def solve_and_price(
    case: Case,
    variant: str,
    program: Program | None = None,
    relax: Relax = None,
    start: Basis | None = None,
) -> Solved:
    """The plan with its advice, and with what any decisions cost against the free plan."""
    solved = solve_variant(case, variant, program, relax, start, advise=True)
    if not solved.plan.exists or decisions_of(case).is_empty():
        return solved
    free = solve_variant(undecided(case), variant, relax=relax).plan
    cost = _decision_cost(solved.plan, free)
    return replace(solved, plan=amended(solved.plan, decision_cost=cost))


def _decision_cost(pinned: Plan, free: Plan) -> float | None:
    """The fall in net profit: 0 within the plans' gaps, and None if their limits differ."""
    own, other = pinned.measures["net_profit"], free.measures["net_profit"]
    if own is None or other is None or _relaxed_limits(pinned) != _relaxed_limits(free):
        return None
    return other - own if abs(other - own) > max(gap_money(pinned), gap_money(free)) else 0.0


def _relaxed_limits(plan: Plan) -> set[tuple[object, ...]]:
    limits = (item for item in plan.conflicts if item.limit != "demand")
    return {(item.limit, item.subject, item.period, f"{item.change:.6g}") for item in limits}


def _attempt(
    case: Case,
    variant: str,
    program: Program,
    start: Basis | None,
    advise: bool,
    hasty: bool = False,
) -> Solved | None:
    network = network_of(case)
    program = with_whole_bounds(program) if is_wide(program) else program
    optimum = optimize(program, start, hasty and not len(program.integer))
    if optimum is None:
        return None
    searches = [search(network, variant, program, optimum)]
    if (best := searches[0].best) is None:
        return Solved(Plan(variant, "time_limit")) if searches[0].timed_out else None

    def solve_again(changed: Program) -> Optimum | None:
        if (fractional := optimize(changed, optimum.basis)) is None:
            return None
        searches.append(search(network, variant, changed, fractional))
        return searches[-1].best

    best = sales_first(network, program, best, solve_again)
    found = next(item for item in reversed(searches) if item.best is best)
    status: Status = "time_limit" if found.timed_out else "optimal"
    best = evened(network, found.program, best)
    plan = replace(to_plan(network, variant, program, best), status=status, gap=found.gap)
    audit(case, plan)
    if plan.customers.height:
        plan = replace(plan, throughput=throughput_by_demand(network, plan))
    if advise:
        bare, tried = plan, found.program if len(searches) == 1 else program
        trials = partial(Sensitivity, network, tried, best, bare)
        plan = amended(
            bare,
            advice=lambda: advice_for(network, bare, trials()),
            delays=lambda: delays_with_causes(case, bare, trials()),
        )
    return Solved(plan, optimum.basis)
