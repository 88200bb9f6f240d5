"""Works out what a dated row covers: a month, a week, a 4-4-5 period, a day or one order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from fapp_model.errors import refusal
from fapp_model.ingest.cells.calendars import says_week
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.dates import Dates
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.ingest.vocabulary import ORDER_DATE, kind_of
from fapp_model.months import iso, months_between

_ENDS = r"(?<![a-z])(end|ending|ends|ended|w_e|we|\w*ende|bis|fin|fine|to|until)(?![a-z])"
_STARTS = r"start|begin|commenc|debut|inicio|inizio|(?<![a-z])(w_c|wc|from|of|ab|von)(?![a-z])"


@dataclass(frozen=True)
class Spacing:
    """What a row spans. For weeks and periods, `covers` has each date's first day and length."""

    kind: str  # month, week, period, day or order
    covers: dict[date, tuple[date, int]] = field(default_factory=dict)


def spacing_of(
    frame: pl.DataFrame,
    series: Sequence[str],
    dates: Dates,
    title: str,
    orders: bool,
    reader: Reader,
) -> Spacing:
    """Works out what each row spans, from the settings, the title and the gaps between dates."""
    # `series` tell the rows of one date apart. With `orders`, rows have order numbers.
    span, days = reader.settings.get("row_span"), sorted(set(dates.values.values()))
    is_weekly = dates.weeks or (dates.days and (span == "week" or (says_week(title) and not span)))
    if is_weekly and (dates.weeks or span or not are_months(days) or len(days) == 1):
        return _weeks(days, dates.weeks, title, orders, reader)
    dated_as_orders = dates.days and ORDER_DATE.search(key_of(title)) and not are_months(days)
    if span == "day" or (not span and (orders or dated_as_orders)):
        return Spacing("order")
    if span or not dates.days or are_months(days):
        return Spacing("month")
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if set(gaps) <= {28, 35, 42}:
        return _periods(days, gaps, title, reader)
    _refuse_drift(days, gaps, reader)
    return _by_gaps(frame, series, days, title, reader)


def are_months(days: Sequence[date]) -> bool:
    """Whether nearly all fall on one day of the month, or its last, so any others are slips."""
    places = [31 if (day + timedelta(1)).day == 1 else day.day for day in days]
    most = max(map(places.count, set(places)), default=0)
    same = len({day.day for day in days}) < 2
    return same or most == len(days) or (most > 2 and 4 * most >= 3 * len(days))


def _edge(title: str, reader: Reader) -> str | None:
    key = key_of(title)
    stated = "end" if re.search(_ENDS, key) else "start" if re.search(_STARTS, key) else None
    return (
        reader.settings.get(own_name("week_date", reader.settings))
        or stated
        or reader.settings.get("week_date")
    )


def _weeks(days: list[date], numbered: bool, title: str, orders: bool, reader: Reader) -> Spacing:
    edge = "start" if numbered else _edge(title, reader)
    how = f"{reader.sheet.place}: weekly rows were added into months, taking "
    if numbered:
        reader.findings.note(f"{how}week 1 as ISO does: the one from Monday that holds 4 January.")
    else:
        how += f"a date as its week's {'last' if edge == 'end' else 'first'} day"
        how += " (the setting week_date changes that, and row_span=day takes rows as orders)."
        is_usual = edge or all(day.weekday() == 0 for day in days)
        (reader.findings.note if is_usual else reader.findings.warn)(how)
    covers = {day: (day - timedelta(6 if edge == "end" else 0), 7) for day in days}
    return Spacing("weekly orders" if orders else "week", covers)


def _periods(days: list[date], gaps: list[int], title: str, reader: Reader) -> Spacing:
    """The spacing of dates four or five weeks apart: 4-4-5 periods, or else months."""
    # The length of the one open period follows the pattern.
    edge = _edge(title, reader)
    in_a_row = all(months_between(*pair) == 1 for pair in pairwise(days))
    if not edge and in_a_row and (len(days) < 3 or max(day.day for day in days) <= 7):
        return Spacing("month")
    if not edge:
        week_date, row_span = (own_name(n, reader.settings) for n in ("week_date", "row_span"))
        raise refusal(
            reader.sheet.place,
            f"its dates, from {days[0]}, are four or five weeks apart, like 4-4-5 periods",
            f"Set {week_date} to start or end, to split each period by its days, or "
            f"{row_span}=month if each row is the month of its date.",
        )
    toward = gaps if edge == "start" else gaps[::-1]
    open_one = min(toward[-3], 35) if len(gaps) > 2 else 35 if gaps == [28, 28] else 28
    reader.findings.note(
        f"{reader.sheet.place}: periods of 4 or 5 weeks were split into months by their days, "
        f"the {'last' if edge == 'start' else 'first'} taken to have {open_one}."
    )
    lengths = [*gaps, open_one] if edge == "start" else [open_one, *gaps]
    return Spacing(
        "period",
        {
            day: (day - timedelta(length - 1 if edge == "end" else 0), length)
            for day, length in zip(days, lengths, strict=True)
        },
    )


def _refuse_drift(days: list[date], gaps: list[int], reader: Reader) -> None:
    if len(gaps) > 1 and set(gaps) in ({30}, {31}, {30, 31}):
        for earlier, later in pairwise(days):
            if months_between(earlier, later) != 1:
                fault = (
                    f"its dates step by {gaps[0]} days, so they drift: {later} follows {earlier}, "
                    f"and near {iso(later)} a month has two rows or none"
                )
                raise refusal(
                    reader.sheet.place, fault, "Date each row by its month, as in 2027-01."
                )


def _by_gaps(
    frame: pl.DataFrame, series: Sequence[str], days: list[date], title: str, reader: Reader
) -> Spacing:
    day = pl.col("period")
    dated = frame.group_by(*series, day).len()
    each = dated.group_by(series).agg(
        gap=day.sort().diff().dt.total_days().median(),
        weekdays=day.dt.weekday().n_unique(),
        shared=day.dt.month_start().n_unique() < pl.len(),
    )
    gap, repeats = each.select(pl.col("gap").median()).item() or 31, 1 - dated.height / frame.height
    is_forecast = kind_of(reader.titles.get("demand", "forecast")) == "forecast"
    if gap == 7 and (each["weekdays"] == 1).all():
        return _weeks(days, False, title, False, reader)
    if gap == 7 and not repeats:
        row_span = own_name("row_span", reader.settings)
        fault = "most of its dates are a week apart, but not all, so rows can be weeks or orders"
        raise refusal(reader.sheet.place, fault, f"Set {row_span} to week, or to day for orders.")
    if not each["shared"].any() and (not repeats or is_forecast or dated["len"].n_unique() == 1):
        return Spacing("month")
    is_regular = gap <= 1 and (repeats < 0.05 or dated["len"].n_unique() == 1)
    if is_regular or (is_forecast and gap < 7):
        return Spacing("day")
    is_periodic = gap in (14, 15, 16) and len(days) > 3 and each["weekdays"].max() == 1
    return Spacing("month" if is_forecast or is_periodic else "order")
