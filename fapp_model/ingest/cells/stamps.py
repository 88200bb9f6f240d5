"""Dates with a time of day, which may belong to another day in the plant's own time zone."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo, available_timezones

from fapp_model.case.field_types import Settings
from fapp_model.ingest.cells.dates import Dates
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.sources.sheet import EXACT

Parser = Callable[[Sequence[str], Settings], Dates]

TIME_OF_DAY = r"(?:T|,? +)\d\d?:\d\d.*$"
_CLOCK = re.compile(
    r"(?i)(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? *"
    r"(?P<half>[ap]m)? *(?P<utc>z|utc|gmt)? *(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_SERIAL = re.compile(rf"\d{{5}}[.,](\d+){EXACT}?")
_EVENING, _NOON = time(20), time(12)
# Tried first, so that a remedy names a zone that people know.
_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Athens", "Europe/Istanbul", "Asia/Dubai",
    "Asia/Kolkata", "Asia/Bangkok", "Asia/Shanghai", "Asia/Tokyo", "Australia/Sydney",
    "Pacific/Auckland",
)  # fmt: skip


def parse_stamped(texts: Sequence[str], parse: Parser, settings: Settings) -> Dates:
    """Parses a column's distinct texts, each as its day in the zone of the setting `timezone`."""
    day_of = {text: re.sub(TIME_OF_DAY, "", text) for text in texts}
    days = parse(list(dict.fromkeys(day_of.values())), settings)
    dates = replace(
        days,
        values={text: days.values[day] for text, day in day_of.items() if day in days.values},
        faults={text: days.faults[day] for text, day in day_of.items() if day in days.faults},
    )
    stamps = {text: stamp for text, day in dates.values.items() if (stamp := _stamp(text, day))}
    if name := settings.get("timezone"):
        zone = ZoneInfo(name)
        is_utc = _are_midnights(stamps.values(), zone)  # or else those with no offset are local
        for text, stamp in stamps.items():
            if stamp.tzinfo or is_utc:
                dates.values[text] = _local(stamp, zone).date()
    elif stamps:
        _refuse_shifted(stamps, dates, settings)
    return dates


def _stamp(text: str, day: date) -> datetime | None:
    """The instant that a text names. None at midnight, which is the date itself in any zone."""
    since, zone = timedelta(), None
    if serial := _SERIAL.fullmatch(text):
        since = timedelta(minutes=round(float(f"0.{serial[1]}") * 1440) % 1440)
    elif clock := _CLOCK.search(text):
        hour, minute, second, hours, minutes = (
            int(clock[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
        )
        hour = hour % 12 + 12 * (clock["half"].lower() == "pm") if clock["half"] else hour
        since = timedelta(hours=hour, minutes=minute, seconds=second)
        offset = timedelta(hours=hours, minutes=minutes) * (-1 if clock["sign"] == "-" else 1)
        with suppress(ValueError):  # an offset of a day or more is none
            zone = timezone(offset) if clock["utc"] or clock["sign"] else None
    return datetime.combine(day, time(), zone) + since if since else None


def _local(stamp: datetime, zone: ZoneInfo) -> datetime:
    return stamp.replace(tzinfo=stamp.tzinfo or UTC).astimezone(zone)


def _are_midnights(stamps: Iterable[datetime], zone: ZoneInfo) -> bool:
    return all(_local(stamp, zone).time() == time() for stamp in stamps)


def _refuse_shifted(stamps: Mapping[str, datetime], dates: Dates, settings: Settings) -> None:
    """Refuses stamps that are all the next midnight further east, as a database stores them."""
    (text, first), every = next(iter(stamps.items())), stamps.values()
    if len({stamp.time() for stamp in every}) > 2 or any(stamp.second for stamp in every):
        return
    # Before the evening, only a month's last day is a sign: a report may well be made at 17:00.
    are_month_ends = all((stamp + timedelta(1)).day == 1 for stamp in every)
    are_late = len(stamps) > 1 and all(
        s.time() >= _EVENING or (s.tzinfo and s.time() > _NOON) for s in every
    )
    if not are_late and not (are_month_ends and (first.time() != _NOON or first.tzinfo)):
        return
    for name in (*_ZONES, *sorted(available_timezones())):
        zone = ZoneInfo(name)
        if _local(first, zone).date() > first.date() and _are_midnights(every, zone):
            setting = own_name("timezone", settings)
            dates.faults[text] = (
                f"'{text.removesuffix(EXACT)}' may be midnight of {_local(first, zone).date()} "
                "in another time zone, and so may every stamp",
                f"Name the plant's zone, as in {setting}={name}, or set {setting}=UTC if the days "
                "are right as they stand.",
            )
            del dates.values[text]
            return
