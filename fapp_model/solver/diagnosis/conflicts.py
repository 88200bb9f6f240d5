"""Diagnoses infeasibility by elastic programming: the least change of inputs that gives a plan.

Each limit gets an elastic slack column, which costs the change over the input's size.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array, Mask
from fapp_model.case.conflicts import Conflict
from fapp_model.case.limits import LIMITS, user_name
from fapp_model.formulation.roles import Role
from fapp_model.network.capacity import in_use
from fapp_model.network.network import Network
from fapp_model.solver import highs
from fapp_model.solver.diagnosis.elastic import (
    DEMAND,
    ElasticSlack,
    less_demand,
    slacks_of,
    with_slacks,
)
from fapp_model.solver.mip.expiry import with_switches
from fapp_model.solver.mip.oldest import bans_of, must_scrap
from fapp_model.solver.program import Program
from fapp_model.solver.warm_start.choosing import is_large, warm_solver

# Hours, demand and orders are facts more than choices, and a decision is meant. They give way last.
_LAST_RESORT = (
    "regular_hours",
    "demand",
    "orders",
    "overdue",
    *(n for n in LIMITS if "decided" in n),
)
_NOISE = 1e-7
_WORTH_A_SHORTER_LIST = 1.1  # changes may be this much larger in all, if they touch fewer inputs


def find_conflicts(
    network: Network,
    program: Program,
    *,
    demand_first: bool = False,
    switched: Mask | np.bool = np.False_,
) -> tuple[Conflict, ...]:
    """The least changes of inputs that give a plan.

    With `demand_first`, demand is cut, and then firm orders and fills, before any limit of the
    plant is broken. `switched` has the write-offs at which the program cannot scrap good stock.
    """
    slacks = [slack for limit in LIMITS.values() for slack in slacks_of(network, program, limit)]
    slacks.append(less_demand(program))
    if demand_first:
        promises = [slack for slack in slacks if slack.limit.subject == "demand"]
        first = [slacks[-1:], promises] if len(promises) > 1 else [promises]
    else:
        first = [[slack for slack in slacks if slack.limit.name not in _LAST_RESORT]]
    width = len(program.lower)
    for allowed in (*first, slacks):
        x = _least_change(network, program, allowed)
        if x is not None and (more := must_scrap(network, program, x[:width]) & ~switched).any():
            strict = with_switches(network, program, bans_of(network, program, more))
            switched = switched | more
            found = find_conflicts(network, strict, demand_first=demand_first, switched=switched)
            if found:
                return found
        if x is not None:
            return tuple(_conflicts(network, program, allowed, x))
    return ()


def _least_change(network: Network, program: Program, slacks: list[ElasticSlack]) -> Array | None:
    elastic = with_slacks(network, program, slacks)
    # Costs near the solver's tolerance would count as free.
    cost = np.minimum(elastic.profit / max(elastic.profit[elastic.profit < 0], default=-1), 1e12)
    if not (solver := _warm(program, elastic) if is_large(program) else None):
        highs.use_interior_point(solver := highs.load(elastic))  # simplex wanders, as most is free
    highs.minimize(solver, cost)
    if not highs.solve_lp(solver):
        return None
    if not len(program.integer):
        return _with_fewest_inputs(solver, cost, slacks)
    highs.set_integer(solver, program.integer)
    return highs.solve_mip(solver, None, max(network.settings["time_limit"], 10))


def _warm(program: Program, elastic: Program) -> highs.Highs | None:
    """A solver of the elastic program from a warm start, which needs prices of the usual size."""
    demand = program.role(Role.DEMAND)
    revenue = (program.upper[demand] * np.abs(program.profit[demand])).sum(axis=0).mean()
    return warm_solver(replace(elastic, profit=np.maximum(revenue * elastic.profit, -1e12)))


def _with_fewest_inputs(solver: highs.Highs, cost: Array, slacks: list[ElasticSlack]) -> Array:
    """An elastic solution that changes fewer inputs, at nearly the same total cost."""
    # A short budget also gains a little from any limit that saves money. Name only the cause.
    x = highs.values(solver)
    allowed = _WORTH_A_SHORTER_LIST * (cost @ x)
    owner = np.repeat(np.arange(len(slacks)), [len(slack.rows) for slack in slacks])
    most = np.concatenate([slack.most for slack in slacks])
    columns = np.arange(len(x) - len(owner), len(x), dtype=np.int32)
    shares = np.bincount(owner, (cost * x)[columns])
    kept = set(owner[x[columns] > _NOISE])

    def allow(numbers: set[int]) -> None:
        upper = np.where(np.isin(owner, list(numbers)), most, 0)
        solver.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    for dropped in sorted(kept, key=shares.__getitem__)[:-1]:
        allow(kept - {dropped})
        if highs.solve_lp(solver) and cost @ (fewer := highs.values(solver)) <= allowed:
            x = fewer
            kept.remove(dropped)
    allow(kept)
    return x


def _conflicts(
    network: Network, program: Program, slacks: list[ElasticSlack], x: Array
) -> Iterator[Conflict]:
    workers, first = program.role(Role.WORKFORCE), len(program.lower)
    workforce = x[workers] * program.column_unit[workers]
    shares = x[program.role(Role.PURCHASE)].round() * network.options["capacity_share"]
    # Each shift gains from an hour of capacity.
    shifts = 1 + network.options.resource.total(in_use(network, shares))
    taken = (x[:first] * program.column_unit)[program.role(Role.DEMAND)]
    if slacks and (cuts := slacks[-1]).limit is DEMAND:
        taken[cuts.where] -= x[len(x) - len(cuts.rows) :] * cuts.unit
    unraised = network.demands.forecast[:-1].max(axis=0)
    unraised[network.demands["orders"] == 0] = np.inf
    for slack in slacks:
        limit, amounts = slack.limit, x[first : first + len(slack.rows)]
        first += len(amounts)
        rows, months = slack.where
        for n in np.flatnonzero(amounts > _NOISE):
            row, month = rows[n], months[n]
            amount = amounts[n] * slack.unit[n] / (workforce[row, month] if slack.per_worker else 1)
            if limit.name == "capacity":
                amount /= shifts[row, month]
            if limit.name == "min_fill":  # a share of the demand that the plan takes
                amount = (
                    amounts[n] * program.row_unit[slack.rows[n]] / max(taken[row, month], _NOISE)
                )
            if limit is DEMAND and slack.value[n] - amount >= unraised[row, month]:
                continue  # firm orders had raised it, and lowering those is enough
            if limit.name == "max_count":
                amount = np.ceil(amount - 1e-6)
            elif limit.sense != "fixed" and limit is not DEMAND:
                amount = _rounded_up(amount)
            named = network.members(limit.subject).key(int(row))
            yield Conflict(
                user_name(limit.input, named.get("resource")),
                network.months[month],
                float(slack.value[n]),
                slack.sign * float(amount if slack.sign > 0 else min(amount, slack.value[n])),
                **named,
            )


def _rounded_up(amount: float) -> float:
    """The amount rounded up to seven digits, so that it still gives a plan when typed back."""
    decimals = 6 - int(np.floor(np.log10(amount)))
    return float(round(np.ceil(amount * 10.0**decimals - 1e-7) / 10.0**decimals, decimals))
