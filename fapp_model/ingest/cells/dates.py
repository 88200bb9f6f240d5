"""Text to months and days. Day-first or month-first is decided from the whole column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from fapp_model.case.calendar import When
from fapp_model.case.field_types import Settings
from fapp_model.doubts import accepts, if_right
from fapp_model.ingest.cells.headed import own_name
from fapp_model.ingest.sources.sheet import DAY_ZERO, EXACT, fold
from fapp_model.ingest.vocabulary import WEEK
from fapp_model.months import add_months, iso, months_between

# Without accents. Any prefix of three letters or more will do, if it fits one month only.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber mrz - - - - - - - - -",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "- - mrt - maj - - augusti - - - desember",
    "- - marts - - - - - - - - -",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad "
    "grudzien",
)
_MONTH_NAMES = [(name, n) for names in _LANGUAGES for n, name in enumerate(names.split(), 1)]

_TIME = re.compile(r"(?:t|,? +)\d{1,2}:\d\d.*$")
_FISCAL = re.compile(
    r"(?<![a-z])(q|fy|fp|p|h|qtr|quarter|period|per)[ .-]?\d|^\d{4}$|^0\d\d[./]\d{4}$"
)
WEEK_WORD = rf"(?:{'|'.join(WEEK)}|w|s)"
_WEEKS = (
    rf"(?P<y>\d{{4}})[-/. ]*{WEEK_WORD}[-. ]*(?P<w>\d\d?)",
    rf"{WEEK_WORD}[-. ]*(?P<w>\d\d?)[-/.,' ]+(?P<y>\d{{4}}|\d\d)",
)
# Codes of a month that have lost a zero, or that begin with the month: 32028, 102028, 20283.
_CODES = (r"(?P<m>0?[1-9]|1[0-2])(?P<y>(19|20)\d\d)", r"(?P<y>(19|20)\d\d)(?P<m>0?[1-9]|1[0-2])")
_YEAR_WORD = fold(r"(?:year|yr|y|jahr|annee|an|ano|anno|jaar|ar|nam|rok|год|года|г|年|년)")
_MONTH_WORD = fold(
    r"(?:month|mth|mon|mo|m|monat|mois|mes|mese|maand|manad|maned|miesiac|thang|bulan|ay|ho"
    r"|месяц|мес|月份?|월)"
)
# Any words may stand between a year and its month, unless they name another part of the year.
_BETWEEN = (
    rf"(?:{_YEAR_WORD}\W*)?(?P<y>\d{{4}})(?P<gap>\D+)(?P<m>\d\d?)(?:\W*{_MONTH_WORD})?\.?",
    rf"(?:{_MONTH_WORD}\W*)?(?P<m>\d\d?)(?P<gap>\D+)(?P<y>\d{{4}})(?:\W*{_YEAR_WORD})?\.?",
)
_OTHER_PART = re.compile(
    rf"(?<![^\W\d_])({WEEK_WORD}|[qthpdk]|fp|fy|per|period\w*|q[tu]\w*|k[vw]\w*|trim\w*|sem\w*"
    r"|hal[bf]\w*|hj|h[ye]|weeks|days?|tag|jour|dia|dekade|fisc\w*|кв\w*|нед\w*|полу\w*)(?![^\W\d_])"
    r"|[季期周週半日]|" + "|".join(map(fold, ("분기", "주", "반기")))
)
UNORDERED = r"\d\d?[-/. ]+\d\d?[-/. ]+(\d\d|\d{4})|\d\d[-/.]\d\d"
_LIKE = "Write months as 2027-01."


@dataclass
class Dates:
    """The date or the fault of each text. `days` is false if any text names only a month."""

    values: dict[str, date] = field(default_factory=dict)
    faults: dict[str, tuple[str, str]] = field(default_factory=dict)
    days: bool = True
    assumption: str | None = None
    weeks: bool = False  # named by number, so each date is a Monday
    warning: str | None = None


class _Unreadable(Exception):
    """A text that is no date. Its arguments are the fault and the remedy."""


def parse_dates(texts: Iterable[str], settings: Settings) -> Dates:
    """Read the distinct texts of one column."""
    result = Dates()
    unordered: dict[str, list[str]] = {}
    order = settings.get("date_order")
    plains = {text: plain_text(text) for text in texts}
    codes = _month_codes(set(plains.values()))
    for text, plain in plains.items():
        try:
            if re.fullmatch(UNORDERED, plain):
                if len((numbers := re.findall(r"\d+", plain))[-1]) == 4:
                    _date(int(numbers[-1]), 1, 1)
                unordered[text] = numbers
                continue
            if monday := _week(plain):
                result.values[text], result.weeks = monday, True
                continue
            year, month, day = codes.get(plain) or _parts(plain, settings)
            if order == "ydm" and day and day <= 12 and not re.search(r"[a-z]{3}", plain):
                month, day = day, month
            result.values[text] = _date(year, month, day or 1)
            result.days &= day is not None
        except _Unreadable as error:
            fault, remedy = error.args
            result.faults[text] = f"'{text.removesuffix(EXACT)[:60]}' {fault}", remedy
    _doubt_words(plains, result, settings)
    if unordered:
        _settle_order(
            unordered, None if order == "ydm" else order, own_name("date_order", settings), result
        )
    return result


def parse_when(text: str, settings: Settings) -> When | tuple[str, str] | None:
    """A range or a month's name, or the fault and its remedy. None for any other text."""
    if number := month_number(text):
        return When(yearly=number)
    if ".." not in (text := text.replace("…", "..")):
        return None
    ends = [end.strip(" .") for end in text.split("..", 1)]
    dates = parse_dates(filter(None, ends), settings)
    first, last = (dates.values[e].replace(day=1) if e in dates.values else None for e in ends)
    when = When(first or date.min, last or date.max)
    if dates.faults or not any(ends) or when.first > when.last:
        return f"'{text}' is no range of months", "Write 2027-04.. or 2027-04..2027-09."
    return when


