"""A fast stand-in for the monthly replanning, which is the same for every variant.

Each month, output moves by what it takes to get back to the plan's own stock, as far as that was
known a lead time ago. A surplus first serves planned backlog. More output uses what the plan leaves
spare, shared out in proportion: idle hours, then overtime, then short-term hires; subcontractors
take the rest. Less output saves its material, planned overtime and subcontracting, and then the
wage less the cost of a short layoff. At mean demand, stock must fit its space, and its cost the
budget. Pinned months do not move.
"""

import numpy as np

from fapp_model.case.case import Array
from fapp_model.risk.room import LABOR, MONEY, Room


class Replanner:
    """Follows one plan through the months, for many draws at once. Arrays are products by draws."""

    def __init__(self, room: Room, draws: int) -> None:
        self.room, count = room, len(room.wait)
        self.moved = np.zeros((count, draws))
        self.errors = np.zeros((int(room.wait.max()) + 1, count, draws))  # uncorrected; a ring
        self.unpaid = np.zeros((count, draws))  # output that was cut for lack of money
        self.spent = np.zeros(draws)
        takes = np.vstack([room.takes, np.ones(count)])  # so that every product has a limit
        product, self.limit = np.nonzero(takes.T)
        self.first = np.searchsorted(product, np.arange(count))

    def change(self, t: int) -> Array:
        """Units more than planned that arrive in month t."""
        room, products = self.room, np.arange(len(self.moved))
        surplus = self.errors[(t - 1 - room.wait) % len(self.errors), products] + self.moved
        served, coming = np.clip(surplus, 0, room.short[:, [t]]), room.coming[:, [t]] + surplus
        wanted = np.minimum(served - surplus, room.most[:, [t]] - coming)
        unbought = np.clip(-wanted, 0, room.bought[:, [t]])
        unmade = np.clip(-wanted - unbought, 0, room.less[:, [t]])
        made = np.clip(wanted, 0, room.more[:, [t]])

        free = room.spare[:, [t]] + room.takes @ unmade
        # A real replan would not let cuts feed on the backlog that they cause themselves.
        coming += self.unpaid - unmade - unbought
        free[MONEY] += room.stock_cost[t] - room.holding[:, t] @ coming.clip(0)
        free[MONEY] += room.late[:, t] @ coming.clip(None, 0)
        can_pay = free[MONEY] > room.takes[MONEY] @ made
        made *= self._share(free, made)
        # What one product gives up of a full limit goes to those that it held back.
        extra = np.minimum(room.short[:, [t]] - served, room.more[:, [t]] - made)
        if (extra := extra * room.is_held[:, [t]]).any():
            made += extra * self._share(free - room.takes @ made, extra)
        if (lacking := np.maximum(-free[MONEY], 0)).any():
            rest = room.less[:, [t]] - unmade
            cut = rest * (lacking / np.maximum(room.takes[MONEY] @ rest, lacking + 1e-300))
            unmade, self.unpaid = unmade + cut, self.unpaid + cut
        bought = np.clip(wanted - made, 0, room.to_buy[:, [t]]) * can_pay - unbought
        return self._paid(t, made - unmade, bought)

    def learn(self, t: int, net: Array) -> None:
        self.errors[t % len(self.errors)] = net - self.room.net[:, [t]] - self.moved

    def _share(self, free: Array, wanted: Array) -> Array:
        asked, free = self.room.takes @ wanted, free.clip(0)
        fits = np.divide(free, asked, np.ones_like(asked), where=asked > free)
        fits = np.vstack([fits, np.ones(len(self.spent))])
        return np.asarray(np.minimum.reduceat(fits[self.limit], self.first))

    def _paid(self, t: int, made: Array, bought: Array) -> Array:
        room, more = self.room, made + bought
        hours, (amounts, rates) = room.takes[LABOR] @ made, room.labor[:, :, t]
        paid = np.maximum(hours - amounts[0], 0)
        overtime = np.minimum(paid, amounts[1]) + np.clip(hours, -room.overtime[t], 0)
        self.spent += overtime * rates[1] + np.maximum(paid - amounts[1], 0) * rates[2]
        self.spent -= np.clip(-hours - room.overtime[t], 0, amounts[3]) * rates[3]
        self.spent += room.cost[:, t] @ more + room.charge[:, t] @ bought
        self.moved += more
        self.unpaid = np.maximum(self.unpaid - more.clip(0), 0)
        return more
