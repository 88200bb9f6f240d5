"""A plan's goods and orders as arrays, and the levels of detail to which they add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Index
from fapp_model.case.case import Case, inputs_of
from fapp_model.explain.customers import CHOOSES_LESS
from fapp_model.explain.floor import reason
from fapp_model.explain.summary import is_sold
from fapp_model.figures import amount
from fapp_model.network.compiling import network_of
from fapp_model.network.network import Network
from fapp_model.results.detail import OF_DEMANDS, OF_ITEMS, by_demand, by_item
from fapp_model.results.plan import PRODUCTION, Plan

SHORT = ("late", "lost", "turned_away")
_NAMED = 3

Keys = Mapping[str, Sequence[str | None]]


@dataclass(frozen=True, eq=False)
class Level:
    """Members that add up things of the network. A thing with the index `count` is in none."""

    count: int
    index: Index

    def total(self, rows: Array) -> Array:
        return Grouping(self.index, self.count + 1).total(rows)[:-1]


@dataclass(frozen=True, eq=False)
class Goods:
    """One plan's quantities; NaN where there is no plan.

    Unless it is `explained`, the causes of its delays are not read, as that would take solves.
    """

    case: Case
    plan: Plan
    explained: bool = True

    @property
    def network(self) -> Network:
        return network_of(self.case)

    @cached_property
    def group_of(self) -> dict[str, str | None]:
        return dict(self.case.labels.filter(pl.col("route").is_null())["product", "group"].rows())

    def level(self, members: Keys, kind: str, only_sold: bool = False) -> Level:
        """How the products, items or demands add up to the members. No keys is one member: all."""
        things = dict(self.network.members(kind).keys)
        products = things["product"]
        things["group"] = [self.group_of.get(name) for name in products]
        place = {key: n for n, key in enumerate(zip(*members.values(), strict=True))} or {(): 0}
        keys = (tuple(things[key][n] for key in members) for n in range(len(products)))
        index = np.array([place.get(key, len(place)) for key in keys], np.intp)
        if only_sold:
            sold = set(compress(self.network.products.names, is_sold(self.case)))
            index[[name not in sold for name in products]] = len(place)
        return Level(len(place), index)

    def _grids(self, frame: pl.DataFrame, names: Sequence[str], kind: str) -> dict[str, Array]:
        empty = np.full((len(self.network.members(kind)), len(self.case.months)), np.nan)
        return {name: self.network.grid(frame[name]) if frame.height else empty for name in names}

    @cached_property
    def of_products(self) -> dict[str, Array]:
        frame = self.plan.products
        frame = frame.with_columns(production=PRODUCTION) if self.plan.exists else frame
        return self._grids(frame, ("production", "overtime", "subcontracted"), "product")

    @cached_property
    def of_items(self) -> dict[str, Array]:
        plan = self.plan
        found = self._grids(by_item(plan) if plan.exists else plan.products, OF_ITEMS, "item")
        found |= self._grids(plan.sites, ("started", "moved_in", "moved_out"), "item")
        opening = self.network.items["opening_stock"][:, :1]
        return found | {"opening_stock": np.hstack([opening, found["stock"][:, :-1]])}

    @cached_property
    def of_demands(self) -> dict[str, Array]:
        """`typed` is the point forecast before firm orders consume it."""
        network, plan = self.network, self.plan
        found = self._grids(by_demand(plan) if plan.exists else plan.products, OF_DEMANDS, "demand")
        return found | self._grids(plan.customers, ["revenue"], "demand") | {
            "typed": network.grid(self.case.demand["point"]),
            "forecast": network.demands["point"],
            "orders": network.grid(inputs_of(self.case, "demand")["orders"]),
        }  # fmt: skip

    @cached_property
    def _causes(self) -> dict[tuple[str, int], str]:
        months = {month: t for t, month in enumerate(self.case.months)}
        rows = self.plan.delays.iter_rows() if self.explained else ()
        return {(product, months[month]): reason(*cause) for product, month, _, *cause in rows}

    def why_short(self, demands: Index, month: int) -> str:
        """Why these demands are short in the month: the largest causes, each with its units."""
        late, lost, refused = (self.of_demands[name][demands, month] for name in SHORT)
        products, units = self.network.demands.keys["product"], dict[str, float]()
        for fate, each in (("late", late), ("lost", lost)):
            for n in np.flatnonzero(each > 0):
                cause = self._causes.get((products[demands[n]], month))
                text = f"{fate}: {cause}" if cause else fate
                units[text] = units.get(text, 0) + each[n]
        units[f"turned away: {CHOOSES_LESS}"] = refused.sum()
        largest = sorted(units.items(), key=lambda item: -item[1])
        said = [f"{amount(count)} {text}." for text, count in largest if amount(count) != "0"]
        return " ".join(said[:_NAMED]) + " There are more causes." * (len(said) > _NAMED)
