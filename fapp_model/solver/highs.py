"""Thin calls to HiGHS. Pyomo's own interface redirects all output, and hangs in threads."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np

from fapp_model.arrays import Array
from fapp_model.errors import FappError
from fapp_model.progress import raise_if_stopped
from fapp_model.solver.program import AT_LOWER, AT_UPPER, BASIC, Basis, Index, Program

Highs = Any

_STATUS = highspy.HighsModelStatus
_BASIS_STATUS = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)
_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4
_EDGE_WEIGHTS, _DEVEX, _STEEPEST = "simplex_dual_edge_weight_strategy", 1, 2
_FIRST_ORDER = threading.Lock()  # HiGHS does not promise that two can run side by side
_FAR_APART = "Look for an input that is many powers of ten away from the others of its kind."
_PATIENCE_SECONDS, _COLUMNS_A_SECOND = 3, 10_000


def load(program: Program, start: Basis | None = None) -> Highs:
    """A HiGHS instance of the LP relaxation, which minimizes the negative of profit."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # variants run side by side instead
    matrix, width = program.matrix, len(program.lower)
    starts = np.concatenate([[0], np.cumsum(np.bincount(matrix.columns, minlength=width))])
    status = highs.passModel(
        width, len(program.row_lower), len(matrix.values),
        int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), -program.profit_offset,
        -program.profit, program.lower, program.upper, program.row_lower, program.row_upper,
        starts.astype(np.int32), matrix.rows, matrix.values, np.zeros(width, np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise FappError(f"The solver refused the model. {_FAR_APART}")
    if start is not None:
        basis = highspy.HighsBasis()
        basis.col_status = _BASIS_STATUS[start.columns].tolist()
        basis.row_status = _BASIS_STATUS[start.rows].tolist()
        basis.alien = False
        highs.setOptionValue(_EDGE_WEIGHTS, _DEVEX)  # the cheapest to begin with
        highs.setBasis(basis)
    return highs


def load_near(program: Program, start: Basis | None) -> Highs:
    """A HiGHS instance for one solve of an LP, from a basis near the optimum."""
    highs = load(program, start)
    if start is not None:
        highs.setOptionValue(_EDGE_WEIGHTS, _STEEPEST)  # it takes down to a fifth of Devex's steps
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)  # it would lead away
    return highs


def allow_primal(highs: Highs) -> Highs:
    """Let HiGHS take primal simplex if its start is feasible, as when only costs have changed."""
    highs.setOptionValue("simplex_strategy", _EITHER_SIMPLEX)
    return highs


def load_for_resolving(program: Program) -> Highs:
    """A HiGHS instance for very many solves of a few pivots each."""
    highs = load(program)
    highs.setOptionValue(_EDGE_WEIGHTS, _DEVEX)
    highs.setOptionValue("simplex_iteration_limit", 20 * len(program.lower))
    return highs


def solve_here(highs: Highs) -> bool:
    """Solve a small LP in this thread, as starting one would cost more. Say if it is feasible."""
    highs.run()
    if is_optimal(highs) or is_infeasible(highs):
        return is_optimal(highs)
    use_interior_point(highs)  # simplex stalled
    return solve_lp(highs)


def solve_lp(highs: Highs) -> bool:
    """Solve an LP, and say whether it is feasible. Profit is bounded, because demand is."""
    # Simplex can stall for minutes, above all where backlog snowballs against a budget.
    patience = _patience(highs)
    for seconds in (np.inf if highs.getOptionValue("solver")[1] == "ipm" else patience, np.inf):
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        execute(highs)
        status = highs.getModelStatus()
        if status in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            highs.setOptionValue("solver", "choose")
            return bool(status == _STATUS.kOptimal)
        use_interior_point(highs)
    raise FappError(f"The solver stopped with '{highs.modelStatusToString(status)}'. {_FAR_APART}")


def solve_lp_with_timeout(highs: Highs) -> bool:
    """Solve an LP that is only a shortcut. False if it has no solution, or simplex stalls."""
    return solve_lp_until(highs, time.monotonic() + _patience(highs))


def _patience(highs: Highs) -> float:
    return float(_PATIENCE_SECONDS + highs.getNumCol() / _COLUMNS_A_SECOND)


def ends_within(highs: Highs, steps: int) -> bool:
    """Take at most so many simplex steps, and say whether they found the optimum or no plan."""
    highs.setOptionValue("simplex_iteration_limit", steps)
    execute(highs)
    highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
    return is_optimal(highs) or is_infeasible(highs)


