"""Shares a month's stock among the orders. Arrays have a last axis for draws.

Firm orders come first, and then those that would cost most to disappoint. Among equals the orders
of earlier months come first, and the rest share evenly.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Grouping, Index, Mask, ranks
from fapp_model.simulation.transport import Transport, topped_up


@dataclass(frozen=True, eq=False)
class Customers:
    """One month's terms, by demands."""

    served_from: Grouping  # the item of each
    product: Grouping
    alike: Grouping  # those on equal terms
    price: Array
    backorder_cost: Array  # NaN where orders do not wait
    lost_sale_cost: Array
    max_wait: Array  # infinite where there is no limit
    firm: Array
    material: Array  # what a unit that is not sold is still worth
    is_last: bool = False  # what is owed at the month's end is then never shipped

    @property
    def loss(self) -> Array:
        """What an order costs if it is never shipped."""
        return self.price + self.lost_sale_cost - self.material

    @property
    def patience(self) -> Array:
        """The months that an order waits."""
        return np.where(np.isnan(self.backorder_cost), 0, self.max_wait)


@dataclass(frozen=True, eq=False)
class Allotment:
    """Where a plan leaves orders short on purpose, to keep stock for others or for later.

    The first two are by demands, and infinite where it does not.
    """

    shipped: Array  # beyond this, a demand gets only stock that the plan would not keep
    owed: Array  # beyond this, its new orders are declined
    kept: Array  # by products


def allotted(
    alike: Grouping,
    product: Grouping,
    is_firm: Mask,
    claims: Array,
    declined: Array,
    backlog: Array,
    kept: Array,
    little: Array,
) -> Allotment:
    """What a plan gives those that it declines, or lets wait while it serves others.

    `claims` is what is owed and accepted. Less than `little` declined or owed is noise.
    """
    declines, waits = (alike.any(units > little)[alike.index] for units in (declined, backlog))
    # Where all orders of a product are alike, none gains from another's wait.
    kinds = product.total(alike.shares(np.ones(len(is_firm))))
    has_rivals = ((kinds > 1.5) | product.any(is_firm))[product.index, None]
    return Allotment(
        shipped=np.where(declines | (waits & has_rivals), np.maximum(claims - backlog, 0), np.inf),
        owed=np.where(declines, backlog, np.inf),
        kept=kept,
    )


def may_wait(customers: Customers, recent: Array) -> Array:
    """By demands: the most that may stay owed. `recent` begins with this month's orders."""
    patience = customers.patience[:, None]
    within = (recent * (np.arange(len(recent))[:, None, None] < patience)).sum(axis=0)
    return np.where(np.isinf(patience), np.inf, within)


def served(
    customers: Customers,
    transport: Transport | None,
    there: Array,
    moved: Array,
    claims: Array,
    owed: Array,
    reserved: Array,
    allotment: Allotment | None,
) -> tuple[Array, Array]:
    """What each demand is shipped, and the moves as they then are.

    `there` is the stock by items, of which `reserved`, by products, is for no customer. `claims` is
    3 (firm, lost unless shipped now, able to wait) by demands, and `owed` its older part.
    """
    item, products = customers.served_from, customers.product.count
    product = Grouping(np.arange(item.count) // (item.count // products), products)
    rounds = [(claims, reserved)]
    if allotment:
        first = _first(claims, allotment.shipped)
        rounds = [(first, reserved), (claims - first, np.maximum(reserved, allotment.kept))]
    shipped, rank = np.zeros((len(owed), 1)), _ranks(customers, claims)
    for (own, kept), place in itertools.product(rounds, range(rank.max() + 1)):
        of_rank = own * (rank == place)
        orders = of_rank.sum(axis=0)
        older = np.clip(owed - shipped, 0, orders)
        for asked in (older, orders - older) if len(owed) > products else (orders,):
            if not asked.any():
                continue
            wanted, free = item.total(asked), np.maximum(product.total(there) - kept, 0)
            if transport:
                of_use = np.minimum(wanted, free[product.index])
                worth = _worth(item, customers.loss, of_rank)
                there, moved = topped_up(transport, there, moved, of_use, worth)
            local = np.minimum(there, wanted)
            given = np.minimum(product.total(local), free)[product.index] * product.shares(local)
            shipped, there = shipped + given[item.index] * item.shares(asked), there - given
    return shipped, moved


def _first(claims: Array, units: Array) -> Array:
    """So many units of each demand's claims, the most pressing first."""
    return np.asarray(np.clip(units - (claims.cumsum(axis=0) - claims), 0, claims))


def _ranks(customers: Customers, claims: Array) -> Index:
    """Each claim's place among those on its product, as 3 by demands by 1."""
    loss, waiting = customers.loss, np.nan_to_num(customers.backorder_cost)
    cost = np.stack([loss, loss, loss if customers.is_last else waiting])
    is_firm, is_made = np.arange(3)[:, None] == 0, claims.any(axis=2)
    product, rank, first = (
        np.tile(customers.product.index, (3, 1)),
        np.zeros(cost.shape, np.intp),
        0,
    )
    # All firm orders come before any other, also where products share a lane.
    for own in (is_made & is_firm, is_made & ~is_firm):
        if own.any():
            rank[own] = first + ranks(Grouping(product[own], customers.product.count), cost[own])
            first = int(rank.max()) + 1
    return rank[:, :, None]


def _worth(item: Grouping, loss: Array, claims: Array) -> Array:
    """By items: the most freight that these claims are worth. A firm order is worth any."""
    return item.most(np.select([claims[0].any(axis=1), claims.any(axis=(0, 2))], [np.inf, loss]))


def declined(customers: Customers, allotment: Allotment | None, short: Array, new: Array) -> Array:
    """By demands: those of the `new` orders that are not taken, as `short` is more than planned."""
    if allotment is None:
        return np.zeros((len(short), 1))
    alike, most = customers.alike, np.minimum(short, new)
    total = np.clip(alike.total(short) - alike.total(allotment.owed), 0, alike.total(most))
    return np.asarray(total[alike.index] * alike.shares(most))
