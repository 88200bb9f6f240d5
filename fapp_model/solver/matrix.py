"""Compiles the Pyomo model of one product into the matrix of all products.

Every product obeys the same rules with other numbers. So the rules are read once, with each
product parameter standing for an array of all products' values, and the result is copied. That
takes a twentieth of the time of building and compiling the whole model at 2,000 products.

A component whose first index set is `m.products` is copied for each product. Any other is shared,
and a shared row adds up the copies of the product columns in it.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import expr as tree

from fapp_model.case.case import Array
from fapp_model.formulation.parameters import Expr, Model
from fapp_model.solver.program import SHARED, Entries, Index, Program

Number = float | Array  # an array holds one value for each product
Slot = tuple[int, int]  # the position for the first product, and the step to the next product's


def compile_model(m: Model, product_count: int) -> Program:
    variables = _Positions(m, pyo.Var, product_count)
    constraints = _Positions(m, pyo.Constraint, product_count)
    lower, upper = np.zeros(variables.size), np.zeros(variables.size)
    for variable, slot in variables.members:
        at = variables.span(slot)
        lower[at] = -np.inf if variable.lower is None else _value(variable.lower)
        upper[at] = np.inf if variable.upper is None else _value(variable.upper)

    differences = ((slot, row.expr.arg(0), row.expr.arg(1)) for row, slot in constraints.members)
    matrix, constants = _linear(differences, variables, constraints.size)
    equal = np.zeros(constraints.size, bool)
    for row, slot in constraints.members:
        equal[constraints.span(slot)] = isinstance(row.expr, tree.EqualityExpression)
    on = np.isfinite(constants)
    position = np.where(on, np.cumsum(on) - 1, -1).astype(np.int32)
    kept = np.flatnonzero(on[matrix.rows])
    kept = kept[np.argsort(matrix.columns[kept], kind="stable")]

    def vector(expression: Expr) -> tuple[Array, float]:
        entries, constant = _linear([((0, 0), expression, 0)], variables, 1)
        return np.bincount(entries.columns, entries.values, variables.size).astype(float), constant[
            0
        ]

    profit, offset = vector(m.profit.expr)
    return Program(
        matrix=Entries(position[matrix.rows[kept]], matrix.columns[kept], matrix.values[kept]),
        lower=lower,
        upper=upper,
        row_lower=np.where(equal, -constants, -np.inf)[on],
        row_upper=-constants[on],
        profit=profit,
        profit_offset=offset,
        tie_break=vector(m.tie_break)[0],
        integer=np.array([slot[0] for v, slot in variables.members if v.is_integer()], np.int32),
        columns=variables.by_name,
        rows={name: np.where(at < 0, -1, position[at]) for name, at in constraints.by_name.items()},
        column_owner=variables.owner(),
        row_owner=constraints.owner()[on],
        column_unit=np.ones(variables.size),
        row_unit=np.ones(on.sum()),
        money={
            term.local_name: _linear((((t, 0), term[t], 0) for t in term), variables, len(term))
            for term in m.money.component_objects(pyo.Expression)
        },
    )


class _Positions:
    """Numbers the variables or the constraints: the shared ones, then each product's in turn."""

    def __init__(self, m: Model, kind: Any, product_count: int) -> None:
        components = list(m.component_objects(kind))
        copied = [next(c.index_set().subsets()) is m.products for c in components]
        self.count = product_count
        self.shared = sum(len(c) for c, each in zip(components, copied, strict=True) if not each)
        self.step = sum(map(len, components)) - self.shared
        self.size = self.shared + self.step * product_count
        self.members: list[tuple[Any, Slot]] = []
        self.by_name: dict[str, Index] = {}
        free = {False: 0, True: self.shared}
        for component, each in zip(components, copied, strict=True):
            first = np.full(len(component.index_set()), -1, np.int32)
            for n, index in enumerate(component.index_set()):
                if index in component:
                    first[n] = free[each]
                    self.members.append((component[index], (free[each], self.step * each)))
                    free[each] += 1
            shape = [len(subset) for subset in component.index_set().subsets()]
            if each:
                steps = self.step * np.arange(product_count, dtype=np.int32)[:, None]
                first, shape[0] = np.where(first < 0, -1, first + steps), product_count
            self.by_name[component.local_name] = first.reshape(shape)
        self.slots = {id(member): slot for member, slot in self.members}

    def span(self, slot: Slot) -> slice:
        return slice(slot[0], None, slot[1]) if slot[1] else slice(slot[0], slot[0] + 1)

    def owner(self) -> Index:
        products = np.repeat(np.arange(self.count), self.step)
        return np.concatenate([np.full(self.shared, SHARED), products]).astype(np.int32)


def _linear(
    differences: Iterable[tuple[Slot, Expr, Expr]], variables: _Positions, height: int
) -> tuple[Entries, Array]:
    """The coefficients and the constant of `left - right`, for each row's slot."""
    constants = np.zeros(height)
    found: dict[bool, tuple[list[tuple[int, int, int, int]], list[Number]]] = {
        False: ([], []),
        True: ([], []),
    }
    for row, left, right in differences:
        terms: dict[int, Number] = {}
        constant = _collect(left, 1.0, terms) + _collect(right, -1.0, terms)
        if not row[1] and np.ndim(constant):
            raise ValueError("A shared row may use a product's parameter only as a coefficient.")
        constants[variables.span(row)] = constant
        for key, coefficient in terms.items():
            column = variables.slots[key]
            slots, coefficients = found[bool(row[1] or column[1])]
            slots.append((*row, *column))
            coefficients.append(coefficient)
    parts = []
    for copied, (slots, coefficients) in found.items():
        copy = np.arange(variables.count if copied else 1, dtype=np.int32)
        values = np.empty((len(slots), len(copy)))
        for n, coefficient in enumerate(coefficients):
            values[n] = coefficient
        first_row, row_step, first_column, step = (
            np.array(slots, np.int32).reshape(-1, 4, 1).swapaxes(0, 1)
        )
        used = values != 0
        parts.append(
            ((first_row + row_step * copy)[used], (first_column + step * copy)[used], values[used])
        )
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return Entries(rows, columns, values), constants


def _collect(node: Expr, factor: Number, terms: dict[int, Number]) -> Number:
    """Add factor x node to `terms`, by variable, and return its constant part."""
    if isinstance(node, int | float) or not node.is_potentially_variable():
        value = _value(node)
        return factor * value if np.ndim(value) or value else 0.0
    if node.is_variable_type():
        terms[id(node)] = terms[id(node)] + factor if id(node) in terms else factor
        return 0.0
    if isinstance(node, tree.ProductExpression):
        left, right = node.args
        if not isinstance(left, int | float) and left.is_potentially_variable():
            left, right = right, left
        return _collect(right, factor * _value(left), terms)
    if isinstance(node, tree.DivisionExpression):
        return _collect(node.args[0], factor / _value(node.args[1]), terms)
    if isinstance(node, tree.NegationExpression):
        return _collect(node.args[0], -factor, terms)
    if isinstance(node, tree.SumExpression) or node.is_named_expression_type():
        return sum(_collect(part, factor, terms) for part in node.args)
    raise TypeError(f"Not a linear expression: {node}")


def _value(node: Expr) -> Number:
    if isinstance(node, int | float):
        return node
    if node.is_parameter_type():
        index = node.index()
        table: Array = node.parent_component().table
        return table[:, *index[1:]] if isinstance(index, tuple) else table
    if node.is_variable_type():
        raise TypeError(f"Not a linear expression: a product with {node}")
    result: Number = node._apply_operation([_value(part) for part in node.args])
    return result
