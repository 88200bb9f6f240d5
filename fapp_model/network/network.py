"""The plant's structure, with none of the shorthands of the user's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.arrays import Array, Grouping, Index, Mask, as_grid, delayed, ever
from fapp_model.case.field_types import ONLY_ROUTE, Settings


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

    def most(self, by_item: Array) -> Array:
        """For each pool, the greatest value among its items."""
        return self.pool.most(by_item[self.item.index])

    def most_by_item(self, by_pool: Array) -> Array:
        """For each item, the greatest value among its pools."""
        return self.item.most(by_pool[self.pool.index])


@dataclass(frozen=True, eq=False)
class Demands(Owned):
    """Orders on the same terms, which ship from one item's stock.

    `owed` and `owed_price` are the opening backlog, as layers by demands, oldest first.
    """

    item: Grouping
    owed: Array
    owed_price: Array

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
    def is_usable(self) -> Mask:
        return ever(self.is_set("unit_cost"))

    def arrivals(self, started: Array) -> Array:
        """Items by months: what arrives after the lead times."""
        return self.item.total(delayed(started, self.lead_time))


@dataclass(frozen=True, eq=False)
class Routes(Owned):
    """The processes that take hours, and may come in lots. They stand first among all."""

    crew: Grouping  # that works the labor_hours
    has_setup: Mask  # whether it needs a yes or no in each month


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


@dataclass(frozen=True, eq=False)
class Network:
    """One plant over one horizon. An empty input is a limit that is off, or no option.

    `components` says the same as `inputs`, by product. It is the graph of the recipes.
    """

    settings: Settings
    months: list[date]
    periods: Members  # it has one member, which is the whole plant
    products: Owned
    items: Items
    pools: Pools
    demands: Demands
    processes: Processes
    routes: Routes
    subcontracts: Owned
    crews: Crews
    resources: Members
    materials: Members
    options: Options
    inputs: Needs  # of items
    components: Needs  # of products
    recipes: Needs  # of materials
    uses: Needs  # of resources' hours
    setups: Needs  # of resources' hours, by a set-up and not by a unit
    is_component: Mask  # by products: whether a recipe names it

    def members(self, kind: str | None) -> Members:
        """The things of a kind, such as "route". None is the whole plant."""
        found: Members = getattr(self, f"{kind or 'period'}s")
        return found

    def grid(self, column: pl.Series, empty: float = 0.0) -> Array:
        """A column of a plan as things by months."""
        return as_grid(column, len(self.months), empty)

    def production(self, started: Array) -> Array:
        """By products: the units that are started or subcontracted."""
        return self.processes.product.total(started)

    def on_routes(self, needs: Needs, needed: int) -> Array:
        """Routes by months: what a unit takes of one resource or material."""
        amounts, own = (
            np.zeros((len(self.processes), len(self.months))),
            needs.needed.index == needed,
        )
        amounts[needs.process[own]] = needs.amounts[own]
        return amounts[: len(self.routes)]

    @cached_property
    def has_spread(self) -> bool:
        return bool((self.demands["optimistic"] > self.demands["pessimistic"]).any())
