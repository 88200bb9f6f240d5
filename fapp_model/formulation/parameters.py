"""Puts the case's numbers on the model, under `m.given`. A limit that is off is infinite."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import polars as pl
import pyomo.core as pyo

from fapp_model.case.case import Array, Case, grid

Model: TypeAlias = Any  # Pyomo has no type annotations
Expr: TypeAlias = Any


def by_product(m: Model, name: str, table: Array, *sets: Any) -> None:
    """A parameter over products and `sets`, which remembers the values of every product."""
    values = {index: table[index].item() for index in np.ndindex(len(m.products), *table.shape[1:])}
    if not sets:
        values = {index[0]: value for index, value in values.items()}
    parameter = pyo.Param(m.products, *sets, initialize=values, mutable=True, within=pyo.Any)
    parameter.table = table
    m.given.add_component(name, parameter)


def product_inputs(m: Model, case: Case, names: Iterable[str], empty: float = 0.0) -> None:
    for name in names:
        by_product(m, name, grid(case, case.products[name], empty), m.months)


def period_inputs(m: Model, case: Case, names: Iterable[str], empty: float = 0.0) -> None:
    for name in names:
        setattr(m.given, name, case.periods[name].fill_null(empty).to_list())


def open_if(case: Case, available: pl.Series) -> Array:
    """An upper bound that switches an option off where it is not available."""
    return np.where(grid(case, available.cast(pl.Float64)) > 0, np.inf, 0.0)


def limit(m: Model, rule: Callable[..., Expr], *sets: Any) -> None:
    """Add the constraint under its rule's name."""
    m.add_component(rule.__name__, pyo.Constraint(*sets, rule=rule))


def unless_off(bound: float, constraint: Callable[[], Expr]) -> Expr:
    return constraint() if np.isfinite(bound) else pyo.Constraint.Skip