def plain_text(text: str) -> str:
    return _TIME.sub("", fold(text.removesuffix(EXACT))).strip("' ")


def _month_codes(texts: set[str]) -> dict[str, tuple[int, int, None]]:
    """The year and month of each number such as 32028, if that reads the column better."""
    numbers = [text for text in texts if re.fullmatch(r"\d{5,6}", text, re.ASCII)]
    for pattern in _CODES if numbers else ():
        found = {
            n: (int(m["y"]), int(m["m"]), None) for n in numbers if (m := re.fullmatch(pattern, n))
        }
        if len(found) == len(numbers):
            # A spreadsheet's days of early 2015 look alike, but would be years apart as months.
            months, days = [12 * y + m for y, m, _ in found.values()], list(map(int, numbers))
            is_first = (DAY_ZERO + timedelta(days[0])).day == 1 and len(days) == 1
            if 30 * (max(months) - min(months)) <= max(days) - min(days) and not is_first:
                return found
    return {}


def _week(text: str) -> date | None:
    for pattern in _WEEKS:
        if match := re.fullmatch(pattern, text):
            year = _date(full_year(match["y"]), 1, 1).year
            try:
                return date.fromisocalendar(year, int(match["w"]), 1)
            except ValueError:
                raise _Unreadable(f"is no ISO week of {year}", "Give each week's date.") from None
    if re.fullmatch(rf"{WEEK_WORD}[-. ]*\d\d?", text) and text[0] != "s":
        raise _Unreadable("is a week with no sure year", "Write weeks as 2027-W05.")
    return None


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    word = fold(word).rstrip(".").replace("maerz", "marz")
    numbers = {n for name, n in _MONTH_NAMES if len(word) > 2 and name.startswith(word)}
    return numbers.pop() if len(numbers) == 1 else None


def _date(year: int, month: int, day: int) -> date:
    if 2500 <= year <= 2650:
        fault = f"has the year {year}, which may be {year - 543} in the Buddhist era"
        raise _Unreadable(fault, _LIKE)
    if not 1900 <= year <= 2199:
        raise _Unreadable("has no real year", _LIKE)
    try:
        return date(year, month, day)
    except ValueError:
        raise _Unreadable("is not in the calendar", _LIKE) from None


def full_year(digits: str) -> int:
    number = int(digits)
    return number + (2000 if number < 50 else 1900) if len(digits) == 2 else number


def _parts(text: str, settings: Settings) -> tuple[int, int, int | None]:
    for pattern in (
        r"(?P<y>\d{4})[-/. 年]+(?P<m>\d\d?)[-/. 月]+(?P<d>\d\d?)[日.z]?",
        r"(?P<y>\d{4})(?:[-/_ 年]+|[- ]?m|\.(?=\d\d))(?P<m>\d\d?)月?",
        r"(?P<m>\d\d?)[-/. ]+(?P<y>\d{4})",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)?",
    ):
        if match := re.fullmatch(pattern, text):
            day = match.groupdict().get("d")
            return int(match["y"]), int(match["m"]), int(day) if day else None
    if match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        found = settings.get("day_zero", DAY_ZERO) + timedelta(int(match[1]))
        return found.year, found.month, found.day
    if match := re.fullmatch(r"([1-9]\d{0,2}|0[1-9])(?:\.0)?", text):
        if (start := settings.get("start")) is None:
            raise _Unreadable(
                "counts months from a start that is not set", "Set start, as in 2027-01."
            )
        found = add_months(start, int(match[1]) - 1)
        return found.year, found.month, None
    return _named_parts(text)


def _worded_month(text: str) -> re.Match[str] | None:
    """A year and a month's number among words, as in 2027 Monat 1."""
    for pattern in _BETWEEN if re.search(r"[^\W\d_]", text) else ():
        if (match := re.fullmatch(pattern, text)) and not _OTHER_PART.search(match["gap"]):
            return match
    return None


