"""A rough solution of a large LP, by the primal-dual hybrid gradient method (PDHG).

A few rows a month tie all products together, so each simplex step touches every product, and the
time grows with the square of their number. PDHG moves all products at once, and needs about as many
steps for any number of them. This is its restarted, reflected Halpern form (Lu and Yang, 2024).

HiGHS has the method too. This one leaves out the columns that have settled, and fits each step to
how far its variable moved, which makes it several times as quick to the few digits that are needed.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.progress import raise_if_stopped
from fapp_model.solver.program import SHARED, Program

Single = NDArray[np.float32]  # enough for a few digits, and twice as quick
Sparse = Any

_STEPS, _MOST_RESTARTS = 100, 40
_ON_THE_WHOLE = 2  # the first runs leave nothing out, and are half as long
_ENOUGH = 3e-4  # of the residuals, against the terms that they are left from
_PATIENCE, _HOPELESS = 12, 0.01  # such an error after so many runs is a sign that there is no plan
_REACH = 10  # how far a broken row's price may go in a run, in scales for each unit
_KEPT = 0.2  # of the columns at a bound, the share with the smallest reduced costs
_NEARLY_FULL = 0.1  # a row with more slack than this share of its terms is left out
_FEW_ENTRIES = 50
_LEARNING = 0.4  # the weight of the last run's distances in the scales
_SPREAD = (0.2, 30)  # of a distance about the mean one
_PRICE_FOR_A_UNIT = (0.01, 1)  # how far prices move, against columns


def _sparse_array() -> Callable[..., Sparse]:
    """SciPy's matrix type. Pyomo would see SciPy come, and import most of it: 0.4 s against 0.1."""
    if "scipy" not in sys.modules and (spec := PathFinder.find_spec("scipy")) and spec.loader:
        sys.modules["scipy"] = module = module_from_spec(spec)
        spec.loader.exec_module(module)
    return import_module("scipy.sparse").csr_array  # type: ignore[no-any-return]


_csr_array = _sparse_array()


@dataclass(frozen=True, eq=False)
class Estimate:
    """Columns and row prices near an optimum."""

    x: Array
    prices: Array


