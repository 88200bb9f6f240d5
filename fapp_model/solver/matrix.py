"""Turns any linear Pyomo model into arrays.

Pyomo's own walker reads each row, as it does for `LinearStandardFormCompiler`. That compiler gives
the same matrix, but keeps every row in memory as Python objects and imports most of SciPy.
"""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.parameterized import ParameterizedLinearRepnVisitor

from fapp_model.arrays import Array
from fapp_model.formulation.given import Expr, Model
from fapp_model.solver.program import SHARED, Entries, Index, Program


@dataclass(frozen=True, eq=False)
class Matrix:
    """A model's constraints, and under them its profit, tie-break and money terms, as one matrix.

    `numbers` holds the entries and then each row's constant. Points of a sweep share it, and each
    has its own `values` for the numbers that are `varying`. `frame` is all of a program but those.
    """

    frame: Program
    rows: Index
    columns: Index
    numbers: Array
    varying: Index = field(default_factory=lambda: np.zeros(0, np.int32))
    values: Array = field(default_factory=lambda: np.zeros(0))

    def program(self) -> Program:
        numbers, frame = self.numbers.copy(), self.frame
        numbers[self.varying] = self.values
        entries, constants = np.split(numbers, [len(self.rows)])
        height, width = len(frame.row_lower), len(frame.lower)

        def block(first: int, count: int) -> Entries:
            own = (self.rows >= first) & (self.rows < first + count) & (entries != 0)
            return Entries(self.rows[own] - first, self.columns[own], entries[own])

        def vector(row: int) -> Array:
            found = block(row, 1)
            return np.bincount(found.columns, found.values, width).astype(float)

        first, money = height + 2, {}
        months = (len(constants) - first) // len(frame.money)
        for name in frame.money:
            money[name] = block(first, months), constants[first : first + months]
            first += months
        return replace(
            frame,
            matrix=block(0, height),
            row_lower=frame.row_lower - constants[:height],
            row_upper=-constants[:height],
            profit=vector(height),
            profit_offset=constants[height],
            tie_break=vector(height + 1),
            money=money,
        )


def compile_model(m: Model, stand_ins: Sequence[Any] = ()) -> tuple[Matrix, list[Any]]:
    """The model's matrix, and each varying number's expression in the variables `stand_ins`."""
    variables, column_places = _numbered(m, pyo.Var)
    constraints, row_places = _numbered(m, pyo.Constraint)
    height = len(constraints)
    rows, columns, entries, constants, spans = _read(_rows(m, constraints), variables, stand_ins)

    # Each product's rows and columns go together, after those that all share.
    column_owner = _column_owner(m, column_places, len(variables))
    row_owner = _row_owner(rows, column_owner[columns], len(constants))[:height]
    column_order = np.argsort(column_owner, kind="stable")
    row_order = np.append(np.argsort(row_owner, kind="stable"), range(height, len(constants)))
    new_column, new_row = (np.argsort(old).astype(np.int32) for old in (column_order, row_order))
    by_column = np.argsort(new_column[columns], kind="stable")

    numbers = np.concatenate([entries[by_column], constants[row_order]])
    varying = np.flatnonzero([not pyo.is_constant(n) for n in numbers] if stand_ins else [])
    expressions = list(numbers[varying])
    numbers[varying] = 0

    lower, upper = _bounds(variables)[:, column_order]
    nothing = Entries(rows[:0], columns[:0], np.zeros(0))
    frame = Program(
        matrix=nothing,
        lower=lower,
        upper=upper,
        row_lower=-spans[row_order[:height]],
        row_upper=np.zeros(height),
        profit=np.zeros(0),
        profit_offset=0,
        tie_break=np.zeros(0),
        integer=new_column[[variable.is_integer() for variable in variables]],
        columns={name: np.where(at < 0, -1, new_column[at]) for name, at in column_places.items()},
        rows={name: np.where(at < 0, -1, new_row[at]) for name, at in row_places.items()},
        column_owner=column_owner[column_order],
        row_owner=row_owner[row_order[:height]],
        money=dict.fromkeys(m.terms, (nothing, np.zeros(0))),
        column_unit=np.ones(len(variables)),
        row_unit=np.ones(height),
    )
    places = new_row[rows[by_column]], new_column[columns[by_column]]
    return Matrix(frame, *places, numbers.astype(float), varying.astype(np.int32)), expressions


