"""Patterns: one product that stands for all which differ from it in nothing but numbers.

A rule cannot ask about a number, so it gives each of them the same rows. A product that is tied to
another, as by a recipe, stands for itself alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fapp_model.formulation.data import Data

Patterns = Mapping[str, str]  # for each key that belongs to a product, its like in the pattern


def patterns_of(data: Data) -> Patterns:
    owner = data.sets["owner"]
    keys: dict[str, list[str]] = defaultdict(list)
    place = {}  # of each key among its product's, which is the same in all of a pattern
    for key, product in owner.items():
        place[key] = (len(keys[product]),)
        keys[product].append(key)

    traits: dict[str, set[object]] = defaultdict(set)
    for name, fact in _facts(data):
        products = {owner[word] for word in fact if word in owner}
        for product in products:
            own = tuple(place.get(word, word) for word in fact) if len(products) == 1 else product
            traits[product].add((name, own))

    first: dict[object, list[str]] = {}
    patterns: dict[str, str] = {}
    for product, own_keys in keys.items():
        likes = first.setdefault(frozenset(traits[product]), own_keys)
        patterns |= zip(own_keys, likes, strict=True)
    return patterns


def _facts(data: Data) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """All that the rules can ask about, as flat tuples, each with the name of its set or input."""
    for name, members in data.sets.items():
        if isinstance(members, list | set):
            yield from ((name, words_of(member)) for member in members)
        elif isinstance(members, dict) and name != "owner":
            for key, value in members.items():
                for each in value if isinstance(value, list) else [value]:
                    yield name, (*words_of(key), each)
    for name, cells in data.filled.items():
        if not (is_given := np.isfinite(cells)).all():
            members = data.sets[data.numbers[name][0][0]]
            for member, own in zip(members, is_given.reshape(len(members), -1), strict=True):
                yield name, (*words_of(member), own.tobytes())


def words_of(member: Any) -> tuple[Any, ...]:
    return member if isinstance(member, tuple) else (member,)


def only_patterns(data: Data, patterns: Patterns) -> Data:
    """The data without the products that another stands for."""
    others = {key for key, pattern in patterns.items() if key != pattern}

    def stays(member: Any) -> bool:
        return others.isdisjoint(words_of(member))

    def fewer(members: Any) -> Any:
        if isinstance(members, dict):
            return {key: fewer(value) for key, value in members.items() if stays(key)}
        return type(members)(filter(stays, members)) if isinstance(members, list | set) else members

    kept = {
        name: np.array(list(map(stays, data.sets[name])), bool)
        for name in {sets[0] for sets, _ in data.numbers.values() if sets}
    }
    numbers = {
        name: (sets, cells[kept[sets[0]].repeat(len(cells) // len(kept[sets[0]]))])
        if sets and len(cells)
        else (sets, cells)
        for name, (sets, cells) in data.numbers.items()
    }
    return Data({name: fewer(members) for name, members in data.sets.items()}, numbers)
