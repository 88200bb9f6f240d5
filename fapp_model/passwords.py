"""Keeps a database's password out of all that is printed, logged, stored or sent to Prefect.

A value that names a database is shown only in the parts that are known to be safe. Other text,
where a password can only have strayed, is searched for one.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

MASK = "***"
FILE_SCHEME = re.compile(r"(?i)^(sqlite|duckdb):///?")

_SCHEME = r"(?:jdbc:)?[A-Za-z][\w+.-]*://"
_HOST = r"(?:[\w.%-]*|\[[\w:.%]+\])(?::\d{0,5})?"
_SERVER = rf"{_HOST}(?:,{_HOST})*(?:/[^?@:;=&\s]*)?"  # with the database's name
# A URL that can be read in one way only, so that no part of a password passes for anything else.
_URL = re.compile(
    rf"""{_SCHEME}
    (?: (?![^@]*[?&](?:user|password)=) (?:(?!%3[Aa])[^:/@?;=\s])* (?::(?P<password>[^/@]*))? @ )?
    {_SERVER}
    (?: \? (?P<query> (?: (?>(?:user|password|application_name)=[^&]* | \w+=[^&@]*) (?:&|\Z) )* ) )?
    """,
    re.VERBOSE,
)
_SAFE_PARAMETERS = re.compile(
    r"(?:(?:host|hostaddr|port|dbname|user|connect_timeout|client_encoding|application_name"
    r"|sslmode|sslrootcert|sslcert|sslkey|passfile|service|options|target_session_attrs)"
    r"=[\w./%@-]*(?:&|\Z))*"
)
# Of a malformed URL, what stands before its first colon and after its last @.
_LOGIN = re.compile(rf"(?P<user>(?:{_SCHEME})?+[\w.@+-]*):[^=]*@(?P<server>{_SERVER})")
_PLAIN_PATH = r"(?:[A-Za-z]:[\\/])?[^:@=;{}]*"
_TITLE = re.compile(r"\s*[\w .]+?\s*(?:\[[^=]*\])?\s*[*+-]?=")
_STRAY_PASSWORD = re.compile(
    r"""(\w\w:/{1,2}[^:/\s]*:) (?!\*\*\*@ | \d+/[^@\s]*\s) .* (?=@)
    | ((?:passw(?:or)?d|pwd)\s*=\s*+) (?!\*\*\*) (?: '(?:\\.|[^'])*' | [^']+ )""",
    re.VERBOSE | re.IGNORECASE,
)


class _Hidden(str):
    """A string that is its masked text to everything but `revealed`, pickling included."""

    whole: str

    def __reduce_ex__(self, _protocol: object) -> tuple[Any, ...]:
        return str, (str(self),)


def hidden_database(value: str) -> str:
    """A value of `database` with only its safe parts, from which `revealed` gets it back."""
    return _shown_as(_safe_parts(revealed(value)), revealed(value))


def hidden(text: str) -> str:
    """An override with no password, in a form from which `revealed` gets it back."""
    title, value = _split(whole := revealed(text))
    is_database = "database" in title.partition("[")[0].lower()
    return _shown_as(title + _safe_parts(value) if is_database else masked(whole), whole)


def revealed(text: str) -> str:
    return text.whole if isinstance(text, _Hidden) else text


def masked(text: str) -> str:
    """Any text, without what looks like a password."""
    return _STRAY_PASSWORD.sub(lambda found: f"{found[1] or found[2]}{MASK}", text)


def masked_slip(text: str) -> str:
    """A setting or override that is refused. It may be a database under a wrong name, or none."""
    title, value = _split(text)
    return title + _safe_parts(value) if re.search(r"[:/].*@|\w\s*=|://", value) else text


def is_well_formed(url: str) -> bool:
    return bool(_URL.fullmatch(url))


def names_a_database_file(value: str) -> bool:
    """Whether the value is plainly a database's path, though there may be no such file."""
    return bool(re.fullmatch(rf"(?i){_PLAIN_PATH}\.(d?db3?|duckdb|sqlite3?)", value))


def _split(override: str) -> tuple[str, str]:
    """An override's name with its operator, if it has them, and its value."""
    end = title.end() if (title := _TITLE.match(override)) else 0
    return override[:end], override[end:]


def _safe_parts(value: str) -> str:
    text = value.strip()
    if _is_path(FILE_SCHEME.sub("", text)):
        return value
    if url := _URL.fullmatch(text):
        safe = _SAFE_PARAMETERS.match(url["query"] or "")
        if safe and (rest := text[url.start("query") + safe.end() :]) and url["query"]:
            text = f"{text.removesuffix(rest)}{rest.partition('=')[0]}={MASK}"
        if url["password"]:
            text = text[: url.start("password")] + MASK + text[url.end("password") :]
        return value if text == value.strip() else text
    if login := _LOGIN.fullmatch(text):
        return f"{login['user']}:{MASK}@{login['server']}"
    return scheme[0] + MASK if (scheme := re.match(_SCHEME, text)) else MASK


def _is_path(text: str) -> bool:
    """Whether the text is a file's path. One word counts, since it may lie in the case's folder."""
    with suppress(OSError):
        if Path(text).is_file():
            return True
    return names_a_database_file(text) or bool(re.fullmatch(r"[\w.~/\\-]*", text))


def _shown_as(shown: str, whole: str) -> str:
    if shown == whole:
        return whole
    result = _Hidden(shown)
    result.whole = whole
    return result
