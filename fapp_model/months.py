"""Calendar months, held as the date of their first day."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby

_NAMES = "January February March April May June July August September October November December"


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def month_range(first: date, last: date) -> list[date]:
    return [add_months(first, n) for n in range(months_between(first, last) + 1)]


def iso(month: date) -> str:
    return month.isoformat()[:7]


def spoken(month: date) -> str:
    return f"{_NAMES.split()[month.month - 1]} {month.year}"


def unbroken(months: Iterable[date]) -> Iterator[tuple[date, date]]:
    """The first and the last of each run of months that follow one another."""
    numbered = enumerate(sorted(set(months)))
    for _, pairs in groupby(numbered, lambda pair: add_months(pair[1], -pair[0])):
        run = [month for _, month in pairs]
        yield run[0], run[-1]


def spans(months: Iterable[date]) -> str:
    """Months as short text, such as '2027-01 to 2027-03, 2027-06'."""
    return ", ".join(iso(a) if a == b else f"{iso(a)} to {iso(b)}" for a, b in unbroken(months))
