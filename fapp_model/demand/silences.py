"""Runs of months with next to no sales, and whether chance or the season explains them."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Index, Mask
from fapp_model.demand import tuning
from fapp_model.demand.arrays import TINY


@dataclass(frozen=True)
class Silences:
    """One entry for each run of quiet months."""

    product: Index
    first: Index
    stop: Index  # the month after its last
    lasted: Array  # its months in which sales were due
    is_off_season: Mask
    is_break: Mask  # neither chance nor the season explains it

    @property
    def is_end(self) -> Mask:
        return self.is_break & (self.lasted >= tuning.ENDED_AFTER)


def find_silences(history: Array, is_backwards: bool = False) -> Silences:
    """The silences, each judged by the months before it or, backwards, by those after it."""
    least, most = np.fmin.reduce(history, axis=1), np.fmax.reduce(history, axis=1)
    own = np.flatnonzero(least <= tuning.QUIET * most)  # no other product can have one
    values = history[own, ::-1] if is_backwards else history[own]
    quiet, due, rate = _quiet_months(values)
    row, edge = np.nonzero(np.diff(quiet, axis=1, prepend=False, append=False))
    row, first, stop = row[::2], edge[::2], edge[1::2]

    # The quiet months, taken row by row, are the runs one after another.
    offsets = (stop - first).cumsum() - (stop - first)
    lasted = np.add.reduceat(due[quiet].astype(float), offsets)
    rates = np.where(due[quiet], rate[quiet], 1)
    is_unlikely = np.multiply.reduceat(rates, offsets) < tuning.TOO_LONG
    is_unlikely |= np.minimum.reduceat(rates, offsets) < tuning.STEADY
    is_off_season = _is_off_season(values, quiet, row, first, stop)
    if is_backwards:
        first, stop = history.shape[1] - stop, history.shape[1] - first
    born = (history[own] > 0).argmax(axis=1)[row]
    is_off_season |= _ends_on_anniversary(history, own[row], born, first, stop)
    # First sales that are next to nothing beside the later ones were samples.
    is_unlikely |= (first == born) & (lasted > 0) & (history.shape[1] - stop >= tuning.BACK_FOR)
    return Silences(own[row], first, stop, lasted, is_off_season, is_unlikely & ~is_off_season)


def _quiet_months(history: Array) -> tuple[Mask, Mask, Array]:
    """By products and months: if it was quiet, if sales were due, and its chance of being quiet.

    The chance is the share of quiet months so far, so a silence grows likelier as it goes on.
    """
    roots = np.sqrt(history.T, order="C")  # months by products; a root tames one large order
    (quiet, due), rate = np.zeros((2, *roots.shape), bool), np.ones(roots.shape)
    usual, sales, swings, failures, trials, silent, alike = np.zeros((7, len(history)))
    for t, root in enumerate(roots if len(history) else ()):
        bar = tuning.QUIET**0.5 * usual
        quiet[t], sells = root <= bar, root > bar
        silent = (silent + 1) * quiet[t]
        due[t] = sells | quiet[t] & (sales > 0)
        if t >= 12:  # what was quiet a year ago may be out of season, but not for a whole year
            due[t] &= ~quiet[t - 12] | (silent > 12)
            # Quiet months that come again as they came last year were a season, and no chance.
            alike = (alike + 1) * (quiet[t] == quiet[t - 12]) * (sales > 0)
            failures *= ~(sells & (alike >= tuning.SAME_SEASON))
        # Sales that swing widely may touch 0 even if they never have.
        prior = np.minimum((1 + tuning.SWING_ZEROS * swings) / np.maximum(sales, 1), 1)
        rate[t] = (failures + prior) / (trials + 1 + prior)
        kept = np.where(due[t] & sells, tuning.SILENCE_MEMORY, 1)
        failures, trials = kept * failures + (due[t] & quiet[t]), kept * trials + due[t]
        step = np.where(sells, root - usual, 0)
        swings += np.abs(step) / (2 * usual + step + TINY) * (sales > 0)
        sales += sells
        usual += step * np.maximum(tuning.USUAL_RATE, 1 / np.maximum(sales, 1))
    return quiet.T, due.T, rate.T


def _is_off_season(history: Array, quiet: Mask, row: Index, first: Index, stop: Index) -> Mask:
    """Whether a silence of the first year is an off-season, which no year before can show.

    It is if it recurs a year away, or if sales fade into it and rise out of it. Until a rise
    can be seen, that of the launch stands in.
    """
    last, born = history.shape[1] - 1, (history > 0).argmax(axis=1)[row]

    def is_quiet(month: Index) -> Mask:
        return np.asarray(quiet[row, np.clip(month, 0, last)] & (month >= 0) & (month <= last))

    def rises(month: Index, step: int) -> Mask:
        edge, near, far = (history[row, np.clip(month + n * step, 0, last)] for n in range(3))
        is_lowest = edge < np.minimum(near, far)
        return np.asarray(is_lowest & (tuning.FADES * edge < np.maximum(near, far)))

    a_year_away = (is_quiet(month + step) for month in (first, stop - 1) for step in (-12, 12))
    recurs = np.any(list(a_year_away), axis=0) & (stop - first < 12)
    fades = rises(first - 1, -1) & (stop - first < 10)
    fades &= np.where(stop + 2 > last, rises(born, 1) & (stop <= born + 13), rises(stop, 1))
    return np.asarray((first < born + 12) & (recurs | fades))


def _ends_on_anniversary(
    history: Array, row: Index, born: Index, first: Index, stop: Index
) -> Mask:
    """Whether a long silence gave way, a year after the launch, to a second season like the first.

    Sales that go on for longer than the first ones did are a relaunch.
    """
    since = history.shape[1] - stop
    found = (np.abs(stop - born - 12) <= 1) & (stop - first >= tuning.ENDED_AFTER)
    found &= (since > 0) & (since <= first - born)
    sales, is_earlier = history[row[found]], np.arange(history.shape[1]) < first[found, None]
    then, now = (np.nanmax(sales * part, axis=1) for part in (is_earlier, ~is_earlier))
    found[found] = np.maximum(then, now) < tuning.ALIKE * np.minimum(then, now)
    return np.asarray(found)
