"""A model's terms as one matrix, in which its inputs can still change.

`LinearStandardFormCompiler` gives the same matrix, but only for one set of numbers. It also keeps
every row in memory as Python objects, and imports most of SciPy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.given import Model
from fapp_model.solver.program import SHARED, Entries, Index, Program
from fapp_model.solver.terms import CONSTANT, Terms, terms_of

_NO_INPUTS = np.ones(1)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A model's constraints, and under them its profit, tie-break and money terms, as one matrix.

    A cell is the sum of some terms, and `cells` says to which each term belongs. The cells of each
    block in turn are at `rows` and `columns`, sorted by column; each row's constant follows.
    `frame` is all of a program that no input changes, with the rows in Pyomo's order.
    """

    frame: Program
    blocks: Sequence[tuple[slice, slice]]  # the cells and the constants of each
    rows: Index  # within the block
    columns: Index
    cells: Index
    factors: Array
    numbers: Index
    pairs: Index  # products by 2

    def program(self, inputs: Array = _NO_INPUTS) -> Program:
        """The program for the `Data.vector` of any data that has the model's shape."""
        terms = self.factors * _with_products(inputs, self.pairs)[self.numbers]
        cells = np.asarray(np.bincount(self.cells, terms, self.blocks[-1][1].stop), float)

        def block(own: slice, constants: slice) -> tuple[Entries, Array]:
            at = own.start + np.flatnonzero(cells[own])
            return Entries(self.rows[at], self.columns[at], cells[at]), cells[constants].copy()

        (matrix, constants), (profit, offset), (ties, _), *money = starmap(block, self.blocks)
        frame, width = self.frame, len(self.frame.lower)
        # Each product's rows go together, as its columns do, after those that all share.
        owner = _row_owner(matrix.rows, frame.column_owner[matrix.columns], len(constants))
        order = np.argsort(owner, kind="stable")
        new_row = _places_after(order)
        return replace(
            frame,
            matrix=replace(matrix, rows=new_row[matrix.rows]),
            row_lower=(frame.row_lower - constants)[order],
            row_upper=-constants[order],
            profit=np.bincount(profit.columns, profit.values, width).astype(float),
            profit_offset=offset.item(),
            tie_break=np.bincount(ties.columns, ties.values, width).astype(float),
            rows={name: new_row[at] for name, at in frame.rows.items()},
            row_owner=owner[order],
            money=dict(zip(frame.money, money, strict=True)),
        )

    def slopes(self, inputs: Array, chosen: Mask) -> Entries:
        """How the constants of the `frame`'s rows move with the `chosen` inputs, as columns.

        The rules must not multiply one of those by a variable, or by another.
        """
        slope = _with_products(np.where(chosen, 1, inputs), self.pairs)[self.numbers]
        # Where all other inputs are 1, a product tells which is in it.
        marks = np.where(chosen, np.arange(len(inputs)) + 1.0, 1)
        which = _with_products(marks, self.pairs)[self.numbers].astype(np.int32) - 1
        constants = self.blocks[0][1]
        at = (which > 0) & (self.cells >= constants.start) & (self.cells < constants.stop)
        return Entries(self.cells[at] - constants.start, which[at], (self.factors * slope)[at])


def _places_after(order: NDArray[np.intp]) -> Index:
    """Each one's place once all are in this order, and last the -1 that stands for none."""
    places = np.full(len(order) + 1, -1, np.int32)
    places[order] = np.arange(len(order))
    return places


def _with_products(inputs: Array, pairs: Index) -> Array:
    """The inputs, and after them the product of each pair. A pair may hold an earlier product."""
    numbers, todo = np.append(inputs, np.zeros(len(pairs))), np.arange(len(pairs))
    is_new = np.arange(len(numbers)) >= len(inputs)
    while len(todo):
        numbers[len(inputs) + todo] = numbers[pairs[todo, 0]] * numbers[pairs[todo, 1]]
        waits = is_new[pairs[todo]].any(axis=1)
        is_new[len(inputs) + todo[~waits]], todo = False, todo[waits]
    return numbers


def compile_model(m: Model) -> Matrix:
    """The matrix of a model that was built from numbers."""
    return matrix_of(terms_of(m), m.given.owner)


def matrix_of(terms: Terms, owner: Mapping[str, str]) -> Matrix:
    """The matrix of these terms. `owner` has the product of each key that belongs to one."""
    width, height = len(terms.is_whole), len(terms.spans)
    column_owner = _column_owner(terms, owner)
    order = np.argsort(column_owner, kind="stable")
    new_column = _places_after(order)

    # One number orders the cells: by block, column and row.
    of_money = range(height + 2, terms.height + 1, terms.months)
    first_rows = np.array([0, height, height + 1, *of_money])
    block = np.arange(len(first_rows) - 1).repeat(np.diff(first_rows))
    is_entry, size = terms.columns != CONSTANT, width * terms.height
    rows = terms.rows[is_entry]
    key = block[rows] * size + new_column[terms.columns[is_entry]] * np.int64(terms.height) + rows
    keys, cell = np.unique(key, return_inverse=True)
    cells = len(keys) + terms.rows
    cells[is_entry] = cell
    first_cells = np.searchsorted(keys, np.arange(len(first_rows)) * size)
    edges = (starmap(slice, pairwise(e.tolist())) for e in (first_cells, len(keys) + first_rows))
    columns, rows = np.divmod(keys % size, terms.height)

    nothing = Entries(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    frame = Program(
        matrix=nothing,
        lower=terms.bounds[0, order],
        upper=terms.bounds[1, order],
        row_lower=-terms.spans,
        row_upper=np.zeros(0),
        profit=np.zeros(0),
        profit_offset=0,
        tie_break=np.zeros(0),
        integer=new_column[:-1][terms.is_whole],
        columns={name: new_column[places.at] for name, places in terms.variables.items()},
        rows={name: places.at for name, places in terms.constraints.items()},
        column_owner=column_owner[order],
        row_owner=nothing.rows,
        money=dict.fromkeys(terms.money, (nothing, np.zeros(0))),
        column_unit=np.ones(width),
        row_unit=np.ones(height),
    )
    return Matrix(
        frame,
        list(zip(*edges, strict=True)),
        (rows - first_rows[block[rows]]).astype(np.int32),
        columns.astype(np.int32),
        cells,
        terms.factors,
        terms.numbers,
        terms.pairs,
    )


def _column_owner(terms: Terms, owner: Mapping[str, str]) -> Index:
    """Each column's product, if its first index belongs to one; else SHARED."""
    number = {product: n for n, product in enumerate(dict.fromkeys(owner.values()))}
    found = np.full(len(terms.is_whole), SHARED, np.int32)
    for places in (places for places in terms.variables.values() if places.first):
        products = np.array([number[owner[k]] if k in owner else SHARED for k in places.first])
        found[places.at[places.at >= 0]] = products[np.nonzero(places.at >= 0)[0]]
    return found


def _row_owner(rows: Index, owners: Index, height: int) -> Index:
    """Each row's product, if all its columns are that product's; else SHARED."""
    found = np.full(height, SHARED, np.int32)
    found[rows] = owners  # of any one of its columns
    found[rows[found[rows] != owners]] = SHARED
    return found
