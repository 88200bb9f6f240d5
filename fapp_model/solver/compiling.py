"""Builds and compiles the model: once for all variants of a case, and once for a whole sweep."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.gc_manager import PauseGC

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.formulation.model import build_model, data_for, left_out, protection, variant_bounds
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.solver.matrix import Matrix, compile_model
from fapp_model.solver.program import Program
from fapp_model.solver.scaling import scaled

_PYOMO = threading.Lock()  # its pauses of the garbage collector must not overlap


@contextmanager
def compiling() -> Iterator[None]:
    """The block in which a model may be built and compiled."""
    with _PYOMO, PauseGC():
        yield


def compile_case(case: Case, variants: Iterable[str]) -> Matrix:
    with compiling():
        return compile_model(build_model(data_for(network_of(case), variants).given()))[0]


def compile_sweep(cases: Sequence[Case], variants: Sequence[str]) -> list[Matrix] | None:
    """One compiled matrix with each case's own values. None if they need different models.

    A variable stands in for each number that differs, and Pyomo carries it through to the matrix.
    """
    first = data_for(network_of(cases[0]), variants)
    differences: dict[str, dict[int, Array]] = {}
    for point, case in enumerate(cases):
        data = data_for(network_of(case), variants)
        if not data.has_shape_of(first):
            return None
        for name, (_, values) in data.numbers.items():
            _, usual = first.numbers[name]
            if not np.array_equal(values, usual, equal_nan=True):
                differences.setdefault(name, {})[point] = values

    given, stand_ins, by_point = first.given(), [], []
    for name, others in differences.items():
        sets, usual = first.numbers[name]
        table = np.array([others.get(point, usual) for point in range(len(cases))])
        keys = list(getattr(given, name)) if sets else []
        for cell in np.flatnonzero((table != usual).any(axis=0) & np.isfinite(usual)):
            stand_ins.append(stand_in := _new_variable())
            by_point.append(table[:, cell])
            if sets:
                getattr(given, name)[keys[cell]] = stand_in
            else:
                setattr(given, name, stand_in)
    try:
        with compiling():
            matrix, expressions = compile_model(build_model(given), stand_ins)
    except PyomoException:  # a rule asked about the size of a number that varies
        return None

    matrices = []
    for point in range(len(cases)):
        for stand_in, values in zip(stand_ins, by_point, strict=True):
            stand_in.set_value(float(values[point]), skip_validation=True)
        matrices.append(replace(matrix, values=np.array(list(map(pyo.value, expressions)), float)))
    return matrices


def _new_variable() -> Any:
    variable = pyo.Var()
    variable.construct()
    return variable


def programs_of(
    case: Case, variants: Iterable[str], matrix: Matrix | None = None
) -> dict[str, Program]:
    """Each variant's program, in the solver's units. Those that differ in bounds share the rest."""
    variants = list(variants)
    whole = (matrix or compile_case(case, variants)).program()
    return programs_from(network_of(case), variants, whole)


def programs_from(network: Network, variants: Iterable[str], whole: Program) -> dict[str, Program]:
    """As `programs_of`, from the program that has the rules of all these variants."""
    hedged, sizes = (
        {variant: protection(network, variant) for variant in variants},
        sizes_of(network),
    )
    shared = {kind: scaled(whole.without(left_out(kind)), sizes) for kind in set(hedged.values())}
    return {
        name: shared[kind].bounded(variant_bounds(network, name)) for name, kind in hedged.items()
    }
