"""The kinds of history and the sample of each. Nothing here depends on the forecast under test."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from benchmarks.lives.series import Series
from fapp_model.arrays import Array

KINDS = ("ordinary", "dead", "declining", "short history", "rare sales", "launches")
HORIZON, _LONGEST = 12, 120
_OF_A_SERIES, _OF_A_SOURCE = 6, 120  # the most samples of one kind, in each half


@dataclass(frozen=True)
class Sample:
    """A series as it was known at one origin, and the months that then came."""

    kind: str
    source: str
    name: str
    history: Array
    came: Array


def kind_of(history: Array) -> str | None:
    """The first kind that fits a history, if any does."""
    life = np.trim_zeros(history, "f")
    if len(life) < 12:
        is_launch = len(life) >= 3 and len(history) >= len(life) + 6 and (life > 0).mean() >= 0.75
        return "launches" if is_launch else None
    if len(life) < 24:
        return None
    year = np.ones(12)
    totals, months_sold = np.convolve(life, year, "valid"), np.convolve(life > 0, year, "valid")
    has_stopped = not life[-6:].any() or totals[-1] < 0.02 * totals.max()
    if months_sold.max() >= 11 and has_stopped:
        return "dead"
    if (life[-24:] == 0).mean() > 0.25:
        return "rare sales"
    return "declining" if totals[-1] < 0.75 * totals[-13] else "ordinary"


def samples(series: Iterable[Series], is_held_out: bool) -> list[Sample]:
    """The samples of one half, by source. A hash splits the families and draws the origins."""
    found = []
    for one in series:
        if _hash(one.source, one.family) % 2 != is_held_out:
            continue
        for origin in range(1, len(one.demand) - HORIZON + 1):
            history, came = one.demand[:origin][-_LONGEST:], one.demand[origin:][:HORIZON]
            order, kind = _hash(one.source, one.name, origin), kind_of(history)
            if kind == "ordinary" and order % 2:
                kind, history = "short history", history[-(12 + order % 13) :]
            if kind:
                found.append((order, Sample(kind, one.source, one.name, history, came)))
    kept, taken = [], Counter[tuple[str, ...]]()
    for _, sample in sorted(found, key=lambda pair: (pair[1].source, pair[0])):
        source, own = (sample.kind, sample.source), (sample.kind, sample.source, sample.name)
        if taken[source] < _OF_A_SOURCE and taken[own] < _OF_A_SERIES:
            taken.update([source, own])
            kept.append(sample)
    return kept


def _hash(*parts: object) -> int:
    return int.from_bytes(sha256(" ".join(map(str, parts)).encode()).digest()[:8])
