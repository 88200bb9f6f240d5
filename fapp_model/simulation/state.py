"""The plant between two months. The last axis of each array is for draws of demand.

That axis may have the length 1 where all draws agree. A schedule is an array whose first axis is
the months ahead: its first row is for the month to come.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fapp_model.arrays import Array, Grouping, Index, added_up


@dataclass(frozen=True, eq=False)
class Queue:
    """The units of each item or demand in layers, which leave oldest first.

    `units` is layers by those by draws. `labels` is layers by those: an age, or a price.
    """

    units: Array
    labels: Array

    @cached_property
    def total(self) -> Array:
        return np.asarray(self.units.sum(axis=0))

    @property
    def value(self) -> Array:
        """By draws: each one's units times their labels."""
        return np.asarray(np.einsum("lpd,lp->pd", self.units, self.labels))

    def by_age(self, oldest: int) -> Array:
        """Ages by items by draws, if the labels are ages. Any beyond `oldest` count as that."""
        units = np.zeros((oldest + 1, *self.units.shape[1:]))
        ages = np.minimum(self.labels, oldest).astype(np.intp)
        np.add.at(units, (ages, np.arange(ages.shape[1])), self.units)
        return units

    def plus(self, units: Array, labels: Array) -> "Queue":
        """The queue with a newest layer."""
        older, names = list(self.units), list(self.labels)
        if older and np.array_equal(names[-1], labels):
            units = older.pop() + units
            names.pop()
        return Queue(np.stack(np.broadcast_arrays(*older, units)), np.stack([*names, labels]))

    def newest(self, total: Array) -> "Queue":
        """What is left once the oldest have gone, down to `total`. Any excess joins the newest."""
        newer = self.units[::-1].cumsum(axis=0)[::-1] - self.units
        left = np.clip(total - newer, 0, self.units)
        left[-1] = np.where(total > self.total, total - left[:-1].sum(axis=0), left[-1])
        first = min(int(np.append(left.any(axis=(1, 2)), True).argmax()), len(left) - 1)
        return Queue(left[first:], self.labels[first:])


@dataclass(frozen=True, eq=False)
class State:
    """What a month opens with.

    The first row of `capacity`, `capacity_share` and `running_cost` holds all that has arrived, and
    each later row what arrives then.
    """

    stock: Queue  # by items, labelled with the months since it arrived: 1 is last month's
    owed: Queue  # by demands, labelled with the price at which it was ordered
    under_way: Array  # a schedule by items, with the goods on lanes
    workforce: Array  # by crews
    in_training: Array  # a schedule by crews
    invested: Array
    machines: Array  # by options: all that were ordered
    capacity: Array  # a schedule by resources, of hours that were bought
    capacity_share: Array  # the same, as a share of the resource's own
    running_cost: Array  # a schedule
    material: Array  # by materials
    firm: Array  # by demands: the firm orders among those owed
    recent: Array  # the last months, newest first, by demands: the orders that were taken
    ageing: Array  # a schedule by ages by items: the perishable goods on lanes, as they will arrive

    @property
    def goods(self) -> Array:
        """Items by draws: the units in stock or under way."""
        return np.asarray(self.stock.total + self.under_way.sum(axis=0))


def added(*schedules: Array) -> Array:
    """The sum of schedules, which may reach ahead by different numbers of months."""
    months = max(map(len, schedules))
    return np.asarray(sum(over(months, schedule) for schedule in schedules))


def scheduled(waits: Index, groups: Grouping, amounts: Array) -> Array:
    """A schedule by groups: the rows of `amounts`, each due after its own wait."""
    months = int(waits.max(initial=0)) + 1
    total = added_up(waits * groups.count + groups.index, amounts, months * groups.count)
    return total.reshape(months, groups.count, amounts.shape[1])


def over(months: int, schedule: Array) -> Array:
    """The schedule cut, or filled up with zeros, to so many months."""
    if len(schedule) >= months:
        return schedule[:months]
    return np.concatenate([schedule, np.zeros((months - len(schedule), *schedule.shape[1:]))])


def aged_to(oldest: int, ageing: Array) -> Array:
    """A schedule by ages with the ages from 0 to `oldest`. Older units count as that old."""
    padded = np.pad(ageing, ((0, 0), (0, max(oldest + 1 - ageing.shape[1], 0)), (0, 0), (0, 0)))
    return np.concatenate(
        [padded[:, :oldest], padded[:, oldest:].sum(axis=1, keepdims=True)], axis=1
    )
