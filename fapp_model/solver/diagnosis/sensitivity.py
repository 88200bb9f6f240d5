"""Sensitivity analysis by re-solving: the plan that would follow if some limits moved."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.limits import LIMITS
from fapp_model.formulation.roles import Role
from fapp_model.network.network import Network
from fapp_model.results.binding import CLOSED_GAP, gap_money
from fapp_model.results.plan import MONEY_TERMS, Plan
from fapp_model.solver import highs
from fapp_model.solver.mip.oldest import scraps_good_stock
from fapp_model.solver.optimum import Optimum, optimize
from fapp_model.solver.program import Index, Program
from fapp_model.solver.sales_first import sales_first, turns_away, with_sales_of

_SMALL = 20_000  # columns. Beyond, a large step is as slow as the solve itself.
_FEW_INTEGERS, _FEW_COLUMNS = 60, 2_500  # up to here a trial chooses the whole numbers anew
_WARM_COLUMNS = 5_000  # beyond, the old basis slows down a solve after a large change
_MOST_NODES = 1_000  # of such a search. Unlike a time limit, this gives the same on any machine.
_PATIENCE_SECONDS = 30  # advice is not worth holding up a plan for
_STEPS_TIMES_COLUMNS = 20_000_000  # the most for a trial of a large program from its optimum
_STEPS_FOR_ONE_ROW = 500  # at any size, or the largest plants would be told of no constraint
_COLUMNS_IN_ALL = 500_000  # of those that are then solved anew
_NOISE = 1e-5


class Sensitivity:
    """A solved program, to be solved again from its optimum with some rows changed.

    `is_exact` says that a trial finds the best plan. If not, it keeps the plan's whole numbers.
    """

    def __init__(self, network: Network, program: Program, optimum: Optimum, plan: Plan) -> None:
        self.network, self.program, self.optimum = network, program, optimum
        whole, width = len(program.integer), len(program.lower)
        self.is_small = width <= _SMALL
        self.is_exact = not whole or (whole <= _FEW_INTEGERS and width <= _FEW_COLUMNS)
        self.is_closed = (plan.gap or 0) <= CLOSED_GAP
        self.noise = max(_NOISE * program.money_unit, gap_money(plan))
        self._net, self._columns_left = _net(program), _COLUMNS_IN_ALL
        self._solver: highs.Highs | None = None

    def solved(self, changed: Program) -> Optimum | None:
        """The best plan that a trial finds for a changed program. None if it finds none."""
        if not self.is_exact or not len(changed.integer):
            return self._with_whole(changed, self.optimum.x, len(changed.lower) <= _WARM_COLUMNS)
        solver = highs.load(changed)
        highs.set_integer(solver, changed.integer)
        solver.setOptionValue("mip_rel_gap", self.network.settings["mip_gap"])
        solver.setOptionValue("mip_max_nodes", _MOST_NODES)
        for name in ("rins", "rens", "feasibility_jump", "root_reduced_cost"):
            solver.setOptionValue(f"mip_heuristic_run_{name}", False)  # slower than the search
        x = highs.solve_mip(solver, self.optimum.x, _PATIENCE_SECONDS)
        return self._with_whole(changed, x) if x is not None and highs.is_optimal(solver) else None

    def is_better(self, changed: Program, found: Optimum) -> bool:
        """Whether what `solved` found beats the plan, by more than a longer search might."""
        rise = _objective(changed, found.x) - _objective(self.program, self.optimum.x)
        return rise > (self.noise if self.is_exact else _NOISE * self.program.money_unit)

    def gain(self, rows: Index, steps: Array) -> float | None:
        """The net profit from moving rows by steps, both in the user's units.

        It is 0 unless both it and the objective rise by more than the plan's gap, and None if it
        would take too long to tell.
        """
        moved = steps / self.program.row_unit[rows]
        if not self.is_small:
            return self._large_gain(rows, moved)
        changed = _moved(self.program, rows, moved, self.optimum.x)
        kept = self._with_whole(changed, self.optimum.x)
        gain = self._gain_of(kept.x) if kept else 0.0
        if gain and len(changed.integer) and self.is_exact and self.is_closed:
            return self._gain_of(found.x) if (found := self.solved(changed)) else gain
        return gain

    def gain_of_widening(self, rows: Index, steps: Array) -> float:
        """The net profit from moving the floors of rows down and their ceilings up."""
        lower, upper = self.program.row_lower.copy(), self.program.row_upper.copy()
        lower[rows] -= steps / self.program.row_unit[rows]
        upper[rows] += steps / self.program.row_unit[rows]
        found = self._with_whole(
            replace(self.program, row_lower=lower, row_upper=upper), self.optimum.x
        )
        return self._gain_of(found.x) if found else 0.0

    def _gain_of(self, x: Array) -> float:
        change = (x - self.optimum.x) * self.program.money_unit
        gain, objective = float(self._net @ change), float(self.program.profit @ change)
        return gain if min(gain, objective) > self.noise else 0.0

    def _with_whole(self, changed: Program, x: Array, is_near: bool = True) -> Optimum | None:
        """The plan with the whole numbers of `x`. None if it breaks a rule that takes a search."""
        fixed = changed.fixed(changed.integer, x[changed.integer].round())
        found = optimize(fixed, self.optimum.basis if is_near else None)
        if found is None or scraps_good_stock(self.network, changed, found.x).any():
            return None
        return sales_first(self.network, fixed, found, partial(optimize, start=found.basis))

    @cached_property
    def _kept(self) -> Program:
        """The program with the plan's whole numbers, and held to its sales if it was."""
        x = self.optimum.x
        kept = self.program.fixed(self.program.integer, x[self.program.integer])
        if turns_away(kept, x):
            lower, upper = with_sales_of(self.network, kept, kept.lower, kept.upper, x)
            kept = replace(kept, lower=lower, upper=upper)
        return kept

    def _large_gain(self, rows: Index, moved: Array) -> float | None:
        """A large program's gain: from a solver that stays loaded, or else from a new solve."""
        kept = self._kept
        solver = self._solver = self._solver or highs.load(kept, self.optimum.basis)
        edges = kept.row_lower[rows], kept.row_upper[rows]
        solver.changeRowsBounds(len(rows), rows, *(edge + moved for edge in edges))
        steps = max(_STEPS_TIMES_COLUMNS // len(kept.lower), _STEPS_FOR_ONE_ROW * (len(rows) == 1))
        if highs.ends_within(solver, steps):
            gain = self._gain_of(highs.values(solver)) if highs.is_optimal(solver) else 0.0
            solver.changeRowsBounds(len(rows), rows, *edges)
            return gain
        self._solver = solver = None  # it is far from the optimum now
        self._columns_left -= len(kept.lower)
        if self._columns_left < 0:
            return None
        shift = np.bincount(rows, moved, len(kept.row_lower))
        found = optimize(
            replace(kept, row_lower=kept.row_lower + shift, row_upper=kept.row_upper + shift)
        )
        return self._gain_of(found.x) if found else 0.0


def _objective(program: Program, x: Array) -> float:
    return float(program.profit @ x + program.profit_offset) * program.money_unit


def _moved(program: Program, rows: Index, moved: Array, x: Array) -> Program:
    """The program with rows moved, as a change of their inputs would move them.

    Where the input is an amount for each worker, the step is shared among the planned workforce.
    """
    shift, matrix = np.zeros(len(program.row_lower)), program.matrix
    shift[rows] = moved
    per_worker = np.zeros(len(shift) + 1, bool)  # the last stands for the rows that are off
    for name, limit in LIMITS.items():
        if limit.per and limit.subject == "crew" and name in program.rows:
            per_worker[program.rows[name]] = True
    staffed = program.role(Role.WORKFORCE)[x[program.role(Role.WORKFORCE)] > _NOISE]
    at = np.flatnonzero(per_worker[matrix.rows] & np.isin(matrix.columns, staffed))
    values = matrix.values.copy()
    values[at] -= shift[matrix.rows[at]] / x[matrix.columns[at]]
    shift[matrix.rows[at]] = 0
    return replace(
        program,
        matrix=replace(matrix, values=values),
        row_lower=program.row_lower + shift,
        row_upper=program.row_upper + shift,
    )


def _net(program: Program) -> Array:
    net = np.zeros(len(program.lower))
    for name in MONEY_TERMS:
        entries, sign = program.money[name][0], 1 if name == "revenue" else -1
        net += sign * np.bincount(entries.columns, entries.values, len(net))
    return np.asarray(net * program.column_unit / program.money_unit)
