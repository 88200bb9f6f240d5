"""Who does the solving: threads here, or in a flow its tasks."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from os import cpu_count
from typing import Any

from fapp_model.solver.stopping import stoppable


@dataclass(frozen=True)
class Workers:
    """`submit(label, function, *arguments)` returns a future. `say` tells of progress."""

    submit: Callable[..., Any]
    say: Callable[[str], None] = lambda _: None


@contextmanager
def threads() -> Iterator[Workers]:
    """HiGHS runs outside Python's global lock."""

    def submit(_label: str, work: Callable[..., Any], *arguments: Any) -> Any:
        return pool.submit(copy_context().run, lambda: work(*arguments))

    with ThreadPoolExecutor(cpu_count()) as pool, stoppable():
        yield Workers(submit)
