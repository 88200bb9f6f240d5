"""Numbers as people read them."""

from collections.abc import Callable
from math import floor, log10


def amount(value: float | None, signed: bool = False, noise: float = 5e-4) -> str:
    """A number as text: whole from 100 up, three digits below, and 0 up to `noise`."""
    if value is None:
        return "–"
    if (size := abs(value)) <= noise:
        return "0"
    decimals = max(2 - floor(log10(size)), 0)
    text = f"{size:,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    if value < 0:
        return f"-{text}"
    return f"+{text}" if signed else text


def small(value: float) -> str:
    """As `amount`, for a figure known to be real, however small the user's units make it."""
    return amount(value, noise=0)


def exact(value: float) -> str:
    """An input as it was typed, up to seven digits, or to the unit if it is larger."""
    return f"{round(value) if abs(value) >= 1e7 else float(f'{value:.7g}'):z,.15g}"


def like(largest: float) -> Callable[[float], str]:
    """A formatter for figures up to `largest`. Beside hundreds it drops fractions, as clutter."""
    return lambda value: amount(round(value) if largest >= 100 else value)


def ratio(value: float | None) -> str:
    return "–" if value is None else f"{value:,.2f}"


def percent(value: float | None) -> str:
    """A share to a tenth of a percent. One that falls short of all never reads as 100%."""
    if value is None:
        return "–"
    return f"{0.999 if 0.999 < value < 1 - 1e-6 else value:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
