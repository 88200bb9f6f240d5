"""Doubts about a reading: a command warns of them, and a run that nobody watches stops."""

import re
from collections.abc import Iterable, Iterator

from fapp_model.case.field_types import Settings
from fapp_model.errors import Notice, Problem, warnings_among

# What the setting `accept` may name. Other doubts are settled by a setting that says what is meant.
KINDS = ("horizon", "months", "names", "repeats", "size", "table", "totals")


def accepted_in(text: str | None) -> list[str]:
    return re.findall(r"[^\s,;]+", (text or "").lower())


def accepts(kind: str, settings: Settings, table: str | None = None) -> bool:
    """Whether the user has said that this kind of doubt is unfounded, for all tables or this."""
    own = settings.get(f"{table}.accept")
    return kind in accepted_in(settings.get("accept")) + accepted_in(own)


def if_right(kind: str, settings: Settings, table: str | None = None) -> str:
    """The last sentence of a remedy. Its setting keeps what is accepted already."""
    table = table or settings.get("table")
    name = f"{table}.accept" if table else "accept"
    kinds = ",".join([*accepted_in(settings.get(name)), kind])
    return f"If it is right, set {name}={kinds}."


def as_problems(notices: Iterable[str], but_for: str | None = None) -> Iterator[Problem]:
    """The doubts among the notices as errors, but for those about one table."""
    doubts = (notice for notice in notices if isinstance(notice, Notice) and notice.is_doubt)
    for doubt in warnings_among(doubts):
        if but_for is None or doubt.table != but_for:
            remedy = "A command only warns of this, but a run that nobody watches stops."
            yield Problem(doubt.table or "case", doubt.fault.removesuffix("."), remedy)
