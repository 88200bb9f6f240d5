"""Progress of long work, and stopping it. Both reach any thread that has a copy of the context."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from fapp_model.errors import Stopped


@dataclass(frozen=True)
class Progress:
    """What a step has just done. `done` of `total` are set where the step has several parts."""

    step: str
    message: str
    done: int | None = None
    total: int | None = None

    def __str__(self) -> str:
        return self.message


Listener = Callable[[Progress], object]

_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_STOPS: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


@contextmanager
def watched(
    listener: Listener | None = None, stop: threading.Event | None = None
) -> Iterator[None]:
    """Work begun in the block reports to `listener`, and ends with the block or with `stop`."""
    left = threading.Event()
    listeners = _LISTENERS.set((*_LISTENERS.get(), *filter(None, [listener])))
    stops = _STOPS.set((*_STOPS.get(), left, stop or left))
    try:
        yield
    finally:
        left.set()
        _STOPS.reset(stops)
        _LISTENERS.reset(listeners)


def report(step: str, message: str, done: int | None = None, total: int | None = None) -> None:
    """Tell the listeners and the `fapp` logger. Work that is to stop ends here."""
    announce(step, message, done, total)
    raise_if_stopped()


def announce(step: str, message: str, done: int | None = None, total: int | None = None) -> None:
    """Report without stopping, for what is recorded and must now be seen through."""
    logging.getLogger("fapp").info("%s", message)
    for listener in _LISTENERS.get():
        listener(Progress(step, message, done, total))


def raise_if_stopped() -> None:
    if any(stop.is_set() for stop in _STOPS.get()):
        raise Stopped("The work was stopped.")
