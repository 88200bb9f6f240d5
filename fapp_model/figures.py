"""Numbers as people read them."""

from collections.abc import Callable


def amount(value: float | None, signed: bool = False) -> str:
    """Whole numbers from 100 up, and three digits below."""
    if value is None:
        return "–"
    size = abs(value)
    decimals = 0 if size >= 99.95 or size < 5e-4 else 1 if size >= 10 else 2 if size >= 1 else 3
    text = f"{size:,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return text if text == "0" else "-" + text if value < 0 else "+" * signed + text


def like(largest: float) -> Callable[[float], str]:
    """Beside hundreds, a fraction of a unit is only clutter."""
    return lambda value: amount(round(value) if largest >= 100 else value)


def ratio(value: float | None) -> str:
    return "–" if value is None else f"{value:,.2f}"


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
