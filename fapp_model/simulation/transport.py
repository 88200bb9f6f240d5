"""Moves goods between sites within one month. Arrays have a last axis for draws.

What takes a month or more leaves as planned, as far as it is there. A lane with no lead time
follows the orders: it carries more to a site that is short, and less from one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fapp_model.arrays import Array, Grouping, Index, Mask
from fapp_model.simulation.state import scheduled

_Path = tuple[int, ...]  # sites


@dataclass(frozen=True, eq=False)
class Transport:
    """One month's lanes, by moves. The items are every product at each of the `sites`."""

    sites: int
    origin: Grouping
    destination: Grouping
    lead_time: Index
    unit_cost: Array
    most: Array
    most_together: Array  # of all products on its lane

    @cached_property
    def is_instant(self) -> Mask:
        return np.asarray(self.lead_time == 0)[:, None]

    @cached_property
    def instant_moves(self) -> Index:
        """Sites by sites by products: the move with no lead time, or -1."""
        table = np.full((self.sites, self.sites, self.origin.count // self.sites), -1)
        own = np.flatnonzero(self.is_instant)
        product, origin = np.divmod(self.origin.index[own], self.sites)
        table[origin, self.destination.index[own] % self.sites, product] = own
        return table

    @cached_property
    def paths(self) -> list[_Path]:
        """The shortest ways between sites on such lanes: along them, and also by holding back."""
        along = np.asarray((self.instant_moves >= 0).any(axis=2))
        found = {*_shortest_paths(along), *_shortest_paths(along | along.T)}
        return sorted(found, key=lambda path: (len(path), path))

    def balance(self, moved: Array) -> Array:
        """Items by draws: what arrives within the month, less what leaves."""
        return self.destination.total(moved * self.is_instant) - self.origin.total(moved)

    def under_way(self, moved: Array) -> Array:
        """A schedule by items, of what arrives in later months."""
        return scheduled(self.lead_time, self.destination, moved * ~self.is_instant)


def _shortest_paths(is_linked: Mask) -> Iterator[_Path]:
    for start in range(len(is_linked)):
        paths: list[_Path] = [(start,)]
        for path in paths:
            seen = {other[-1] for other in paths}
            paths += [
                (*path, n) for n in np.flatnonzero(is_linked[path[-1]]).tolist() if n not in seen
            ]
        yield from paths[1:]


def as_far_as_there(transport: Transport, there: Array, planned: Array) -> Array:
    """The planned moves, cut in proportion where their origin lacks the goods."""
    moved, wanted = planned, transport.origin.total(planned)
    for _ in range(transport.sites):
        coming = transport.destination.total(moved * transport.is_instant)
        share = np.minimum(np.maximum(there + coming, 0) / np.where(wanted > 0, wanted, 1), 1)
        moved = planned * share[transport.origin.index]
    return moved


def topped_up(
    transport: Transport, there: Array, moved: Array, wanted: Array, worth: Array
) -> tuple[Array, Array]:
    """The stock by items and the moves, once sites that lack what is `wanted` have drawn on others.

    A site draws only where the freight is less than a unit's `worth`, which is by items.
    """
    if not (there < wanted).any():
        return there, moved
    draws, sites = max(part.shape[1] for part in (there, moved, wanted)), transport.sites
    spare = np.broadcast_to(there - wanted, (len(there), draws)).reshape(-1, sites, draws).copy()
    # The last row stands for a move that does not exist.
    flows = np.vstack([np.broadcast_to(moved, (len(moved), draws)), np.zeros(draws)])
    cost, most = np.append(transport.unit_cost, 0), np.append(transport.most, 0)[:, None]
    for path in transport.paths:
        units = np.minimum(spare[:, path[0]], -spare[:, path[-1]]).clip(0)
        if not units.any():
            continue
        hops = [
            (transport.instant_moves[a, b], transport.instant_moves[b, a])
            for a, b in pairwise(path)
        ]
        pays = sum(cost[along] for along, _ in hops) <= worth[path[-1] :: sites]
        for along, back in hops:
            more = (
                np.clip(units - flows[back], 0, np.maximum(most[along] - flows[along], 0))
                * pays[:, None]
            )
            if (asked := more.sum(axis=0)).any():
                room = np.maximum(_room_on_lane(transport, flows, along.max()), 0)
                more *= np.minimum(room / np.where(asked > 0, asked, 1), 1)
            units = np.minimum(units, flows[back] + more)
        for along, back in hops:
            held_back = np.minimum(units, flows[back])
            flows[back] -= held_back
            flows[along] += units - held_back
            flows[-1] = 0
        spare[:, path[0]] -= units
        spare[:, path[-1]] += units
    return spare.reshape(-1, draws) + wanted, flows[:-1]


def _room_on_lane(transport: Transport, flows: Array, move: int) -> Array:
    """By draws: what the move's lane can still take of all products."""
    ends = [end.index % transport.sites for end in (transport.origin, transport.destination)]
    is_on_it = np.all([sites == sites[move] for sites in ends], axis=0)
    return np.asarray(transport.most_together[move] - flows[:-1][is_on_it].sum(axis=0))


def by_age(
    transport: Transport, life: Array, layers: Array, used: Array, moved: Array
) -> tuple[Array, Array]:
    """What is left of stock that is ages by items, and a schedule by ages of what is on its way.

    A site's own use takes the oldest units. Lanes take the oldest of the rest that will last.
    """
    ages, origin = np.arange(len(layers))[:, None, None], transport.origin

    def taken(there: Array, quantity: Array) -> tuple[Array, Array]:
        """What leaves each item, and what each move carries, by ages."""
        leaving = origin.total(quantity)
        gone = _oldest(there, leaving)
        return gone, gone[:, origin.index] * quantity / np.where(leaving > 0, leaving, 1)[
            origin.index
        ]

    def at_destination(carried: Array) -> Array:
        return np.stack([transport.destination.total(units) for units in carried])

    coming, gone, instant = 0 * layers, 0 * layers, moved * transport.is_instant
    for _ in range(transport.sites + 1):  # goods may pass through every site within the month
        there = layers + coming
        # Until all that is coming is counted, a site's own use must leave enough for the lanes.
        own = np.minimum(used, there.sum(axis=0) - origin.total(instant))
        gone, carried = taken(there - _oldest(there, own), instant)
        coming = at_destination(carried)
    there = np.maximum(layers + coming - gone, 0)
    left = there - _oldest(there, used)
    schedule = np.zeros((transport.lead_time.max() + 1, *left.shape))
    for wait in range(len(schedule) - 1, 0, -1):
        quantity = moved * (transport.lead_time == wait)[:, None]
        gone, carried = taken(left * (ages + wait <= life[:, None]), quantity)
        left, arriving = left - gone, at_destination(carried)
        np.add.at(schedule[wait], np.minimum(ages.ravel() + wait, len(layers) - 1), arriving)
    return left, schedule


def _oldest(layers: Array, units: Array) -> Array:
    """So many of the oldest units, from layers that are youngest first."""
    older = layers[::-1].cumsum(axis=0)[::-1] - layers
    return np.asarray(np.clip(units - older, 0, layers))
