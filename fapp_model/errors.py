"""The errors that users see, and the collector that reports them together."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches

SHOWN = 8  # like problems to spell out before the rest are only counted


class FappError(Exception):
    """A failure whose message says all that the user needs."""


class StorageError(FappError):
    """The disk is full or read-only, or another program has the file open."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what it is and what to do."""

    place: str
    fault: str
    remedy: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = self.place
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", column {self.column}"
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
        if notice not in self.notices:
            self.notices.append(notice)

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
    matches = get_close_matches(name.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(name, known)
    return f"Did you mean '{match}'?" if match else otherwise


def listed(items: Sequence[object], most: int = SHOWN) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
