"""Caches what is worked out from an immutable value, such as a case or its network."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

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
