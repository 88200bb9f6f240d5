"""One case on the planner's desk: the edits at hand, and the work that answers them."""

import gc
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from fapp_model.api.desk import saved, working
from fapp_model.api.desk.background import Work, problems_of
from fapp_model.api.desk.edits import Edits
from fapp_model.api.desk.plans import Plans
from fapp_model.api.desk.reading import Reading, Stamp, stamp_of
from fapp_model.api.desk.saved import WhatIfs
from fapp_model.api.desk.shown import Shown
from fapp_model.api.steps.request import request_for
from fapp_model.errors import FappError, Problem, Stopped, listed

_UNDO = 100


@dataclass(frozen=True)
class News:
    """Something that has happened, to be told once."""

    number: int = 0
    text: str = ""
    is_fault: bool = False


@dataclass(frozen=True)
class _Recording:
    seen: str
    then: Callable[[int], Sequence[str]]


class Desk:
    """Any thread may read its attributes, and none has to wait for the work.

    `shown` is the newest answer, or None while there is none or the input is bad. `version` counts
    the changes to all that a page shows.
    """

    def __init__(self, case: Path, workspace: Path) -> None:
        self.case, self.request = case, request_for(case, workspace=workspace, recorded=True)
        self.paths, self.reading = self.request.paths, Reading(self.request)
        self.id, self.version, self.news = uuid4().hex, 0, News()
        self.shown: Shown | None = None
        self.what_ifs = WhatIfs()
        self.variant: str | None = None
        self.compared: tuple[str, ...] = ()
        self.undone: list[tuple[str, Edits]] = []
        self.done: deque[tuple[str, Edits]] = deque(maxlen=_UNDO)
        self.is_current = self.is_recording = self.is_cancelled = False
        self._dropped: str | None = None  # the forecast in use, if it is not the case's own
        self._plans, self._lock = Plans(), threading.RLock()
        self._stamps, self.work = self._stamp(), Work(lambda _: None)
        self._start()

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self.work.problems

    def close(self) -> None:
        self.work.stop.set()

    def look(self, anyway: bool = False) -> None:
        """Start again if the case's files, the warehouse or the what-ifs have changed."""
        if not self._lock.acquire(blocking=anyway):
            return
        try:
            old, new = self._stamps, self._stamp()
            if self.is_recording or (new == old and not anyway):
                return
            self._stamps = new
            if changed := sorted({Path(file[0]).name for file in set(old[0]) ^ set(new[0])}):
                self.tell(f"{listed(changed, 4)} changed, so the case was read again.")
            if anyway or new[:2] != old[:2]:
                self.reading = Reading(self.request)
            self._start()
        finally:
            self._lock.release()

    def _stamp(self) -> tuple[Stamp, Stamp, Stamp]:
        accepted = self.paths.root.glob("inbox/*/accepted/latest.json")
        history = [self.paths.backup_folder, *accepted]
        return stamp_of([self.case]), stamp_of(history), stamp_of([self.paths.what_if_folder])

    def tell(self, text: str, is_fault: bool = False) -> None:
        self.news = News(self.news.number + 1, text, is_fault)

    def cancel(self) -> None:
        with self._lock:
            self.is_cancelled = self.work.is_busy or self.is_cancelled
            self.work.stop.set()
            self.version += 1

    def choose(self, variant: str | None = None, compared: Sequence[str] | None = None) -> None:
        """Show another variant, or set other what-ifs beside the base. With neither, go on."""
        with self._paused():
            self.variant = variant or self.variant
            self.compared = self.compared if compared is None else tuple(compared)

    def has_all_edits(self, shown: Shown) -> bool:
        return shown.edits == self.what_ifs.edits

    @property
    def every_what_if(self) -> dict[str, Edits]:
        """The saved what-ifs and the case's scenarios, by name."""
        return self.reading.scenarios | dict(self.what_ifs.saved)

    def change(self, seen: int, changed: Callable[[WhatIfs], WhatIfs], undoes: int = 0) -> None:
        """Change the what-ifs, which the caller saw at the revision `seen`, and answer them anew.

        Edits that make the case invalid are refused, unless it was so before. `undoes` is 1 for a
        step back, and -1 for a step forward again.
        """
        with self._paused():
            case, before = self.reading.prepared(()).case, self.what_ifs

            def checked(old: WhatIfs) -> WhatIfs:
                new = changed(old.for_month(case.as_of))
                if not (undoes or self.problems):
                    self.reading.prepared(new.edits)
                return new

            self.what_ifs = saved.change(self.paths.what_ifs(case.plant), seen, checked)
            self._stamps = (*self._stamps[:2], self._stamp()[2])
            self.variant = self.variant or (self.shown.variant if self.shown else None)
            if undoes:
                taken, given = (self.done, self.undone) if undoes > 0 else (self.undone, self.done)
                taken.pop()
                given.append((before.name, before.edits))
            elif self.what_ifs.edits != before.edits:
                self.done.append((before.name, before.edits))
                self.undone.clear()

    def record(self, seen: str, then: Callable[[int], Sequence[str]]) -> None:
        """Finish and record the run with the hash `seen`. `then` takes its number, and reports."""
        with self._paused(go_on=False):
            shown = self.shown
            if shown is None or shown.is_draft:
                self._start()
                raise FappError("The plan is not final yet, so nothing was recorded.")
            self.variant, self.is_recording = shown.variant, True
            self._start(_Recording(seen, then))

    @contextmanager
    def _paused(self, go_on: bool = True) -> Iterator[None]:
        """The sole right to change the desk, with the cores free for it."""
        with self._lock:
            if self.is_recording:
                raise FappError("A run is being recorded. Wait for that, or cancel it.")
            self.work.stop.set()
            try:
                yield
            finally:
                if go_on:
                    self._start()

    def _start(self, recording: _Recording | None = None) -> None:
        def job(work: Work) -> None:
            try:
                self._answer(work, recording)
            finally:
                if recording and self.work is work:
                    self.is_recording = False
                self.version += 1

        self.close()
        self.is_current, self.is_cancelled, self.work = False, False, Work(job)
        self.version += 1
        self.work.start()

    def _answer(self, work: Work, recording: _Recording | None) -> None:
        def show(shown: Shown | None) -> None:
            with self._lock:
                if work.stop.is_set():
                    raise Stopped
                self.shown, self.is_current = shown, shown is not None
                self.version += 1

        try:
            work.begin("Reading the case")
            question = self._question(work)
            if recording and question.reading.run(question.edits).input_hash != recording.seen:
                self.tell("The plan has changed since you saw it, so nothing was recorded.", True)
                recording, self.is_recording = None, False
            working.answer(question, self._plans, work, show)
        except Stopped:
            raise
        except Exception:
            if not self.is_current:  # an older plan would pass for that of the faulty input
                show(None)
            raise
        if recording:
            try:
                self.tell(" ".join(recording.then(working.record(question, self._plans, work))))
            except Exception as error:
                self.tell(" ".join(map(str, problems_of(error))), is_fault=True)
        gc.collect()  # an earlier reading's frames are large, and wait in cycles

    def _tell_of_forecast(self, dropped: str | None) -> None:
        if self._dropped and not dropped:
            old = Path(self._dropped).name
            self.tell(f"The case's own forecast is in use again, in place of {old}.", is_fault=True)
        self._dropped = dropped

    def _question(self, work: Work) -> working.Question:
        reading = self.reading
        case = reading.prepared(()).case
        with self._lock:
            if work.stop.is_set():
                raise Stopped
            self._tell_of_forecast(reading.request.forecast)
            stored = saved.load(self.paths.what_ifs(case.plant)).for_month(case.as_of)
            if stored != self.what_ifs:  # another month, another plant, or another `fapp open`
                self.done.clear()
                self.undone.clear()
                self.variant = self.variant if stored.month == self.what_ifs.month else None
            self.what_ifs = stored
            every = self.every_what_if
            compared = {name: every[name] for name in self.compared if name in every}
            return working.Question(
                reading, stored.edits, self.variant, compared, self.is_recording
            )
