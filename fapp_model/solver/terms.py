"""Reads a linear Pyomo model as terms, each a factor times an input times a variable.

Pyomo's own walker gives the same sums. But it can leave the inputs open only by building further
expressions, which are slow to make, to keep and to evaluate.
"""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)

from fapp_model.arrays import Array, Mask
from fapp_model.formulation.data import Input
from fapp_model.formulation.given import Expr, Model
from fapp_model.solver.program import Index

CONSTANT = -1  # the column of a term that has no variable
_WORTH_COPYING = 10  # terms
ONE = 0  # the number of a term that has no input


@dataclass(frozen=True, eq=False)
class Places:
    """The number of each member of a variable or constraint, shaped like its sets, or -1."""

    at: Index
    first: list[Any]  # the members of its first set


@dataclass(frozen=True, eq=False)
class Terms:
    """A model: term k is factors[k] x number numbers[k] x variable columns[k], in row rows[k].

    The first numbers are those of `Data.vector`, and each later one is the product of a pair. The
    constraints are the first rows, and hold -span <= row <= 0. Profit, the tie-break and each term
    of money in each month follow.
    """

    rows: Index
    columns: Index
    factors: Array
    numbers: Index
    pairs: Index  # products by 2
    spans: Array
    bounds: Array  # 2 by variables
    is_whole: Mask
    variables: Mapping[str, Places]
    constraints: Mapping[str, Places]
    money: Sequence[str]
    months: int

    @property
    def height(self) -> int:
        """The number of all rows."""
        return len(self.spans) + 2 + len(self.money) * self.months


def terms_of(m: Model, inputs: int = 1) -> Terms:
    """The model's terms. If its inputs are symbolic, `inputs` is the length of their vector."""
    variables, columns = _numbered(m, pyo.Var)
    constraints, rows = _numbered(m, pyo.Constraint)
    reader, ends, spans = _Reader(variables, inputs), [0], []
    for body, sign, bound, span in _rows(m, constraints):
        reader.read(body, sign)
        reader.read(bound, -sign)
        ends.append(len(reader.columns))
        spans.append(span)
    return Terms(
        rows=np.arange(len(spans), dtype=np.int32).repeat(np.diff(ends)),
        columns=np.asarray(reader.columns),
        factors=np.asarray(reader.factors),
        numbers=np.asarray(reader.numbers),
        pairs=np.asarray(reader.pairs).reshape(-1, 2),
        spans=np.array(spans[: len(constraints)]),
        bounds=_bounds(variables),
        is_whole=np.array([variable.is_integer() for variable in variables]),
        variables=columns,
        constraints=rows,
        money=list(m.terms),
        months=len(m.months),
    )


def _rows(m: Model, constraints: list[Any]) -> Iterator[tuple[Expr, int, Expr, float]]:
    """Each row as (body, sign, bound, span), where -span <= sign x (body - bound) <= 0."""
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression()
        if upper is None:
            yield (0, 1, 0, np.inf) if lower is None else (body, -1, lower, np.inf)
        elif lower is None:
            yield body, 1, upper, np.inf
        else:
            yield body, 1, upper, 0.0 if lower is upper else float(upper - lower)
    for body in (m.profit.expr, m.tie_break, *m.money.values()):
        yield body, 1, 0, 0


def _bounds(variables: list[Any]) -> Array:
    """The variables' bounds, as 2 (lower, upper) by variables."""
    pairs = ((each.value, each.value) if each.fixed else each.bounds for each in variables)
    bounds = np.fromiter(pairs, np.dtype((float, 2)), len(variables)).T
    return np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)


def _numbered(m: Model, kind: Any) -> tuple[list[Any], dict[str, Places]]:
    """All variables or constraints, and their places by name."""
    members: list[Any] = []
    places = {}
    for component in m.component_objects(kind, active=True):
        index = component.index_set()
        sets = list(index.subsets()) if component.is_indexed() else []
        shape = list(map(len, sets))
        at = np.full(prod(shape), -1, np.int32)
        present = slice(None) if len(component) == len(at) else [key in component for key in index]
        at[present] = np.arange(len(members), len(members) + len(component))
        members += component.values()
        places[component.name] = Places(at.reshape(shape), list(sets[0]) if sets else [])
    return members, places


