"""What a header's brackets say of its numbers. A unit other than the field's is never ignored."""

import re

from fapp_model.case.field_types import Field
from fapp_model.ingest.sources.sheet import EXACT

_MANY = (
    r"thousands?|millions?|hundreds?|dozens?|lakhs?|tsd|tausend|mio|millionen|milliers|miles"
    r"|millones|migliaia|milhares|duizend(?:en)?|tusen(?:tal)?|tys"
)
_SCALED = (
    rf"(?i)000|\b({_MANY}|k|[kt](eur|usd|pcs|stk))\b|\b[km][$€£]|[$€£][km]\b|(per|pro|je|/) ?\d\d"
)
# Outside brackets, a scale needs surer words.
_SAYS_SCALED = (
    rf"(?i)\b(in|en|em|i|w) ({_MANY}|1?[ ,.']?000s?|k)\b|(?<!\d)['’`]000|(?<![\d,.])000'?s\b"
    rf"|[x×] ?1[ ,.']?000\b|\b({_MANY}|k|1[ ,.']?000|100)\.? ?(of |de |d')?(unit|pcs|pieces|st|ea)"
    r"|千[個个件台]|\b(k|t|tsd|m|mio)[-.]?(units|pcs|stk|stück|ea)\b"
    r"|[a-z] 000$|(qty|quantity|units|volume|demand|forecast|sales) k$|\btsd\b"
)
_ONLY_SCALE = r"(?i)(in |x ?1?)?[ ,.'’`]?(000'?s?|thousands?|millions?|tsd|tausend|mio)\.?( units)?"
_PACKS = r"(?i)\b(pallets?|box(es)?|cases?|packs?|cartons?|batch(es)?|lots?|shifts?)\b"
_TIMES = {
    "second": r"s|secs?|seconds?",
    "minute": r"mins?|minutes?",
    "hour": r"h|hrs?|hours?|hourly",
    "day": r"(?<!man-)(?<!man )days?|daily",  # a workforce may be counted in man-days
    "week": r"wk|weeks?|weekly",
    "quarter": r"quarters?|quarterly",
    "year": r"yr|years?|yearly|annual|annum|p\.a",
}


def _stated(title: str) -> str:
    match = re.search(r"[(\[](.*)[)\]]|\s(%)$", title)
    return (match[1] or match[2] or "") if match else ""


def in_percent(title: str) -> bool:
    return bool(re.search(r"(?i)%|percent", _stated(title)))


def says_scaled(text: str) -> bool:
    return bool(
        re.search(_SCALED, _stated(text)) or re.search(_SAYS_SCALED, text.replace("_", " "))
    )


def is_only_scale(label: str) -> bool:
    """Whether a label, or what it has in brackets, states a scale and nothing else."""
    return bool(re.fullmatch(_ONLY_SCALE, _stated(label) or label)) and not label.isdecimal()


def name_says_scaled(name: str) -> bool:
    """Whether the name of a file or sheet states a scale. Digits alone may number a part of it."""
    return is_only_scale(name) or bool(re.search(rf"(?i)(\b|_)in[ _]({_MANY})|['’]000", name))


def hints_at_scale(text: str) -> bool:
    return bool(re.search(rf"(?i)\b({_MANY})\b", text.replace("_", " "))) or in_packs(text)


def in_packs(title: str) -> bool:
    return bool(re.search(_PACKS, _stated(title)))


def unit_fault(title: str, field: Field) -> tuple[str, str] | None:
    """The fault and its remedy, if the header states a scale or a unit not the field's."""
    stated = _stated(title)
    if says_scaled(title):
        return f"'{stated or title}' says that the numbers are scaled", "Write them out in full."
    times = (name for name, words in _TIMES.items() if re.search(rf"(?i)\b({words})\b", stated))
    cover = re.search(r"(?i)^(in )?(months|monate|mois|meses)\b|\bcover", stated)
    if (
        any(name not in field.unit for name in times)
        or (cover and not field.unit.startswith("months"))
        or (in_percent(title) and not field.is_share)
    ):
        return (
            f"{field.name} is in {field.unit}, not '{stated}'",
            "Convert the numbers, and correct the header.",
        )
    return None


def percent_fault(text: str, field: Field | None) -> tuple[str, str] | None:
    if not text.endswith("%") or (field and field.is_share):
        return None
    shown = f"{float(text.partition(EXACT)[0]):.0%}" if EXACT in text else text
    return f"'{shown}' is a percentage", f"Give it in {field.unit if field else 'units'}."
