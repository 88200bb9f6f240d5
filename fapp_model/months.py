"""Calendar months, held as the date of their first day."""

from collections.abc import Iterable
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


def spans(months: Iterable[date]) -> str:
    """Months as short text, such as '2027-01 to 2027-03, 2027-06'."""
    parts = []
    numbered = enumerate(sorted(set(months)))
    for _, pairs in groupby(numbered, lambda pair: add_months(pair[1], -pair[0])):
        run = [iso(month) for _, month in pairs]
        parts.append(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}")
    return ", ".join(parts)
