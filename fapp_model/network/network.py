"""The plant's structure, with none of the shorthands of the user's tables."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Mask, as_grid
from fapp_model.case.field_types import Settings
from fapp_model.network.members import (
    Crews,
    Demands,
    Items,
    Lanes,
    Members,
    Moves,
    Needs,
    Options,
    Owned,
    Pools,
    Processes,
    Routes,
    Spaces,
)


@dataclass(frozen=True, eq=False)
class Network:
    """One plant over one horizon. An empty input is a limit that is off, or no option.

    `components` says the same as `inputs`, by product. It is the graph of the recipes. The items
    are every product at every site, product by product.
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
    spaces: Spaces
    moves: Moves
    lanes: Lanes
    crew_uses: Needs  # of crews' hours, besides the routes' labor_hours
    crew_setups: Needs  # of crews' hours, by a set-up

    @property
    def sites(self) -> int:
        return len(self.items) // len(self.products)

    @cached_property
    def ages_on_the_way(self) -> Mask:
        """By items: whether it perishes, and moves, so that its age must be followed."""
        moves = self.moves.product.any(np.ones(len(self.moves), bool))
        return self.items.perishes & moves[self.items.product.index]

    @cached_property
    def ages_in_place(self) -> Mask:
        """By items: whether it perishes where it arrived."""
        return self.items.perishes & ~self.ages_on_the_way

    @cached_property
    def free_moves(self) -> Mask:
        """Moves by months: whether it costs nothing, takes no time and has no limit."""
        moves, lanes = self.moves, self.lanes
        is_limited = lanes.is_set("max_quantity")[lanes.lane.index]
        hindered = Grouping(lanes.move, len(moves)).any(is_limited)
        return np.asarray((moves["unit_cost"] == 0) & (moves.lead_time == 0)[:, None] & ~hindered)

    def reached(self, sources: Mask, is_open: Mask | bool = True) -> Mask:
        """By items: the `sources`, and all that the open moves lead to from them."""
        moves = self.moves
        for _ in range(self.sites - 1):
            sources = sources | moves.destination.any(sources[moves.origin.index] & is_open)
        return sources

    @cached_property
    def has_labor(self) -> bool:
        return bool(self.routes["labor_hours"].any() or self.crew_uses or self.crew_setups)

    def labor_on_routes(self, crew: int) -> Array:
        """Routes by months: all the hours that a unit takes of one crew."""
        own = self.routes["labor_hours"] * (self.routes.crew.index == crew)[:, None]
        return np.asarray(own + self.on_routes(self.crew_uses, crew))

    def routed_hours(self, started: Array, setup: Array) -> Array:
        """Crews by months: the hours that routings give each."""
        return self.crew_uses.total(started) + self.crew_setups.total(setup)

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
