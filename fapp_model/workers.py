"""Who does the parts of a step side by side: threads here, or in a flow its tasks."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from os import cpu_count
from typing import Any, TypeVar

from fapp_model.progress import watched

T = TypeVar("T")
Parts = Mapping[str, tuple[Any, ...]]  # the arguments of each call, by the part's name


@dataclass(frozen=True)
class Workers:
    """A pool. `start` takes the arguments of `map`, and returns a future for each part."""

    start: Callable[..., Sequence[Any]]

    def map(
        self, step: str, work: Callable[..., T], parts: Parts, describe: Callable[[T], str]
    ) -> Iterator[T]:
        """Start `work` on each part, and give the results in order. `describe` words one."""
        return map(_result_of, self.start(step, work, parts, describe) if parts else ())


def _result_of(future: Any) -> Any:
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not done.wait(0.1):  # once Polars is imported, Ctrl-C no longer ends a wait
        pass
    return future.result()


@contextmanager
def threads() -> Iterator[Workers]:
    """A thread for each core. HiGHS runs outside Python's global lock."""

    def start(_step: str, work: Callable[..., Any], parts: Parts, _describe: object) -> list[Any]:
        return [pool.submit(copy_context().run, work, *values) for values in parts.values()]

    with ThreadPoolExecutor(cpu_count()) as pool, watched():
        yield Workers(start)
