"""The errors that users see, and the collector that reports them together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

from fapp_model.case.fields import ALL_TABLES
from fapp_model.passwords import masked

SHOWN = 8  # like problems to spell out before the rest are only counted
_LONGEST_CELL, _LONGEST_TEXT = 60, 700
WARNING = "WARNING: "


class FappError(Exception):
    """A failure whose message says all that the user needs."""


class StorageError(FappError):
    """The disk is full or read-only, or another program has the file open."""


class UnreachableError(FappError):
    """A database does not answer now, but may later."""


class Stopped(FappError):
    """The work was given up, because its caller asked for that or no longer waits."""


def shortened(text: str, most: int = _LONGEST_CELL) -> str:
    return text if len(text) <= most else f"{text[:most]}…"


def _fit_to_show(text: str) -> str:
    """The text with only the start of each cell that it quotes, and with no password."""
    if len(text) > 3 * _LONGEST_CELL:
        text = re.sub(r"(?<![^\s(])'([^']*)'", lambda cell: f"'{shortened(cell[1])}'", masked(text))
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]}…{text[-_LONGEST_TEXT // 3 :]}"
    return masked(text)


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what it is and what to do.

    `place` is the file, sheet or option. `table`, `row` and `column` are None where the fault has
    none; the header is row 1. A warning stops nothing, and its `fault` is its whole message.
    """

    place: str
    fault: str
    remedy: str
    row: int | None = None
    column: str | None = None
    table: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __post_init__(self) -> None:
        for name in ("place", "fault", "remedy"):
            object.__setattr__(self, name, _fit_to_show(getattr(self, name)))
        if self.place in ALL_TABLES:
            object.__setattr__(self, "table", self.place)

    @property
    def message(self) -> str:
        return str(self)

    def __str__(self) -> str:
        if self.severity == "warning":
            return self.fault
        place = self.place
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", column {shortened(masked(self.column))}"
        return f"{place}: {self.fault}. {self.remedy}".rstrip()


class Notice(str):
    """A sentence for the user, which remembers the table, row and column that it is about."""

    table: str | None = None
    row: int | None = None
    column: str | None = None
    is_doubt = False  # a run that nobody watches then stops


def warnings_among(notices: Iterable[str]) -> Iterator[Problem]:
    """The notices that are warnings, as values."""
    for notice in notices:
        if notice.startswith(WARNING):
            at = notice if isinstance(notice, Notice) else Notice()
            yield Problem(
                "", notice.removeprefix(WARNING), "", at.row, at.column, at.table, "warning"
            )


class InputError(FappError):
    """Bad input. `problems` holds every fault that was found, and `notices` all else."""

    def __init__(self, *problems: Problem, notices: Sequence[str] = ()) -> None:
        super().__init__(*problems)
        self.problems, self.notices = problems, tuple(notices)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(place: str, fault: str, remedy: str, row: int | None = None) -> InputError:
    return InputError(Problem(place, fault, remedy, row))


@dataclass
class Findings:
    """The problems and notices so far. Problems stop the work once all of them are known.

    `tables` gives the table that was read from each place, such as a file or a sheet.
    """

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)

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
        """Add an assumption that the user should know of."""
        if (notice := _fit_to_show(notice)) not in self.notices:
            self.notices.append(notice)

    def warn(
        self, text: str, table: str | None = None, row: int | None = None, column: str | None = None
    ) -> Notice:
        """Add a notice of something that could change the numbers."""
        notice = Notice(_fit_to_show(WARNING + text))
        notice.table, notice.row, notice.column = table or self._table_in(text), row, column
        if notice not in self.notices:
            self.notices.append(notice)
        return notice

    def doubt(
        self, text: str, table: str | None = None, row: int | None = None, column: str | None = None
    ) -> None:
        """Add a warning that the input may have been misread. It names the setting that ends it."""
        self.warn(text, table, row, column).is_doubt = True

    def _table_in(self, text: str) -> str | None:
        places = (place for place in self.tables if place in text)
        return self.tables.get(max(places, key=len, default=""))

    @contextmanager
    def carry_on(self) -> Iterator[None]:
        """Record an InputError and go on with the next piece of input."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def error(self) -> InputError:
        """The problems so far, each once and with its table."""
        found = (replace(p, table=p.table or self._table_in(p.place)) for p in self.problems)
        return InputError(*dict.fromkeys(found), notices=self.notices)

    def raise_problems(self) -> None:
        if self.problems:
            raise self.error()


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
