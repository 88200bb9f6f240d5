"""Long work in a thread of its own, which tells how far it is and can be stopped."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from contextvars import copy_context

from fapp_model.errors import FappError, InputError, Problem, Stopped
from fapp_model.progress import Progress, watched

_NICENESS = 5

log = logging.getLogger("fapp")


class Work:
    """One go at a job, which gets this as its argument. A failure ends up in `problems`."""

    def __init__(self, job: Callable[["Work"], None]) -> None:
        self.step, self.share = "", 0.0
        self.problems: tuple[Problem, ...] = ()
        self.stop, self.ended = threading.Event(), threading.Event()
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._do, job), daemon=True
        )

    def start(self) -> None:
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return not (self.ended.is_set() or self.stop.is_set())

    def begin(self, step: str) -> None:
        self.step, self.share = step, 0.0

    def give_way(self) -> None:
        """Leave the cores to the browser from here on, since nobody waits for the rest."""
        if sys.platform == "linux":  # where this is for the thread, and those that it starts
            os.nice(max(_NICENESS - os.nice(0), 0))

    def _hear(self, progress: Progress) -> None:
        if progress.done and progress.total:
            self.share = progress.done / progress.total

    def _do(self, job: Callable[["Work"], None]) -> None:
        try:
            with watched(self._hear, self.stop):
                job(self)
        except Stopped:
            pass
        except Exception as error:
            self.problems = problems_of(error)
        finally:
            self.ended.set()


def problems_of(error: Exception) -> tuple[Problem, ...]:
    """What to tell the user of any failure."""
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, FappError | OSError):
        return (Problem("fapp", str(error).removesuffix("."), ""),)
    log.error("The planning page failed.", exc_info=error)
    remedy = "Please report this, with what the terminal shows."
    return (Problem("fapp", f"it failed with {error!r}", remedy),)
