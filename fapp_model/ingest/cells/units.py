"""What a header's brackets say of its numbers. A unit other than the field's is never ignored."""

import re

from fapp_model.case.fields import Field

_SCALED = r"(?i)000|thousand|million|\bk\b|\b[km][$€£]|[$€£][km]\b"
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


def unit_fault(title: str, field: Field | None) -> tuple[str, str] | None:
    """The fault and its remedy. Without a field, the numbers are demand."""
    stated = _stated(title)
    if re.search(_SCALED, stated):
        return f"'{stated}' says that the numbers are scaled", "Write them out in full."
    if field is None:
        return None
    times = (name for name, words in _TIMES.items() if re.search(rf"(?i)\b({words})\b", stated))
    if any(name not in field.unit for name in times) or (in_percent(title) and not field.is_share):
        return (
            f"{field.name} is in {field.unit}, not '{stated}'",
            "Convert the numbers, and correct the header.",
        )
    return None


def percent_fault(text: str, field: Field | None) -> tuple[str, str] | None:
    if not text.endswith("%") or (field and field.is_share):
        return None
    return f"'{text}' is a percentage", f"Give it in {field.unit if field else 'units'}."
