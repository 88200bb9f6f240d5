"""The errors that users see, and the collector that reports them together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches

from fapp_model.passwords import masked

SHOWN = 8  # like problems to spell out before the rest are only counted
_LONGEST_CELL, _LONGEST_TEXT = 60, 700


class FappError(Exception):
    """A failure whose message says all that the user needs."""


class StorageError(FappError):
    """The disk is full or read-only, or another program has the file open."""


class UnreachableError(FappError):
    """A database does not answer now, but may later."""


def shortened(text: str, most: int = _LONGEST_CELL) -> str:
    return text if len(text) <= most else f"{text[:most]}…"


def _fit_to_show(text: str) -> str:
    """Whichever cells a message quotes, it shows only their start, and no password."""
    if len(text) > 3 * _LONGEST_CELL:
        text = re.sub(r"(?<![^\s(])'([^']*)'", lambda cell: f"'{shortened(cell[1])}'", masked(text))
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]}…{text[-_LONGEST_TEXT // 3 :]}"
    return masked(text)


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what it is and what to do."""

    place: str
    fault: str
    remedy: str
    row: int | None = None
    column: str | None = None

    def __post_init__(self) -> None:
        for name in ("place", "fault", "remedy"):
            object.__setattr__(self, name, _fit_to_show(getattr(self, name)))

    def __str__(self) -> str:
        place = self.place
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", column {shortened(masked(self.column))}"
        return f"{place}: {self.fault}. {self.remedy}".rstrip()


class InputError(FappError):
    """Bad input. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(place: str, fault: str, remedy: str, row: int | None = None) -> InputError:
    return InputError(Problem(place, fault, remedy, row))


@dataclass
class Findings:
    """Problems stop the work once all are known; notices are assumptions to tell the user."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def add(
        self, place: str, fault: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> None:
        self.problems.append(Problem(place, fault, remedy, row, column))

    def add_many(self, problems: Iterable[Problem], count: int) -> None:
        """Keep the first few of `count` like problems."""
        first = [problem for _, problem in zip(range(SHOWN), problems, strict=False)]
        self.problems += first
        if count > len(first):
            self.add(first[0].place, f"{count - len(first):,} more like the one above", "")

    def note(self, notice: str) -> None:
        if (notice := _fit_to_show(notice)) not in self.notices:
            self.notices.append(notice)

    def warn(self, notice: str) -> None:
        """For what could change the numbers."""
        self.note(f"WARNING: {notice}")

    @contextmanager
    def carry_on(self) -> Iterator[None]:
        """Record an InputError and go on with the next piece of input."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def nearest(name: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    by_lower = {option.lower(): option for option in known}
    matches = get_close_matches(name[:200].lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(name, known)
    return f"Did you mean '{match}'?" if match else otherwise


def listed(items: Sequence[object], most: int = SHOWN) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(shortened(masked(str(item))) for item in items[:most]) + rest
