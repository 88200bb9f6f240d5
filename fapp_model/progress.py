"""Lets Ctrl-C stop solves, in whichever thread they run."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fapp_model.errors import FappError

_STOP: ContextVar[tuple[threading.Event, ...]] = ContextVar("stop", default=())


class Stopped(FappError):
    """The solve was given up, because nobody waits for it any more."""


@contextmanager
def stoppable(stop: threading.Event | None = None) -> Iterator[None]:
    """Solves end when the block does, or `stop` is set. Threads need a copy of the context."""
    left = threading.Event()
    token = _STOP.set((*_STOP.get(), left, stop or left))
    try:
        yield
    finally:
        left.set()
        _STOP.reset(token)


def raise_if_stopped() -> None:
    if any(stop.is_set() for stop in _STOP.get()):
        raise Stopped("The solve was stopped.")
