"""The periods of a forecast or of actuals. Their header and their order can change their sense."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise

from fapp_model.case.field_types import Settings
from fapp_model.ingest.cells.dates import (
    UNORDERED,
    Dates,
    full_year,
    month_number,
    parse_dates,
    plain_text,
    regularity,
)
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.sources.sheet import EXACT, key_of
from fapp_model.ingest.vocabulary import FISCAL_YEAR, WEEK
from fapp_model.months import add_months, iso, months_between

_NUMBERED = (r"(?P<y>\d{4})[-/._ ]?(?P<n>\d\d?)", r"(?P<n>\d\d?)[-/. ]+(?P<y>\d{4})")
_YEAR = r"(?P<y>\d{4}|\d\d)(?:[-/](?P<end>\d{4}|\d\d))?"
_PERIOD = r"(?:period[eo]?|per|fp|p)[-. ]?(?P<n>\d{1,3})"
_FISCAL = (
    rf"(?:fy|gj)[- ]?{_YEAR}[-/._ ]*{_PERIOD}",
    r"(?:fy|gj)[- ]?(?P<y>\d{4}|\d\d)(?:[-/._ ]*m|[-/._ ]+)(?P<n>0?\d|1[0-2])",
    rf"{_YEAR}[-/._ ]*{_PERIOD}",
    rf"{_PERIOD}(?:[-/._ ]*(?:fy|gj)[- ]?|[-/._ ]+){_YEAR}",
    rf"(?:(?P<n>\d\d?)|(?P<name>[a-z]+))[-/._ ]+(?:fy|gj)[- ]?{_YEAR}",
    rf"(?:fy|gj)[- ]?{_YEAR}[-/._ ]+(?P<name>[a-z]+)",
    r"(?P<n>0\d\d)[./](?P<y>\d{4})",
    r"(?P<y>\d{4})[./]?(?P<n>0\d\d)",
)
_ISO_DAY = r"\d{4}-\d\d-\d\d"
_LIKE = "Write months as 2027-01."
Follows = Callable[[str, str], bool]


def says_week(title: str) -> bool:
    return bool(set(key_of(title).split("_")) & set(WEEK)) or key_of(title) in ("w_e", "w_c")


def is_fiscal(text: str) -> bool:
    return _first_match(_FISCAL, text) is not None


def parse_periods(texts: Sequence[str], settings: Settings, title: str, follows: Follows) -> Dates:
    """Reads a column of periods: months, days, weeks or fiscal periods."""
    # `texts` are distinct, and in the file's order. `title` is what heads them.
    # `follows` says whether the second text comes right after the first in one series.
    span = settings.get("row_span")
    if span == "week" or (says_week(title) and span is None):
        return _weeks(texts, settings)
    headed = re.search(rf"fisc|posting_period|(^|_)({'|'.join(FISCAL_YEAR)})(_|$)", key_of(title))
    patterns = _FISCAL + (_NUMBERED if headed else ())
    labels = (text for text in texts if not re.fullmatch(_ISO_DAY, text))
    if fiscal := {text: match for text in labels if (match := _first_match(patterns, text))}:
        others = parse_dates([text for text in texts if text not in fiscal], settings)
        return _with_fiscal(others, fiscal, settings)
    if all(map(month_number, texts)):
        return _without_years(texts, settings)
    dates = parse_dates(texts, settings)
    for text in dates.faults:
        if (match := _first_match(_NUMBERED, text)) and 12 < int(match["n"]) < 54:
            remedy = f"Correct it. If these are weeks, set {own_name('row_span', settings)}=week."
            dates.faults[text] = dates.faults[text][0], remedy
    if not dates.faults and len(texts) > 1:
        _check_swapped(texts, dates, settings)
    for check in (_check_counted, _check_wrap):
        if not dates.faults and len(texts) > 1:
            check(texts, dates, settings, follows)
    return dates


def _first_match(patterns: Sequence[str], text: str) -> re.Match[str] | None:
    plain = plain_text(text)
    matches = filter(None, (re.fullmatch(pattern, plain) for pattern in patterns))
    return next((m for m in matches if month_number(m.groupdict().get("name") or "may")), None)


def _refuse(dates: Dates, text: str, fault: str, remedy: str) -> None:
    dates.values.pop(text, None)
    dates.faults[text] = f"'{text.removesuffix(EXACT)}' {fault}", remedy


def _weeks(texts: Sequence[str], settings: Settings) -> Dates:
    def spelled(text: str) -> str:
        if re.fullmatch(r"\d{5}", text) and int(text) > 30_000:  # a spreadsheet's day number
            return text
        if match := _first_match(_NUMBERED, text):
            return f"{match['y']}-W{match['n']}"
        return f"W{text}" if re.fullmatch(r"\d\d?", text) else text

    labels = {text: spelled(text) for text in texts}
    dates = parse_dates(labels.values(), settings)
    dates.values = {t: dates.values[label] for t, label in labels.items() if label in dates.values}
    dates.faults = {t: dates.faults[label] for t, label in labels.items() if label in dates.faults}
    return dates


def _with_fiscal(dates: Dates, labels: dict[str, re.Match[str]], settings: Settings) -> Dates:
    first, dates.days = settings.get("fiscal_year_start"), False
    for text, match in labels.items():
        found = match.groupdict()
        month = month_number(found.get("name") or "")
        if not first:
            remedy = "Set fiscal_year_start to the calendar month of period 1, from 1 to 12."
            _refuse(dates, text, "is a fiscal period", remedy)
        elif not (month or 1 <= int(found["n"]) <= 12) or not 1901 < full_year(found["y"]) < 2199:
            _refuse(dates, text, "is none of a fiscal year's twelve periods", "Give its dates.")
        else:
            offset = (month - first) % 12 if month else int(found["n"]) - 1
            _set_fiscal(
                dates, text, full_year(found["y"]), offset, settings, bool(found.get("end"))
            )
    return dates


def _set_fiscal(
    dates: Dates, text: str, year: int, offset: int, settings: Settings, sure: bool = False
) -> None:
    """Stores the month of a fiscal period. `sure` is for a label with both years: 2026/27."""
    first, named = settings["fiscal_year_start"], settings.get("fiscal_year_named")
    by_end = named == "end" and first > 1 and not sure
    first_year = year - 1 if by_end else year
    dates.values[text] = month = add_months(date(first_year, first, 1), offset)
    dates.assumption = dates.assumption or f"the fiscal period '{text}' was read as {iso(month)}"
    if first > 1 and not (named or sure or dates.warning):
        dates.warning = (
            f"fiscal year {year} was taken to begin in {year}. Set fiscal_year_named to start if "
            f"that is right, or to end if it ends in {year}"
        )


def _without_years(texts: Sequence[str], settings: Settings) -> Dates:
    dates, start = Dates(days=False), settings.get("start")
    numbers = [month_number(text) or 0 for text in texts]
    in_order = all((later - earlier) % 12 == 1 for earlier, later in pairwise(numbers))
    is_forecast = settings.get("table") != "actuals"
    calendar_year = bool(start and numbers[:1] == [1] and start.month in numbers)
    if (
        start
        and texts
        and is_forecast
        and in_order
        and (numbers[0] == start.month or calendar_year)
    ):
        first = start.replace(month=numbers[0])
        dates.values = {text: add_months(first, n) for n, text in enumerate(texts)}
        dates.assumption = f"the months name no year, so start makes '{texts[0]}' {iso(first)}"
        return dates
    remedy = f"{_LIKE[:-1]}, or set start to the first." if is_forecast and in_order else _LIKE
    for text in texts:
        _refuse(dates, text, "has no sure year", remedy)
    return dates


def _check_wrap(texts: Sequence[str], dates: Dates, settings: Settings, follows: Follows) -> None:
    """Reads months such as October to September of one year as fiscal, or refuses them."""
    days = [dates.values[text] for text in texts]
    steps = [months_between(*pair) for pair in pairwise(days)]
    if len(days) < 3 or -11 not in steps or any(step % 12 != 1 for step in steps):
        return
    if not any(follows(*texts[n : n + 2]) for n, step in enumerate(steps) if step == -11):
        return  # the next product's history begins earlier
    if first := settings.get("fiscal_year_start"):
        for text, day in zip(texts, days, strict=True):
            _set_fiscal(dates, text, day.year, (day.month - first) % 12, settings)
        dates.days = False
    else:
        name = own_name("fiscal_year_start", settings)
        opens = days[steps.index(13) + 1 if 13 in steps else 0].month  # where the number moves on
        remedy = f"Correct the years, or set {name}={opens} for a fiscal year."
        _refuse(dates, texts[steps.index(-11) + 1], "follows December of the same year", remedy)


def _check_counted(
    texts: Sequence[str], dates: Dates, settings: Settings, follows: Follows
) -> None:
    """Refuses plain numbers that may be months of the year, and not a count from start."""
    if all(text.isdecimal() and int(text) <= 12 for text in texts):
        numbers = list(map(int, texts))
        turns = (follows(*pair) for pair in pairwise(texts) if tuple(map(int, pair)) == (12, 1))
        if any(turns) or min(numbers) == settings["start"].month > 1:
            fault = "can be a month of the year, or count months from start"
            _refuse(dates, texts[0], fault, _LIKE)


def _check_swapped(texts: Sequence[str], dates: Dates, settings: Settings) -> None:
    """Refuses dates whose day and month a spreadsheet may have swapped."""
    # One of another locale swaps them where it can; the rest stays text.
    typed = [text for text in texts if re.fullmatch(rf"{_ISO_DAY}|\d{{5}}", plain_text(text))]
    days = [dates.values[text] for text in typed]
    if settings.get("date_order") in ("ymd", "ydm") or not days or max(d.day for d in days) > 12:
        return
    swapped = [date(day.year, day.day, day.month) for day in days]
    left = [dates.values[text] for text in texts if re.fullmatch(UNORDERED, plain_text(text))]
    monthly = len(days) > 2 and not left and regularity(swapped) == 2 > regularity(days)
    if monthly or (left and min(day.day for day in left) > 12 and swapped != days):
        text, other = next((t, s) for t, s in zip(typed, swapped, strict=True) if s.day != s.month)
        name = own_name("date_order", settings)
        remedy = f"Set {name} to ydm if so, or to ymd if it is right as it stands."
        _refuse(dates, text, f"may be {other}, with day and month swapped by a spreadsheet", remedy)
