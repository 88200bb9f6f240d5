"""Builds and compiles the model: once for all variants, and for all cases of the same shape.

A what-if, a sweep or the next month of a backtest mostly changes only numbers. Those go into the
matrix that is there, which gives just what a new one would.
"""

import threading
from collections.abc import Iterable

from pyomo.common.gc_manager import PauseGC

from fapp_model.case.case import Case
from fapp_model.formulation.data import Data
from fapp_model.formulation.model import build_model, data_for, left_out, protection, variant_bounds
from fapp_model.formulation.patterns import only_patterns, patterns_of
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.network.sizes import sizes_of
from fapp_model.solver.matrix import Matrix, matrix_of
from fapp_model.solver.program import Program
from fapp_model.solver.scaling import scaled
from fapp_model.solver.stamping import stamped
from fapp_model.solver.terms import terms_of

_PYOMO = threading.Lock()  # its pauses of the garbage collector must not overlap
_RECENT: list[tuple[object, Matrix]] = []  # each with its shape, the last used first
_MOST_KEPT, _MOST_TERMS = 24, 2_000_000  # besides the last: some 50 MB


def programs_of(case: Case, variants: Iterable[str]) -> dict[str, Program]:
    """Each variant's program, in the solver's units. Those that differ in bounds share the rest."""
    network, variants = network_of(case), list(variants)
    data = data_for(network, variants)
    return programs_from(network, variants, matrix_for(data).program(data.vector))


def matrix_for(data: Data) -> Matrix:
    """The model for data of this shape, which is built only if no recent one had it."""
    with _PYOMO, PauseGC():
        found = next((known for known in _RECENT if known[0] == data.shape), None)
        if found is None:
            found = data.shape, compile_data(data)
        _RECENT[:] = [found, *(known for known in _RECENT if known is not found)][:_MOST_KEPT]
        while sum(len(matrix.cells) for _, matrix in _RECENT[1:]) > _MOST_TERMS:
            _RECENT.pop()
        return found[1]


def compile_data(data: Data) -> Matrix:
    """The symbolic matrix. Pyomo builds the rules for one product of each kind."""
    patterns = patterns_of(data)
    few = only_patterns(data, patterns)
    terms = terms_of(build_model(few.given(symbolic=True)), len(few.vector))
    return matrix_of(stamped(terms, few, data, patterns), data.sets["owner"])


def forget_models() -> None:
    """Drop the compiled models, so that the next solve starts afresh."""
    with _PYOMO:
        _RECENT.clear()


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
