"""Where each product stands in its life, judged by its silences. Arrays are products by months.

The rule: a silence that is too long to be chance, and is no off-season, says nothing of the level.
A short one is a pause, and is skipped. A long one is an end, and the level starts afresh. A launch
is an end seen backwards.
"""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Index, Mask
from fapp_model.demand import tuning
from fapp_model.demand.arrays import ratio, weighted_mean
from fapp_model.demand.silences import Silences, find_silences


@dataclass(frozen=True)
class Life:
    """What the silences say of each product."""

    start: Index  # the first month of its present stage
    noticed: Index  # the month from which a forecast could have told that stage
    pauses: Mask  # products by months
    alive: Array  # the probability that it sells again as it did; below 1 only in a pause
    has_ended: Mask  # its present stage began with the silence that ended it
    is_relaunched: Mask  # it had ended, and sells regularly again
    is_silent: Mask  # it is still in a pause, or in the silence that ended it
    off_before_launch: Mask  # products by months: those that would have been out of season


def read_life(history: Array) -> Life:
    """Each product's life. `history` has two years or more, with NaN before the first sale."""
    count, length = history.shape
    born = np.isnan(history).sum(axis=1)
    ahead, behind = find_silences(history), find_silences(history, is_backwards=True)
    is_open, is_back = ahead.stop == length, _sells_after(history, ahead)

    def latest(runs: Silences, which: Mask, month: Index) -> Index:
        found = np.full(count, -1)
        np.maximum.at(found, runs.product[which], month[which])
        return found

    died = latest(ahead, ahead.is_end, ahead.first)
    # Sales that were over sooner than the silence after them were a trial.
    is_trial = behind.is_break & (behind.first - born[behind.product] < behind.lasted)
    launched = np.maximum.reduce([
        latest(behind, behind.is_end | is_trial, behind.stop),
        # One month of sales after an end may be a stray order.
        latest(ahead, ahead.is_end & is_back & (ahead.stop < length - 1), ahead.stop),
        _regular_since(history),
    ])  # fmt: skip
    has_ended = died > launched
    pauses = _months_of(ahead, ahead.is_break & is_back, history)
    pauses |= _months_of(behind, behind.is_break & _sells_after(history, behind), history)
    is_paused = is_open & ahead.is_break & ~has_ended[ahead.product]
    odds = tuning.RESUMES * tuning.RESUMES_LATER ** ahead.lasted[is_paused]
    odds *= _vigour(history[ahead.product[is_paused]], ahead.first[is_paused])
    alive = np.ones(count)
    alive[ahead.product[is_paused]] = odds / (1 + odds)
    start = np.maximum.reduce([born, died, launched])
    return Life(
        start=start,
        noticed=start
        + np.where(has_ended, tuning.ENDED_AFTER, tuning.BACK_FOR - 1) * (start > born),
        pauses=pauses & ~has_ended[:, None],
        alive=alive,
        has_ended=has_ended,
        is_relaunched=(died >= 0) & ~has_ended,
        is_silent=np.isin(np.arange(count), ahead.product[is_open & ahead.is_break]),
        off_before_launch=_off_before_launch(history, ahead),
    )


def _vigour(history: Array, silent_from: Index) -> Array:
    """1, or less where sales had been fading: such a product is less likely to resume."""
    months = (silent_from[:, None] - np.arange(1, 13)).clip(0)
    year = np.take_along_axis(history, months, axis=1)
    known, year = 1.0 - np.isnan(year), np.nan_to_num(year)
    kept = ratio(weighted_mean(year[:, :3], known[:, :3]), weighted_mean(year, known), 1)[:, 0]
    return np.asarray(np.minimum(kept / tuning.FADING, 1) ** 3)


def _regular_since(history: Array) -> Index:
    """Where sporadic sales gave way to an unbroken run that is too long to be chance; else -1."""
    length = history.shape[1]
    run = (history[:, ::-1] == 0).argmax(axis=1)  # 0 also where no month is empty
    months = length - run[:, None] - np.arange(1, 25)
    before = np.where(months >= 0, np.take_along_axis(history, months.clip(0), axis=1), np.nan)
    share = ((before > 0).sum(axis=1) + 0.5) / ((before >= 0).sum(axis=1) + 1)
    has_changed = (share < 1 - tuning.OFTEN_NONE) & (share**run < tuning.TOO_LONG)
    return np.where(has_changed & (run >= tuning.ENDED_AFTER), length - run, -1)


def _off_before_launch(history: Array, runs: Silences) -> Mask:
    """The months before a recent launch that lie a year before its first off-season.

    They complete the season of a product that is too young to show all of it twice.
    """
    is_off = _months_of(runs, runs.is_off_season, history)
    found = np.zeros_like(is_off)
    found[:, -24:-12] = is_off[:, -12:]
    found[:, -12:] = is_off[:, -1:]  # one that has not ended is expected to go on
    return np.asarray(found & np.isnan(history))


def _sells_after(history: Array, runs: Silences) -> Mask:
    """Whether each silence is followed by sales in every month, as far as any are known."""
    last = history.shape[1] - 1
    months = np.minimum(runs.stop[:, None] + np.arange(tuning.BACK_FOR), last)
    return np.asarray((history[runs.product[:, None], months] > 0).all(axis=1) | (runs.stop > last))


def _months_of(runs: Silences, which: Mask, history: Array) -> Mask:
    edges = np.zeros((len(history), history.shape[1] + 1), np.int8)
    edges[runs.product[which], runs.first[which]] = 1
    edges[runs.product[which], runs.stop[which]] = -1
    return edges.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0
