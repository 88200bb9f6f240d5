"""The sets and numbers from which a model is built, and the parameters that stand for numbers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product, takewhile
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import NumericValue

from fapp_model.arrays import Array

Numbers: TypeAlias = dict[str, tuple[tuple[str, ...], Array]]


class Input(NumericValue):  # type: ignore[misc]
    """A parameter that stands for one cell of an input, by its place in `Data.vector`.

    It has no value, so a rule cannot ask about one, and a compiled model holds for any.
    """

    __slots__ = ("number",)

    def __init__(self, number: int) -> None:
        self.number = number

    def is_potentially_variable(self) -> bool:
        return False

    def is_fixed(self) -> bool:
        return True


@dataclass(frozen=True)
class Data:
    """The sets and the numbers of a network, from which a model is built.

    `numbers` holds for each input the names of its sets, and its values in their order. `sets` also
    holds what shapes the rows, such as lead times.
    """

    sets: dict[str, Any]
    numbers: Numbers

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """All that the rules can ask about: the sets, and which cells are empty."""
        cells = {name: np.isfinite(values).tobytes() for name, values in self.filled.items()}
        return list(self.numbers), cells, self.sets

    @cached_property
    def vector(self) -> Array:
        """A 1, and then the cells of the `filled` inputs."""
        return np.concatenate([[1.0], *self.filled.values()])

    @cached_property
    def filled(self) -> dict[str, Array]:
        """The cells of each input that is not wholly empty."""
        return {
            name: cells for name, (_, cells) in self.numbers.items() if np.isfinite(cells).any()
        }

    def places(self, name: str) -> slice:
        """Where a `filled` input's cells are in the `vector`."""
        before = takewhile(lambda other: other != name, self.filled)
        first = 1 + sum(len(self.filled[other]) for other in before)
        return slice(first, first + len(self.filled[name]))

    def plus(self, *index: str, **arrays: Array) -> "Data":
        """The data with more numbers, which run over the sets `index`."""
        more = {name: (index, values.ravel()) for name, values in arrays.items()}
        return Data(self.sets, self.numbers | more)

    def given(self, symbolic: bool = False) -> SimpleNamespace:
        """The inputs by name, as in `given.price[demand, month]`. An empty one is None.

        The others are numbers, or if `symbolic` each an `Input`.
        """
        given = SimpleNamespace(**self.sets)
        keys = {sets: self._keys(sets) for sets in {sets for sets, _ in self.numbers.values()}}
        empty = {sets: dict.fromkeys(members) for sets, members in keys.items()}
        for name, (sets, values) in self.numbers.items():
            if name not in self.filled:
                setattr(given, name, empty[sets] if sets else None)
                continue
            places = range(len(self.vector))[self.places(name)]
            cells = list(map(Input, places)) if symbolic else values.tolist()
            for place in np.flatnonzero(~np.isfinite(values)).tolist():
                cells[place] = None
            setattr(given, name, dict(zip(keys[sets], cells, strict=True)) if sets else cells[0])
        return given

    def _keys(self, sets: tuple[str, ...]) -> list[Any]:
        members = [self.sets[name] for name in sets]
        if len(sets) == 1:
            return list(members[0])
        if sets and members[0] and isinstance(members[0][0], tuple):
            return [(*first, t) for first, t in product(*members)]
        return list(product(*members))
