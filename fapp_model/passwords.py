"""Keeps a database's password out of all that is printed, logged, stored or sent to Prefect."""

import re
from typing import Any

_PASSWORD = re.compile(r"(?i)(\w://[^:/@\s]*:).*(?=@)|(password\s*=\s*)(?:'[^']*'|[^\s&]+)")


def masked(text: str) -> str:
    return _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", text)


class _Hidden(str):
    """A string that is its masked text to everything but `revealed`, pickling included."""

    whole: str

    def __reduce_ex__(self, _protocol: object) -> tuple[Any, ...]:
        return str, (str(self),)


def hidden(text: str) -> str:
    """The text with its password masked, in a form from which `revealed` gets it back."""
    if masked(text) == text:
        return text
    result = _Hidden(masked(text))
    result.whole = text
    return result


def revealed(text: str) -> str:
    return text.whole if isinstance(text, _Hidden) else text
