"""A rule that stands in for solving again, in plants that are too large for that.

Each month, output moves by what it takes to get back to the plan's own stock, as far as that was
known a lead time ago. A surplus first serves planned backlog. More output uses what the plan leaves
spare, shared out in proportion: idle hours, then overtime, then short-term hires; subcontractors
take the rest. Material that is used up is gone in later months too. Less output saves its material,
planned overtime and subcontracting, and then the wage less the cost of a short layoff. At mean
demand, stock must fit its space. Pinned months do not move.
"""

from dataclasses import replace

import numpy as np

from fapp_model.arrays import Array
from fapp_model.network.network import Network
from fapp_model.progress import raise_if_stopped
from fapp_model.results.plan import Plan
from fapp_model.risk.headroom import Headroom, headroom_of
from fapp_model.risk.outcome import Outcome
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import opening_state
from fapp_model.simulation.planned import choices_of, decisions_of, terms_of
from fapp_model.simulation.state import added


def by_rule(network: Network, plan: Plan, demand: Array) -> Outcome:
    """The plan's outcome. `demand` is months by demands by draws."""
    rule, choices = _Rule(headroom_of(network, plan), demand.shape[2]), choices_of(network, plan)
    outcome, product = Outcome(opening_state(network)), network.items.product
    # What a product's output moves by goes to its items as their demand stands.
    shares = product.shares(network.demands.item.total(network.demands["point"]).sum(axis=1))
    for t in range(len(network.months)):
        raise_if_stopped()
        planned = decisions_of(network, t, choices.since(t), outcome.state)
        change, cost = rule.change(t)
        more, less = change[product.index] * shares[:, None], planned.consumed
        if network.moves:  # a depot has no output to cut, so it gives up what was sent to it
            more, less = np.maximum(more, 0), less + np.maximum(-more, 0)
        decisions = replace(
            planned,
            started=added(planned.started, more[None]),
            consumed=less,
            making_cost=planned.making_cost + cost,
        )
        outcome = outcome.then(*advance(terms_of(network, t), outcome.state, decisions, demand[t]))
        stock, owed = outcome.state.stock.total, outcome.state.owed.total
        rule.learn(t, product.total(stock) - network.demands.product.total(owed))
    return outcome


class _Rule:
    """Follows one plan through the months, for many draws at once. Arrays are products by draws."""

    def __init__(self, room: Headroom, draws: int) -> None:
        self.room, count = room, len(room.wait)
        self.moved = np.zeros((count, draws))
        self.errors = np.zeros((int(room.wait.max()) + 1, count, draws))  # uncorrected; a ring
        self.drawn = np.zeros((len(room.usage_per_unit), draws))
        self.making, self.buying = _Users(room.usage_per_unit), _Users(room.usage_per_unit_bought)

    def change(self, t: int) -> tuple[Array, Array]:
        """The units more than planned that arrive in month t, and by draws what they cost."""
        room, products = self.room, np.arange(len(self.moved))
        surplus = self.errors[(t - 1 - room.wait) % len(self.errors), products] + self.moved
        served, coming = np.clip(surplus, 0, room.short[:, [t]]), room.coming[:, [t]] + surplus
        wanted = np.minimum(served - surplus, room.most[:, [t]] - coming)
        unbought = np.clip(-wanted, 0, room.bought[:, [t]])
        unmade = np.clip(-wanted - unbought, 0, room.max_cut[:, [t]])
        made = np.clip(wanted, 0, room.max_increase[:, [t]])

        free = (
            room.spare[:, [t]]
            - self.drawn
            + room.usage_per_unit @ unmade
            + room.usage_per_unit_bought @ unbought
        )
        made *= self.making.share(free, made)
        if (bought := np.clip(wanted - made, 0, room.to_buy[:, [t]])).any():
            bought *= self.buying.share(free - room.usage_per_unit @ made, bought)
        return self._paid(t, made - unmade, bought - unbought)

    def learn(self, t: int, net: Array) -> None:
        """Record month t's deviation from the planned net stock, less what replanning moved."""
        self.errors[t % len(self.errors)] = net - self.room.net[:, [t]] - self.moved

    def _paid(self, t: int, made: Array, bought: Array) -> tuple[Array, Array]:
        room, change = self.room, made + bought
        amounts, rates = room.labor[..., [t]]
        hours, planned = room.usage_per_unit[: len(room.overtime)] @ made, room.overtime[:, [t]]
        idle, most_overtime, _, most_shed = amounts
        _, overtime_rate, hired_rate, shed_rate = rates
        paid = np.maximum(hours - idle, 0)
        overtime = np.minimum(paid, most_overtime) + np.clip(hours, -planned, 0)
        cost = overtime * overtime_rate + np.maximum(paid - most_overtime, 0) * hired_rate
        cost -= np.clip(-hours - planned, 0, most_shed) * shed_rate
        cost = cost.sum(axis=0) + (room.cost[:, t] @ change + room.charge[:, t] @ bought)
        self.moved += change
        self.drawn += room.usage_per_unit @ made + room.usage_per_unit_bought @ bought
        self.drawn *= room.lasts[:, [t]]
        return change, cost


class _Users:
    """The products that use each limit, for rationing it among them in proportion."""

    def __init__(self, usage_per_unit: Array) -> None:
        self.usage_per_unit = usage_per_unit
        product, limit = np.nonzero(usage_per_unit.T)
        rank = np.arange(len(product)) - np.searchsorted(product, product)
        # Every product's first limit, then its second, and so on: `reduceat` is far slower.
        self.layers = [(product[rank == n], limit[rank == n]) for n in np.unique(rank)]

    def share(self, free: Array, wanted: Array) -> Array:
        """Products by draws: the share of what each wants that its tightest limit allows."""
        asked, free = self.usage_per_unit @ wanted, free.clip(0)
        fits = np.divide(free, asked, np.ones_like(asked), where=asked > free)
        least = np.ones(wanted.shape)
        for products, limits in self.layers:
            least[products] = np.minimum(least[products], fits[limits])
        return least