def estimate(program: Program) -> Estimate | None:
    """A solution to three or four digits. None if the method does not come near one."""
    search = _Search(program)
    for done in range(_MOST_RESTARTS):
        raise_if_stopped()
        is_early = done < _ON_THE_WHOLE
        search.run(*search.unsettled(is_early), _STEPS // 2 if is_early else _STEPS)
        if (error := search.error()) < _ENOUGH:
            break
        if done >= _PATIENCE and not error < _HOPELESS:
            return None
    x = np.where(search.x <= search.lower, program.lower, search.x)
    return Estimate(np.where(x >= search.upper, program.upper, x), search.y.astype(float))


def local_rows(program: Program) -> Mask:
    """The rows that concern a few products, such as a stock balance, and not the whole plant."""
    matrix = program.matrix
    is_own = program.column_owner[matrix.columns] != SHARED
    entries = np.bincount(matrix.rows[is_own], minlength=len(program.row_lower))
    return (entries > 0) & (entries <= _FEW_ENTRIES)


def losses(x: Any, reduced: Any, lower: Any, upper: Any) -> Any:
    """The loss of profit for a unit that each column moves off its bound; 0 if it is at none."""
    return np.where(x <= lower, -reduced, np.where(x >= upper, reduced, 0))


class _Search:
    """The columns `x` and the prices `y`, each with a scale: how far it is thought to be off."""

    def __init__(self, program: Program) -> None:
        matrix, shape = program.matrix, (len(program.lower), len(program.row_lower))
        first = np.searchsorted(matrix.columns, np.arange(shape[0] + 1)).astype(np.int32)
        # Columns by rows. SciPy may sort its indices in place, so it gets a copy.
        self.matrix = _csr_array((_single(matrix.values), matrix.rows.copy(), first), shape)
        self.sizes = abs(self.matrix)
        self.profit, self.lower, self.upper, self.row_lower, self.row_upper = map(
            _single,
            (program.profit, program.lower, program.upper, program.row_lower, program.row_upper),
        )
        self.is_free = program.lower < program.upper
        self.is_own, self.is_local = program.column_owner != SHARED, local_rows(program)
        self.x = np.clip(np.zeros_like(self.profit), self.lower, self.upper)
        self.y = np.zeros_like(self.row_upper)
        # A column that all products share, such as the workforce, moves as far as many of theirs.
        self.usual = _single(np.where(self.is_own, 1, 1 + program.column_owner.max() / 4))
        self.x_scale, self.y_scale = np.ones_like(self.x), np.ones_like(self.y)
        self._evaluate()

    def _evaluate(self) -> None:
        self.reduced = self.profit - self.matrix @ self.y
        self.used, self.terms = self.matrix.T @ self.x, self.sizes.T @ np.abs(self.x)

    def error(self) -> float:
        edge = np.clip(self.used, self.row_lower, self.row_upper)
        edge = np.where(self.y > 0, self.row_upper, np.where(self.y < 0, self.row_lower, edge))
        off = np.abs(self.used - edge).sum() / (self.terms[self.is_local].sum() + 1)
        is_settled = losses(self.x, self.reduced, self.lower, self.upper) > 0
        reduced = np.abs(self.reduced) * self.is_free
        return float(max(off, reduced[~is_settled].sum() / (reduced.sum() + 1)))

    def unsettled(self, everything: bool) -> tuple[Mask, Mask]:
        """The columns and rows that the next run may change."""
        loss = losses(self.x, self.reduced, self.lower, self.upper) * self.is_own * self.is_free
        if everything or not (loss > 0).any():
            return self.is_free, np.ones(len(self.y), bool)
        slack = np.minimum(self.row_upper - self.used, self.used - self.row_lower)
        # A broken row needs the columns that can mend it, or its price would rise without end.
        reach = self.sizes @ (_REACH * self.y_scale * np.maximum(-slack, 0))
        return (
            self.is_free & (loss <= np.maximum(np.quantile(loss[loss > 0], _KEPT), reach)),
            ~self.is_local | (self.y != 0) | (slack <= _NEARLY_FULL * self.terms),
        )

    def run(self, columns: Mask, rows: Mask, steps: int) -> None:
        """Take steps on these columns and rows alone, and learn their scales."""
        part = self.matrix[np.flatnonzero(columns)][:, np.flatnonzero(rows)]
        sizes, x_scale = abs(part), self.x_scale * self.usual * self.is_free
        # With any scales, these lengths converge (Pock and Chambolle, 2011). The floors hold back
        # the price of a row whose columns are nearly all left out.
        own, y_scale = x_scale[columns], self.y_scale[rows]
        x_step = own / np.maximum(sizes @ y_scale, 1e-3 * y_scale.mean())
        y_step = y_scale / np.maximum(sizes.T @ own, (self.sizes.T @ x_scale)[rows] / 4 + 1e-9)
        held = self.matrix.T @ (self.x * ~columns)
        before = self.x.copy(), self.y.copy()
        self.x[columns], self.y[rows] = _halpern(
            _by_rows(part, x_step),
            _by_rows(part.T.tocsr(), y_step),
            self.profit[columns] * x_step,
            (self.lower[columns], self.upper[columns]),
            ((self.row_lower - held)[rows] * y_step, (self.row_upper - held)[rows] * y_step),
            (self.x[columns], self.y[rows]),
            steps,
        )
        self._learn(np.abs(self.x - before[0]) / self.usual, np.abs(self.y - before[1]))
        self._evaluate()

    def _learn(self, x_moved: Single, y_moved: Single) -> None:
        x_mean, y_mean = (m.sum() / (np.count_nonzero(m) + 1) + 1e-12 for m in (x_moved, y_moved))
        balance = np.clip(y_mean / x_mean, *_PRICE_FOR_A_UNIT)
        self.x_scale *= (np.clip(x_moved / x_mean, *_SPREAD) / self.x_scale) ** _LEARNING
        self.y_scale *= (balance * np.clip(y_moved / y_mean, *_SPREAD) / self.y_scale) ** _LEARNING


def _halpern(
    by_columns: Sparse,
    by_rows: Sparse,
    profit: Single,
    bounds: tuple[Single, Single],
    row_bounds: tuple[Single, Single],
    anchor: tuple[Single, Single],
    steps: int,
) -> tuple[Single, Single]:
    """The columns and prices after so many steps. The other arguments hold the steps' lengths."""
    x, y = next_x, next_y = anchor
    for step in range(steps):
        # In place, as the time goes into passing over these arrays.
        next_x = profit - by_columns @ y
        next_x += x
        np.minimum(np.maximum(next_x, bounds[0], out=next_x), bounds[1], out=next_x)
        x = next_x + next_x - x
        next_y = by_rows @ x
        next_y += y
        next_y -= np.minimum(np.maximum(next_y, row_bounds[0]), row_bounds[1])
        y = next_y + next_y - y
        for reflected, start in zip((x, y), anchor, strict=True):
            reflected -= start
            reflected *= (step + 1) / (step + 2)
            reflected += start
    return next_x, next_y


def _by_rows(matrix: Sparse, factors: Single) -> Sparse:
    """The matrix with each row times its factor."""
    values = matrix.data * factors.repeat(np.diff(matrix.indptr))
    return _csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def _single(values: Any) -> Single:
    return np.array(values, np.float32)
