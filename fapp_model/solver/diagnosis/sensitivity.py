"""Sensitivity analysis by re-solving: what a plan would gain if some row bounds moved."""

import time

import numpy as np

from fapp_model.case.case import Array
from fapp_model.case.variants import treatment
from fapp_model.results.plan import MONEY_TERMS, Plan
from fapp_model.solver import highs
from fapp_model.solver.optimum import Optimum
from fapp_model.solver.program import Index, Program

_SMALL = 20_000  # columns. Beyond, a large step is as slow as the solve itself.
_PATIENCE_SECONDS = 30  # advice is not worth holding up a plan for
_NOISE = 1e-5


class Sensitivity:
    """A plan's LP with its integers fixed, kept warm to be re-solved with other row bounds."""

    def __init__(self, program: Program, optimum: Optimum, plan: Plan) -> None:
        self.program = program.fixed(program.integer, optimum.x[program.integer])
        self.solver = highs.load(self.program, optimum.basis)
        self.x, self.is_small = optimum.x, len(program.lower) <= _SMALL
        # The other objectives hold prices that only steer the plan.
        self.profit = program.profit if treatment(plan.variant) == "hedged" else _net(program)

    def gain(self, rows: Index, steps: Array) -> float:
        """The profit, in the user's units, from moving rows. 0 unless it and the objective rise."""
        program, solver = self.program, self.solver
        edges, moved = (program.row_lower, program.row_upper), steps / program.row_unit[rows]
        solver.changeRowsBounds(len(rows), rows, *(edge[rows] + moved for edge in edges))
        is_solved = highs.solve_lp_until(solver, time.monotonic() + _PATIENCE_SECONDS)
        change = highs.values(solver) - self.x if is_solved else 0 * self.x
        solver.changeRowsBounds(len(rows), rows, *(edge[rows] for edge in edges))
        gain, objective = float(self.profit @ change), float(program.profit @ change)
        return gain * program.money_unit if min(gain, objective) > _NOISE else 0.0


def _net(program: Program) -> Array:
    net = np.zeros(len(program.lower))
    for name in MONEY_TERMS:
        entries, sign = program.money[name][0], 1 if name == "revenue" else -1
        net += sign * np.bincount(entries.columns, entries.values, len(net))
    return np.asarray(net * program.column_unit / program.money_unit)