def solve_lp_until(highs: Highs, deadline: float) -> bool:
    """Solve an LP. False if it has no solution, or if `time.monotonic` reaches the deadline."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
    execute(highs)
    return is_optimal(highs)


def solve_pdlp(highs: Highs, deadline: float) -> bool:
    """Solve an LP to three digits by PDLP, a first-order method. True if duals came in time."""
    highs.clearSolver()
    for name, value in (
        ("solver", "pdlp"),
        ("kkt_tolerance", 1e-3),
        ("pdlp_optimality_tolerance", 1e-3),
    ):
        highs.setOptionValue(name, value)
    with _FIRST_ORDER:
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        execute(highs)
    return not timed_out(highs) and bool(highs.getSolution().dual_valid)


def is_optimal(highs: Highs) -> bool:
    return bool(highs.getModelStatus() == _STATUS.kOptimal)


def is_infeasible(highs: Highs) -> bool:
    return highs.getModelStatus() in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)


def solve_mip(
    highs: Highs,
    known: Array | None,
    seconds: float,
    tell: Callable[[float, float], None] | None = None,
) -> Array | None:
    """Solve a MIP from the incumbent `known`, and return the best solution within the time."""
    # `tell` hears the profit and its bound.
    highs.clearSolver()
    highs.setOptionValue("time_limit", max(float(seconds), 0.0))
    if known is not None:
        highs.setSolution(len(known), np.arange(len(known), dtype=np.int32), known)
    execute(highs, tell)
    return values(highs) if has_solution(highs) else known


def execute(highs: Highs, tell: Callable[[float, float], None] | None = None) -> None:
    """Run HiGHS in a new thread, so that this one can still be interrupted.

    HiGHS also ties its number of threads to the thread that first calls it, and a notebook's own
    solves may have asked for another.
    """
    done, stop = threading.Event(), threading.Event()
    latest = [-np.inf, np.inf]

    def interrupt_if_asked(event: Any) -> None:
        event.interrupt(stop.is_set())
        if tell:
            latest[:] = -event.data_out.mip_primal_bound, -event.data_out.mip_dual_bound

    def work() -> None:
        hooks = (highs.cbIpmInterrupt, highs.cbMipInterrupt)
        try:
            for hook in hooks:
                hook.subscribe(interrupt_if_asked)
            highs.run()
            for hook in hooks:
                hook.unsubscribe(interrupt_if_asked)
        finally:
            done.set()

    raise_if_stopped()
    try:
        threading.Thread(target=work, daemon=True).start()
        while not done.wait(0.1):
            raise_if_stopped()
            if tell:
                tell(*latest)
    except BaseException:
        stop.set()
        # Simplex reads its limit at every step. Its hook would wait for Python's lock as often.
        highs.setOptionValue("time_limit", 0.0)
        done.wait(0.5)
        raise


def use_interior_point(highs: Highs) -> None:
    """Choose interior point for the next run. Its crossover leaves a basis, as simplex does."""
    highs.clearSolver()
    highs.setOptionValue("solver", "ipm")


def solve_primal(highs: Highs) -> bool:
    """Solve by primal simplex, for a new objective under which the last solution is feasible."""
    highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
    return solve_lp(highs)


def timed_out(highs: Highs) -> bool:
    return bool(highs.getModelStatus() == _STATUS.kTimeLimit)


def values(highs: Highs) -> Array:
    return np.array(highs.getSolution().col_value)


def duals(highs: Highs) -> tuple[Array, Array]:
    """Reduced costs and row duals, as profit for a unit more of a column or of a row's bound."""
    solution = highs.getSolution()
    return -np.array(solution.col_dual), -np.array(solution.row_dual)


def vertex(highs: Highs) -> tuple[Array, Array, Index]:
    """For the columns and then the rows: the values, the profit of a unit more, and the basic."""
    solution, basic = highs.getSolution(), np.asarray(highs.getBasicVariables()[1])
    return (
        np.array(solution.col_value + solution.row_value),
        -np.array(solution.col_dual + solution.row_dual),
        np.where(basic >= 0, basic, highs.getNumCol() - 1 - basic),
    )


def basis_solve(highs: Highs, columns: Array, basic: Index) -> Array:
    """For each of the `columns`, how far the `basic` fall for a unit of it."""
    found = np.array([highs.getBasisSolve(column)[1] for column in columns]).reshape(-1, len(basic))
    found[:, basic >= highs.getNumCol()] *= -1  # HiGHS's slack is the negative of its row
    return found


def basis_of(highs: Highs, program: Program, x: Array | None = None) -> Basis:
    """The solver's current basis, read from arrays: HiGHS's list of statuses is slow to convert."""
    x = values(highs) if x is None else x
    columns = np.where(program.upper - x < x - program.lower, AT_UPPER, AT_LOWER).astype(np.int8)
    rows = np.full(len(program.row_lower), AT_UPPER, np.int8)
    basic = np.asarray(highs.getBasicVariables()[1])
    columns[basic[basic >= 0]] = BASIC
    rows[-1 - basic[basic < 0]] = BASIC
    return Basis(columns, rows)


def fix_columns(highs: Highs, columns: Index, at: Array) -> None:
    highs.changeColsBounds(len(columns), columns, at, at)


def add_rows(highs: Highs, rows: Sequence[tuple[Any, Array, float]]) -> None:
    """Add rows, each given as its columns, their coefficients and an upper bound."""
    columns, entries, upper = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    highs.addRows(
        len(rows), np.full(len(rows), -np.inf), np.array(upper), starts[-1], starts[:-1],
        np.concatenate(columns).astype(np.int32), np.concatenate(entries),
    )  # fmt: skip


def drop_slack_rows(highs: Highs, first: int) -> None:
    """Delete the rows from `first` on whose slack is basic, as they do not hold the solution."""
    basic = np.asarray(highs.getBasicVariables()[1])
    rows = np.sort(-1 - basic[basic < -first]).astype(np.int32)
    highs.deleteRows(len(rows), rows)


def minimize(highs: Highs, cost: Array) -> None:
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)


def set_integer(highs: Highs, columns: Index) -> None:
    kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), np.uint8)
    highs.changeColsIntegrality(len(columns), columns, kinds)


def has_solution(highs: Highs) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)