def _doubt_words(plains: dict[str, str], result: Dates, settings: Settings) -> None:
    """Doubts months that only an unknown word names, unless a January follows a December."""
    months = set(result.values.values())
    if result.days or result.weeks or accepts("months", settings):
        return
    if any(month.month == 1 and add_months(month, -1) in months for month in months):
        return
    for text, month in result.values.items():
        words = re.findall(r"[^\W\d_]+", plains[text])
        is_sure = any(re.fullmatch(_MONTH_WORD, word) or month_number(word) for word in words)
        if not is_sure and _worded_month(plains[text]):
            result.warning = (
                f"'{text}' was read as the month {iso(month)}. If it is a week or a quarter, give "
                f"dates. {if_right('months', settings).removesuffix('.')}"
            )
            return


def _named_parts(text: str) -> tuple[int, int, int | None]:
    tokens = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b", "", text))
    if len(tokens) > 2 and not _OTHER_PART.search(text) and not re.search(r"\d\D+\d", text):
        tokens = [token for token in tokens if not re.fullmatch(_YEAR_WORD, token)]
        if tokens[1:] and not any(t.isdecimal() or month_number(t) for t in tokens[1:-1]):
            tokens = [tokens[0], tokens[-1]]
    months = [month_number(token) for token in tokens if not token.isdecimal()]
    if len(months) == 1 and months[0]:
        numbers = [token for token in tokens if token.isdecimal()]
        shape = " ".join("n" * min(len(token), 5) if token.isdecimal() else "M" for token in tokens)
        if shape in ("M nnnn", "nnnn M", "M nn"):
            return full_year(numbers[0]), months[0], None
        if re.fullmatch(r"(nn? M|M nn?) (nn|nnnn)", shape):
            return full_year(numbers[1]), months[0], int(numbers[0])
        if re.fullmatch(r"nnnn M nn?", shape):
            return int(numbers[0]), months[0], int(numbers[1])
        raise _Unreadable("has no sure year", _LIKE)
    if match := _worded_month(text):
        return int(match["y"]), int(match["m"]), None
    if _FISCAL.search(text):
        raise _Unreadable(
            "is a quarter, a year or a fiscal period", "Give calendar months, such as 2027-01."
        )
    if re.fullmatch(r"\d\d?[-/.]\d{1,3}", text):
        raise _Unreadable("has no real year", _LIKE)
    raise _Unreadable("is not a month", _LIKE)


def _read_as(order: str, numbers: list[str]) -> date | None:
    parts = dict(zip(order if len(numbers) == 3 else order.replace("d", ""), numbers, strict=True))
    try:
        return _date(full_year(parts["y"]), int(parts["m"]), int(parts.get("d", 1)))
    except _Unreadable:
        return None


def _settle_order(
    texts: dict[str, list[str]], setting: str | None, name: str, result: Dates
) -> None:
    """Adds dates such as 03/04/2027 to the result. `name` is what the table calls the setting."""
    readings = {
        order: {text: _read_as(order, numbers) for text, numbers in texts.items()}
        for order in ([setting] if setting else ["dmy", "mdy", "ymd"])
    }
    valid = {
        order: {text: day for text, day in found.items() if day}
        for order, found in readings.items()
    }
    most = max(map(len, valid.values()))
    fitting = {order: found for order, found in valid.items() if len(found) == most}
    if len(fitting) > 1 and len(texts) == 1 and "dmy" in fitting:
        fitting.pop("ymd", None)
    best = max(regularity(found.values()) for found in fitting.values())
    fitting = {
        order: found for order, found in fitting.items() if regularity(found.values()) == best
    }
    (order, found), *others = fitting.items()
    for other_order, other in others:
        for text, day in found.items():
            if other.get(text, day) != day:
                fault = f"'{text}' can be {day} or {other[text]}"
                result.faults[text] = fault, f"Set {name} to {order} or {other_order}."
                result.values |= {key: value for key, value in found.items() if key != text}
                return
    result.values |= found
    result.days &= all(len(numbers) == 3 for numbers in texts.values())
    for text in texts.keys() - found.keys():
        fault = f"'{text}' is no date in the order {order}, which the column follows"
        result.faults[text] = fault, f"Correct it, or set {name}."
    if found and not setting:
        text = max(found, key=lambda key: found[key].day != found[key].month)
        result.assumption = f"dates were read as {order} ('{text}' is in {iso(found[text])})"


def regularity(days: Iterable[date]) -> int:
    """How regular dates are: 2 for one a month, 1 for a run of weeks or days, or else 0."""
    pairs = list(pairwise(sorted(set(days))))
    if not pairs:
        return 0
    if sum(
        months_between(*pair) == 1 and (pair[1] - pair[0]).days > 20 for pair in pairs
    ) > 0.8 * len(pairs):
        return 2
    return int(sum((later - earlier).days in (1, 7) for earlier, later in pairs) > 0.7 * len(pairs))
