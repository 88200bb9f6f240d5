"""Turns any linear Pyomo model into arrays, through Pyomo's own compiler."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.parameterized_standard_form import ParameterizedLinearStandardFormCompiler
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler

from fapp_model.case.case import Array
from fapp_model.formulation.given import Model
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
        numbers[self.varying] *= self.values
        entries, constants = np.split(numbers, [len(self.rows)])
        height, width = len(frame.row_lower), len(frame.lower)

        def block(first: int, count: int) -> Entries:
            own = (self.rows >= first) & (self.rows < first + count) & (entries != 0)
            return Entries(self.rows[own] - first, self.columns[own], entries[own])

        def vector(row: int) -> Array:
            found = block(row, 1)
            return np.bincount(found.columns, found.values, width).astype(float)

        first, months = height + 2, frame.columns["workforce"].size
        money = {}
        for name in frame.money:
            money[name] = block(first, months), constants[first : first + months]
            first += months
        return replace(
            frame,
            matrix=block(0, height),
            row_lower=frame.row_lower + constants[:height],
            row_upper=constants[:height],
            profit=vector(height),
            profit_offset=constants[height],
            tie_break=vector(height + 1),
            money=money,
        )


def compile_model(m: Model, stand_ins: Sequence[Any] = ()) -> tuple[Matrix, list[Any]]:
    """Also returns, for each varying number, its expression in the variables `stand_ins`."""
    reported = [m.tie_break, *m.money.values()]
    m.reported = pyo.Objective(range(len(reported)), rule=lambda _, n: reported[n])
    options = {"format": "EXTENDED_MIXED_STANDARD_FORM", "set_sense": None}
    if stand_ins:
        form = ParameterizedLinearStandardFormCompiler().write(m, wrt=stand_ins, **options)
    else:
        form = LinearStandardFormCompiler().write(m, **options)

    # The compiler leaves out what is unused, but a warm start needs the same places in every case.
    variables, columns = _numbered(m, pyo.Var)
    constraints, rows = _numbered(m, pyo.Constraint)
    height, objectives = len(constraints), len(reported) + 1
    column_at = _places(variables, form.columns)
    row_at = _places(constraints, [entry.constraint for entry in form.rows])
    entry_rows = np.concatenate([row_at[form.A.indices], height + form.c.indices])
    entry_columns = np.concatenate([column_at.repeat(np.diff(a.indptr)) for a in (form.A, form.c)])
    constants = np.zeros(height + objectives, object if stand_ins else float)
    constants[row_at], constants[height:] = form.rhs, form.c_offset
    entries = np.concatenate([form.A.data, form.c.data])
    sign, span = np.ones(height + objectives), np.full(height, np.inf)
    sign[row_at] = [-1 if entry.bound_type is BoundType.LOWER else 1 for entry in form.rows]
    span[row_at] = form.rhs_range

    # Each product's rows and columns go together, after those that all share.
    column_owner = _column_owner(m, columns, len(variables))
    row_owner = _row_owner(entry_rows, column_owner[entry_columns], height + objectives)[:height]
    column_order, row_order = (np.argsort(o, kind="stable") for o in (column_owner, row_owner))
    new_column, new_row = (np.argsort(o).astype(np.int32) for o in (column_order, row_order))
    all_rows = np.concatenate([new_row, height + np.arange(objectives, dtype=np.int32)])
    by_column, by_row = np.argsort(new_column[entry_columns], kind="stable"), np.argsort(all_rows)
    numbers = np.concatenate([entries[by_column], constants[by_row]])
    signs = np.concatenate([sign[entry_rows[by_column]], sign[by_row]])
    varying = np.flatnonzero([not pyo.is_constant(n) for n in numbers] if stand_ins else [])
    expressions = list(numbers[varying])
    numbers[varying] = 1

    bounds = np.array([(v.value,) * 2 if v.fixed else v.bounds for v in variables], float)
    whole = np.array([v.is_integer() for v in variables])
    nothing = Entries(new_row[:0], new_column[:0], np.zeros(0))
    frame = Program(
        matrix=nothing,
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])[column_order],
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])[column_order],
        row_lower=-span[row_order],
        row_upper=np.zeros(height),
        profit=np.zeros(0),
        profit_offset=0,
        tie_break=np.zeros(0),
        integer=new_column[whole],
        columns={name: np.where(at < 0, -1, new_column[at]) for name, at in columns.items()},
        rows={name: np.where(at < 0, -1, new_row[at]) for name, at in rows.items()},
        column_owner=column_owner[column_order],
        row_owner=row_owner[row_order],
        money=dict.fromkeys(m.terms, (nothing, np.zeros(0))),
        column_unit=np.ones(len(variables)),
        row_unit=np.ones(height),
    )
    places = all_rows[entry_rows[by_column]], new_column[entry_columns[by_column]]
    return Matrix(
        frame, *places, signs * numbers.astype(float), varying.astype(np.int32)
    ), expressions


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


def _places(members: list[Any], wanted: list[Any]) -> Index:
    place = dict(zip(map(id, members), range(len(members)), strict=True))
    return np.fromiter(map(place.__getitem__, map(id, wanted)), np.int32, len(wanted))


def _column_owner(m: Model, columns: dict[str, Index], width: int) -> Index:
    owner = np.full(width, SHARED, np.int32)
    for name, at in columns.items():
        variable = m.find_component(name)
        if variable.is_indexed() and next(variable.index_set().subsets()) is m.products:
            owner[at[at >= 0]] = np.nonzero(at >= 0)[0]
    return owner


def _row_owner(rows: Index, owners: Index, height: int) -> Index:
    """A row is a product's own if all its columns are."""
    least, most = np.full(height, np.iinfo(np.int32).max), np.full(height, SHARED)
    np.minimum.at(least, rows, owners)
    np.maximum.at(most, rows, owners)
    return np.where(least == most, most, SHARED).astype(np.int32)
