"""Copies the terms of each pattern to the products that it stands for.

The result is what Pyomo would give for the whole plant, where it takes some 10 microseconds a term.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self

import numpy as np

from fapp_model.formulation.data import Data
from fapp_model.formulation.given import KINDS
from fapp_model.formulation.patterns import Patterns, words_of
from fapp_model.solver.program import Index
from fapp_model.solver.terms import CONSTANT, Places, Terms


@dataclass(frozen=True, eq=False)
class _Copies:
    """Which rows, columns or numbers of the whole plant are copies of each of the patterns'.

    `source` is by the former. `count` is by the latter, and `table` holds their copies in turn.
    """

    source: Index
    count: Index
    table: Index

    @classmethod
    def of(cls, source: Index, copy: Index) -> Self:
        """`copy` says which of its pattern's products each belongs to."""
        times = np.bincount(source).astype(np.int32)
        table = np.zeros(len(source), np.int32)
        table[(times.cumsum() - times)[source] + copy] = np.arange(len(source))
        return cls(source, times, table)

    def plus(self, times: Index) -> Self:
        """With more after the last, each with so many copies."""
        source = len(self.count) + np.arange(len(times), dtype=np.int32).repeat(times)
        table = len(self.table) + np.arange(len(source), dtype=np.int32)
        parts = zip(vars(self).values(), (source, times, table), strict=True)
        return type(self)(*(np.concatenate(pair, dtype=np.int32) for pair in parts))

    def find(self, originals: Index, times: Index, copy: Index) -> Index:
        """The copies of these, each taken so many `times`. What is shared stays itself."""
        first = (self.count.cumsum(dtype=np.int32) - self.count)[originals].repeat(times)
        return np.asarray(self.table[first + copy * (self.count[originals] > 1).repeat(times)])


def stamped(terms: Terms, few: Data, data: Data, patterns: Patterns) -> Terms:
    """The terms of `data`, from those of its `few` patterns."""
    if len(few.sets["products"]) == len(data.sets["products"]):
        return terms
    stamp = _Stamp(data, patterns)
    variables, columns = stamp.spread(terms.variables)
    constraints, rows = stamp.spread(terms.constraints)
    spans, rows = terms.spans[rows.source], rows.plus(_ones(terms.height - len(terms.spans)))
    numbers = stamp.inputs(few)
    times = _copies_of_pairs(terms.pairs, numbers.count)
    numbers = numbers.plus(times)
    pairs = np.column_stack([numbers.find(side, times, _counting(times)) for side in terms.pairs.T])

    with_constant = columns.plus(_ones(1))  # the last, as CONSTANT is -1
    with_constant.table[-1] = CONSTANT
    parts = ((rows, terms.rows), (with_constant, terms.columns), (numbers, terms.numbers))
    times = np.max([copies.count[originals] for copies, originals in parts], axis=0)
    copy = _counting(times)
    row, column, number = (copies.find(originals, times, copy) for copies, originals in parts)
    return replace(
        terms,
        rows=row,
        columns=column,
        factors=terms.factors.repeat(times),
        numbers=number,
        pairs=pairs,
        spans=spans,
        bounds=terms.bounds[:, columns.source],
        is_whole=terms.is_whole[columns.source],
        variables=variables,
        constraints=constraints,
    )


class _Stamp:
    """Spreads what is indexed by the patterns' keys over the keys of all products."""

    def __init__(self, data: Data, patterns: Patterns) -> None:
        self.data, self.patterns = data, patterns
        self.keys = [key for kind in KINDS for key in data.sets[f"{kind}s"]]
        counters: dict[str, Iterator[int]] = defaultdict(count)
        turn = {product: next(counters[patterns[product]]) for product in data.sets["products"]}
        self.copy = {key: turn[product] for key, product in data.sets["owner"].items()}

    def spread(self, few: Mapping[str, Places]) -> tuple[dict[str, Places], _Copies]:
        """The places of all products' variables or constraints, numbered as Pyomo would."""
        found, sources, copies, total = {}, [], [], 0
        for name, places in few.items():
            own = set(places.first)
            first = [k for k in self.keys if self.patterns.get(k, k) in own] or places.first
            source, copy = self._sources(places, first)
            exists, at = source >= 0, np.full(source.shape, -1, np.int32)
            at[exists] = np.arange(total, total := total + int(exists.sum()))
            found[name] = Places(at, first)
            sources.append(source[exists])
            copies.append(copy[exists])
        return found, _Copies.of(np.concatenate(sources), np.concatenate(copies))

    def inputs(self, few: Data) -> _Copies:
        """The copies of the cells of `few.vector` in the whole data's."""
        parts, total = [(np.zeros(1, np.int32), np.zeros(1, np.int32))], 1
        for name, cells in few.filled.items():
            sets, _ = few.numbers[name]
            own, first = (each.sets[sets[0]] if sets else [None] for each in (few, self.data))
            at = np.arange(total, total := total + len(cells), dtype=np.int32)
            parts.append(self._sources(Places(at.reshape(len(own), -1), own), first))
        return _Copies.of(*(np.concatenate(side, axis=None) for side in zip(*parts, strict=True)))

    def _sources(self, places: Places, first: list[Any]) -> tuple[Index, Index]:
        """For the members `first` by the other sets: the pattern's place, and which copy it is."""
        if len(first) == len(places.first):
            return places.at, np.zeros_like(places.at)
        # Of a pair, such as a route and its resource, the first is the product's.
        row = {words_of(member): n for n, member in enumerate(places.first)}
        members = list(map(words_of, first))
        source = places.at[[row[self.patterns.get(key, key), *rest] for key, *rest in members]]
        copy = np.array([self.copy.get(key, 0) for key, *_ in members], np.int32)
        return source, np.broadcast_to(copy, source.T.shape).T


def _copies_of_pairs(pairs: Index, of_inputs: Index) -> Index:
    """How many copies each product of two numbers has: as many as the one that has more."""
    times = np.append(of_inputs, _ones(len(pairs)))
    while ((more := times[pairs].max(axis=1, initial=1)) > times[len(of_inputs) :]).any():
        times[len(of_inputs) :] = more
    return times[len(of_inputs) :]


def _counting(times: Index) -> Index:
    """0, 1, ... up to each of `times` in turn."""
    first = (times.cumsum(dtype=np.int32) - times).repeat(times)
    return np.asarray(np.arange(len(first), dtype=np.int32) - first)


def _ones(count: int) -> Index:
    return np.ones(count, np.int32)