class _Reader:
    """The terms read so far, as in `Terms`."""

    def __init__(self, variables: Sequence[Any], count: int) -> None:
        self.columns, self.factors, self.numbers = array("i"), array("d"), array("i")
        self.pairs = array("i")
        self._count = count
        self._place = {id(each): n for n, each in enumerate(variables) if not each.fixed}
        self._named: dict[int, tuple[slice, float]] = {}  # where each was read, and its sign

    def read(self, node: Expr, factor: float = 1.0, number: int = ONE) -> None:
        """Add the terms of an expression, each times a factor and a number."""
        kind = type(node)
        if kind is LinearExpression or kind is SumExpression:
            self._read_sum(node.args, factor, number)
        elif (column := self._place.get(id(node))) is not None:
            self._add(column, factor, number)
        elif kind is Input:
            self._add(CONSTANT, factor, self._times(number, node.number))
        elif isinstance(node, float | int | np.number):
            if node:
                self._add(CONSTANT, factor * float(node), number)
        elif isinstance(node, ProductExpression):
            self._read_product(node.arg(0), node.arg(1), factor, number)
        elif isinstance(node, NegationExpression):
            self.read(node.arg(0), -factor, number)
        elif isinstance(node, SumExpression):
            self._read_sum(node.args, factor, number)
        elif isinstance(node, DivisionExpression) and isinstance(node.arg(1), float | int):
            self.read(node.arg(0), factor / node.arg(1), number)
        elif node.is_named_expression_type():
            self._read_named(node, factor, number)
        elif node.is_fixed():
            self.read(node(), factor, number)
        else:
            raise TypeError(f"Not a linear expression: {node}")

    def _add(self, column: int, factor: float, number: int) -> None:
        self.columns.append(column)
        self.factors.append(factor)
        self.numbers.append(number)

    def _times(self, first: int, second: int) -> int:
        if first == ONE or second == ONE:
            return first + second
        self.pairs.extend((first, second))
        return self._count + len(self.pairs) // 2 - 1

    def _read_sum(self, parts: Sequence[Expr], factor: float, number: int) -> None:
        """As `read` of each part. Nearly all terms pass here, so the usual ones take no call."""
        place, columns = self._place, self.columns
        factors, numbers = self.factors, self.numbers
        rate: Expr
        for part in parts:
            rate, variable = part.args if type(part) is MonomialTermExpression else (1, part)
            kind, column = type(rate), place.get(id(variable))
            if column is not None and (kind is int or kind is float):
                factors.append(factor * rate)
                numbers.append(number)
            elif column is not None and kind is Input and number == ONE:
                factors.append(factor)
                numbers.append(rate.number)
            else:
                self.read(part, factor, number)
                continue
            columns.append(column)

    def _read_product(self, first: Expr, second: Expr, factor: float, number: int) -> None:
        if _may_vary(first):
            first, second = second, first
        if _may_vary(first):
            raise TypeError(f"Not a linear expression: ({first})*({second})")
        if type(first) is Input:
            self.read(second, factor, self._times(number, first.number))
            return
        start = len(self.columns)
        self.read(first, factor, number)
        rates = zip(self.factors[start:], self.numbers[start:], strict=True)
        del self.columns[start:], self.factors[start:], self.numbers[start:]
        for own_factor, own_number in rates:
            self.read(second, own_factor, own_number)

    def _read_named(self, node: Expr, factor: float, number: int) -> None:
        """A named expression, such as a month's wages, is read once and then copied."""
        if number != ONE or abs(factor) != 1:
            self.read(node.expr, factor, number)
        elif known := self._named.get(id(node)):
            own, sign = known
            self.columns += self.columns[own]
            self.numbers += self.numbers[own]
            self.factors.frombytes((np.array(self.factors[own]) * (factor * sign)).tobytes())
        else:
            start = len(self.columns)
            self.read(node.expr, factor, number)
            if len(self.columns) > start + _WORTH_COPYING:
                self._named[id(node)] = slice(start, len(self.columns)), factor


def _may_vary(node: Expr) -> bool:
    return not isinstance(node, float | int | np.number) and node.is_potentially_variable()
