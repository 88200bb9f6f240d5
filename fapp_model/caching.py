"""Caches what is worked out from an immutable value, such as a case or its network."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import polars as pl

Argument = TypeVar("Argument")
Result = TypeVar("Result")

_CACHES: list[WeakKeyDictionary[Any, Any]] = []


def cached_by_argument(work_out: Callable[[Argument], Result]) -> Callable[[Argument], Result]:
    """Decorator that keeps a result for as long as its argument lives. It must not refer to it."""
    known: WeakKeyDictionary[Argument, Result] = WeakKeyDictionary()
    _CACHES.append(known)

    @wraps(work_out)
    def remembered(argument: Argument) -> Result:
        if argument not in known:
            known[argument] = work_out(argument)
        return known[argument]

    return remembered


def share_results(original: Argument, twin: Argument) -> None:
    """Give `twin` the cached results of `original`. They may differ only in what none reads."""
    for known in _CACHES:
        if original in known:
            known[twin] = known[original]


class Memo:
    """The last result of each step. It is given again for arguments that are the same."""

    def __init__(self) -> None:
        self._last: dict[object, tuple[object, Any]] = {}

    def call(self, step: Callable[..., Result], *arguments: object) -> Result:
        last = self._last.get(step)
        if last is None or not is_same(last[0], arguments):
            last = self._last[step] = arguments, step(*arguments)
        result: Result = last[1]
        return result


def apart(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with copies of any frames and dicts, which a caller may then change in place."""
    return {
        name: own.clone()
        if isinstance(own, pl.DataFrame)
        else dict(own)
        if type(own) is dict
        else own
        for name, own in values.items()
    }


def is_same(first: Any, second: Any) -> bool:
    """Whether two values are equal, down to the cells and types of any frames within them."""
    if first is second or type(first) is not type(second):
        return first is second
    if isinstance(first, pl.DataFrame):
        return first.dtypes == second.dtypes and first.equals(second)
    if is_dataclass(first):
        return all(is_same(getattr(first, f.name), getattr(second, f.name)) for f in fields(first))
    if isinstance(first, Mapping):
        return is_same(list(first.items()), list(second.items()))
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(is_same, first, second))
    return (first == second) is True