def _rows(m: Model, constraints: list[Any]) -> Iterator[tuple[Expr, int, float, float]]:
    """Each row as (body, sign, bound, span), where -span <= sign x (body - bound) <= 0."""
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        if upper is not None:
            yield body, 1, upper, np.inf if lower is None else upper - lower
        elif lower is not None:
            yield body, -1, lower, np.inf
        else:
            yield 0, 1, 0, np.inf
    for body in (m.profit.expr, m.tie_break, *m.money.values()):
        yield body, 1, 0, 0


def _read(
    rows: Iterator[tuple[Expr, int, float, float]], variables: list[Any], stand_ins: Sequence[Any]
) -> tuple[Index, Index, Array, Array, Array]:
    """The row, column and value of each entry; and the constant and span of each row."""
    place = dict(zip(map(id, variables), range(len(variables)), strict=True))
    walker = (
        ParameterizedLinearRepnVisitor({}, wrt=stand_ins) if stand_ins else LinearRepnVisitor({})
    )
    entries: Any = [] if stand_ins else array("d")
    columns, counts, constants, spans = array("i"), [], [], []
    for body, sign, bound, span in rows:
        form = walker.walk_expression(body)
        if form.nonlinear is not None:
            raise TypeError(f"Not a linear expression: {body}")
        columns.extend(map(place.__getitem__, form.linear))
        entries.extend(form.linear.values() if sign > 0 else (-a for a in form.linear.values()))
        counts.append(len(form.linear))
        constants.append(sign * (form.constant - bound))
        spans.append(span)
    kind = object if stand_ins else float
    return (
        np.arange(len(counts), dtype=np.int32).repeat(counts),
        np.asarray(columns, np.int32),
        np.fromiter(entries, kind, len(entries)),
        np.fromiter(constants, kind, len(constants)),
        np.array(spans, float),
    )


def _bounds(variables: list[Any]) -> Array:
    """The variables' bounds, as 2 (lower, upper) by variables."""
    pairs = ((each.value, each.value) if each.fixed else each.bounds for each in variables)
    bounds = np.fromiter(pairs, np.dtype((float, 2)), len(variables)).T
    return np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)


def _numbered(m: Model, kind: Any) -> tuple[list[Any], dict[str, Index]]:
    """All variables or constraints, and each one's places in the shape of its sets, or -1."""
    members: list[Any] = []
    places = {}
    for component in m.component_objects(kind, active=True):
        index = component.index_set()
        shape = [len(subset) for subset in index.subsets()] if component.is_indexed() else []
        at = np.full(prod(shape), -1, np.int32)
        present = slice(None) if len(component) == len(at) else [key in component for key in index]
        at[present] = np.arange(len(members), len(members) + len(component))
        members += component.values()
        places[component.name] = at.reshape(shape)
    return members, places


def _column_owner(m: Model, columns: dict[str, Index], width: int) -> Index:
    """Each column's product, if its first index belongs to one; else SHARED."""
    owner = np.full(width, SHARED, np.int32)
    for name, at in columns.items():
        if (variable := m.find_component(name)).is_indexed():
            first = next(variable.index_set().subsets())
            products = np.array([m.given.owner.get(key, SHARED) for key in first], int)
            owner[at[at >= 0]] = products[np.nonzero(at >= 0)[0]]
    return owner


def _row_owner(rows: Index, owners: Index, height: int) -> Index:
    """Each row's product, if all its columns are that product's; else SHARED."""
    least, most = np.full(height, np.iinfo(np.int32).max), np.full(height, SHARED)
    np.minimum.at(least, rows, owners)
    np.maximum.at(most, rows, owners)
    return np.where(least == most, most, SHARED).astype(np.int32)
