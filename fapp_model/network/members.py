"""The kinds of members that a network has, and the links between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.arrays import Array, Grouping, Index, Mask, as_grid, delayed, ever
from fapp_model.case.field_types import ONLY_ROUTE


@dataclass(frozen=True, eq=False)
class Members:
    """The things of one kind. `inputs` holds every month of the first, and then of the next.

    `keys` says what the user calls each, by key columns such as product and route. It has None
    where the user typed no such name.
    """

    keys: Mapping[str, list[Any]]
    inputs: pl.DataFrame
    months: int

    def __len__(self) -> int:
        return self.inputs.height // self.months

    def __getitem__(self, name: str) -> Array:
        """An input as members by months, with 0 where it is empty."""
        return self.get(name, 0.0)

    def get(self, name: str, empty: float) -> Array:
        return as_grid(self.inputs[name], self.months, empty)

    def is_set(self, name: str) -> Mask:
        return np.isfinite(self.get(name, np.inf))

    def key(self, member: int) -> dict[str, str]:
        return {key: name for key, names in self.keys.items() if (name := names[member])}

    @cached_property
    def names(self) -> list[Any]:
        """Each one's name in messages and in `limit_usage`; None if it is the whole plant's."""
        columns = [
            [None if (key, name) == ("route", ONLY_ROUTE) else name for name in names]
            for key, names in self.keys.items()
        ]
        if len(columns) < 2:
            return columns[0] if columns else [None] * len(self)
        return [", ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class Owned(Members):
    """Things that each belong to one product."""

    product: Grouping


@dataclass(frozen=True, eq=False)
class Needs:
    """What a unit of a process takes of items, resources or the like, for the pairs that exist."""

    process: Index
    needed: Grouping
    amounts: Array  # pairs by months, or by 1 if they never change

    def __len__(self) -> int:
        return len(self.process)

    def total(self, started: Array) -> Array:
        """The need for each thing, from `started`, which has a row for each process."""
        return self.needed.total(self.amounts * started[self.process])


@dataclass(frozen=True, eq=False)
class Items(Owned):
    """What is kept in stock."""

    @property
    def receipts(self) -> Array:
        """Scheduled receipts by month, typed or under way from earlier months."""
        return self["receipts"] + self["under_way"]

    @property
    def perishes(self) -> Mask:
        return self.is_set("shelf_life")[:, 0]


@dataclass(frozen=True, eq=False)
class Pools(Owned):
    """Items whose stock counts together against a floor, a ceiling or a target.

    `item` and `pool` have an entry for each item in each pool.
    """

    item: Grouping
    pool: Grouping

    def held(self, by_item: Array) -> Array:
        return self.pool.total(by_item[self.item.index])

    @cached_property
    def is_single(self) -> Mask:
        """Whether each has one item alone."""
        return np.asarray(np.bincount(self.pool.index) == 1)

    def most(self, by_item: Array) -> Array:
        """For each pool, the greatest value among its items."""
        return self.pool.most(by_item[self.item.index])

    def most_by_item(self, by_pool: Array) -> Array:
        """For each item, the greatest value among its pools."""
        return self.item.most(by_pool[self.pool.index])


@dataclass(frozen=True, eq=False)
class Spaces(Members):
    """The warehouse of the whole plant, and then that of each site."""

    holds: Mask  # spaces by items

    def stored(self, by_item: Array) -> Array:
        return np.array([by_item[own].sum(axis=0) for own in self.holds])

    def overflow(self, by_item: Array) -> Array:
        """The stock in rented space."""
        beyond = np.maximum(self.stored(by_item) - self.get("warehouse_capacity", np.inf), 0)
        return np.asarray(beyond * self.is_set("overflow_cost"))


@dataclass(frozen=True, eq=False)
class Demands(Owned):
    """Orders on the same terms, which ship from one item's stock.

    `owed` and `owed_price` are the opening backlog, as layers by demands, oldest first. In
    `inputs`, the point and the corners are raised to the firm orders; `forecast` has the five as
    they were before, by demands by months.
    """

    item: Grouping
    owed: Array
    owed_price: Array
    forecast: Array

    @cached_property
    def may_decline(self) -> Mask:
        """By months: whether an order may be declined at once."""
        return self.is_set("lost_sale_cost") | self.is_set("max_wait")

    @cached_property
    def is_firm(self) -> Mask:
        """Whether it has any firm order."""
        return ever(self["orders"] + self["overdue"])

    @cached_property
    def may_lapse(self) -> Mask:
        """Whether what it is owed at the start may run out of time before it can be shipped."""
        return ever(self.is_set("max_wait")) | (self.is_firm & ~self.can_wait.all(axis=1))

    @cached_property
    def alike(self) -> Grouping:
        """The demands of one product that are on equal terms in every month, at whatever site."""
        if len(self) == self.product.count:
            return self.product
        names = ("price", "backorder_cost", "lost_sale_cost", "max_wait")
        terms = np.hstack([self.product.index[:, None], *(self.get(name, -1) for name in names)])
        return Grouping.of_equals(terms)

    @cached_property
    def has_terms(self) -> bool:
        """Whether any has firm orders, a floor on its fill, or orders that may be declined."""
        return bool(self.may_decline.any() or self.is_firm.any() or self["min_fill"].any())

    @property
    def can_wait(self) -> Mask:
        return self.is_set("backorder_cost")


class Kind(StrEnum):
    MAKE = "make"
    BUY = "buy"  # a route that takes nothing here
    SUBCONTRACT = "subcontract"


@dataclass(frozen=True, eq=False)
class Processes(Owned):
    """The ways to get an item: first the routes, and then the subcontracts.

    One has no `unit_cost` in a month in which it is not on offer.
    """

    item: Grouping
    kind: NDArray[np.str_]
    lead_time: Index

    @cached_property
    def yields(self) -> Array:
        """By months: the share of what is started that arrives."""
        return self.get("yield", 1.0)

    @cached_property
    def is_usable(self) -> Mask:
        return ever(self.is_set("unit_cost"))

    def arrivals(self, started: Array) -> Array:
        """Items by months: what arrives after the lead times."""
        return self.item.total(delayed(started * self.yields, self.lead_time))


@dataclass(frozen=True, eq=False)
class Routes(Owned):
    """The processes that take hours, and may come in lots. They stand first among all."""

    crew: Grouping  # that works the labor_hours
    has_setup: Mask  # whether it needs a yes or no in each month


@dataclass(frozen=True, eq=False)
class Moves(Owned):
    """Each product on each lane that is open to it. `origin` and `destination` are items."""

    origin: Grouping
    destination: Grouping
    lead_time: Index

    def sent(self, moved: Array) -> Array:
        """Items by months: what leaves."""
        return self.origin.total(moved)

    def received(self, moved: Array) -> Array:
        """Items by months: what arrives after the lead times."""
        return self.destination.total(delayed(moved, self.lead_time))

    def lane_name(self, move: int) -> str:
        return f"{self.keys['origin'][move]} to {self.keys['destination'][move]}"

    def slow_lanes(self) -> list[str]:
        """The names of the lanes that take a month or more."""
        return list(dict.fromkeys(map(self.lane_name, np.flatnonzero(self.lead_time).tolist())))

    def on_the_way(self, moved: Array) -> Array:
        """By moves: what has left and not arrived, at each month's end."""
        so_far = moved.cumsum(axis=1)
        return np.asarray(so_far - delayed(so_far, self.lead_time))


@dataclass(frozen=True, eq=False)
class Lanes(Members):
    """The limits on moves: those on a whole lane, and then one for each move, in their order.

    `move` and `lane` have an entry for each move that counts against each limit.
    """

    move: Index
    lane: Grouping

    def carried(self, moved: Array) -> Array:
        return self.lane.total(moved[self.move])

    @cached_property
    def names(self) -> list[Any]:
        return [
            f"{origin} to {destination}" + (f" for {product}" if product else "")
            for origin, destination, product in zip(*self.keys.values(), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Crews(Members):
    """Workforces, each with its own people and pay."""

    training_months: Index

    @property
    def joining(self) -> Array:
        """The workers who join whatever the plan hires, those in training included."""
        return self["joining"] + self["in_training"]

    @property
    def trainee_wage(self) -> Array:
        return np.where(self.is_set("trainee_wage"), self["trainee_wage"], self["wage"])


@dataclass(frozen=True, eq=False)
class Options(Members):
    """Machines and shifts that may be bought. One has no `cost` while it is not on offer."""

    resource: Grouping
