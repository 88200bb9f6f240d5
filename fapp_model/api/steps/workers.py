"""Who does the solving: threads here, or in a flow its tasks."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from os import cpu_count
from typing import Any

from fapp_model.progress import watched


@dataclass(frozen=True)
class Workers:
    """`submit(label, function, *arguments)` returns a future. `say` tells of progress."""

    submit: Callable[..., Any]
    say: Callable[[str], None] = lambda _: None


def result_of(future: Any) -> Any:
    """Waits in short spells: once Polars is imported, Ctrl-C no longer ends a wait."""
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not done.wait(0.1):
        pass
    return future.result()


@contextmanager
def threads() -> Iterator[Workers]:
    """HiGHS runs outside Python's global lock."""

    def submit(_label: str, work: Callable[..., Any], *arguments: Any) -> Any:
        return pool.submit(copy_context().run, lambda: work(*arguments))

    with ThreadPoolExecutor(cpu_count()) as pool, watched():
        yield Workers(submit)
