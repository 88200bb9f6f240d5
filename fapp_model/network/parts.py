"""Shares figures out among items, demands or crews, where they come in less detail than that."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Index, Mask, added_up
from fapp_model.case.case import DEMAND_KEYS, Case, names
from fapp_model.case.customers import whose
from fapp_model.network.compiling import network_of


@dataclass(frozen=True, eq=False)
class Parts:
    """Things that are parts of a product, or of the workforce. `keys` names each of them.

    Weights are given best first. A whole takes the first that are not all 0, or else even ones.
    """

    keys: Mapping[str, list[Any]]
    whole: Grouping

    @property
    def is_split(self) -> bool:
        return bool(self.keys.keys() - {"product"})

    def __len__(self) -> int:
        return len(self.whole.index)

    @cached_property
    def names(self) -> list[str]:
        """Each one's name in messages."""
        if "product" not in self.keys:
            return self.keys.get("crew", ["the workforce"])
        columns = (self.keys.get(key, [None] * len(self)) for key in DEMAND_KEYS)
        return list(map(whose, *columns))

    def split(self, totals: Array, *weights: Array) -> Array:
        """Each part's share of its whole's total."""
        if not self.is_split:
            return totals
        best = np.zeros(len(self))
        for weight in reversed(weights):
            own = np.nan_to_num(weight).clip(0)
            best = np.where(self.whole.total(own)[self.whole.index] > 0, own, best)
        return np.asarray(totals[self.whole.index] * self.whole.shares(best))

    def rows_in(self, frame: pl.DataFrame) -> Index:
        """For each of the frame's rows, the part with just its keys, or -1."""
        rows = zip(
            *(frame[key] if key in frame else [None] * frame.height for key in self.keys),
            strict=True,
        )
        return np.array([self._places.get(row, -1) for row in rows], np.intp)

    @cached_property
    def _places(self) -> dict[tuple[Any, ...], int]:
        return {key: n for n, key in enumerate(zip(*self.keys.values(), strict=True))}

    def exactly(self, frame: pl.DataFrame, column: str) -> Array:
        """The column's value in each part's own row. NaN without one."""
        values = np.full(len(self) + 1, np.nan)
        if frame.height:
            values[self.rows_in(frame)] = frame[column].to_numpy()
        return values[:-1]

    def shared_out(
        self, totals: Array, detail: pl.DataFrame, column: str, *weights: Array, least: Array | None
    ) -> Array:
        """Each part's share of the totals: as the `detail` tells, or else by the weights.

        A part gets its `least` first, from those with which it shares a figure.
        """
        told = self.told(detail, column, *weights, least=least)
        shares = self.split(totals, told, *weights)
        if least is None:
            return shares
        has_detail = self.whole.any(told > 0)[self.whole.index]
        return np.where(has_detail, shares, _at_least(shares, least, self.whole))

    def told(
        self, frame: pl.DataFrame, column: str, *weights: Array, least: Array | None = None
    ) -> Array:
        """What the rows say of each part. It is NaN for one that none of them covers.

        A row that names no customer, say, is shared among the parts that no other row names. A name
        that no part has counts as none.
        """
        values = np.full(len(self), np.nan)
        if frame.is_empty() or (frame := frame.drop_nulls(column)).is_empty():
            return values
        detail = [key for key in self.keys if key != "product" and any(self.keys[key])]
        frame = frame.with_columns(
            pl.lit(None, pl.String).alias(k) for k in detail if k not in frame
        )
        at, amounts = self.rows_in(frame), frame[column].to_numpy()
        named = sum((frame[key].is_not_null().to_numpy() for key in detail), np.zeros(frame.height))
        is_exact = (at >= 0) & (named == len(detail))
        values[at[is_exact]] = added_up(at[is_exact], amounts[is_exact], len(self))[at[is_exact]]
        for level in np.unique(named[~is_exact])[::-1]:
            is_covered = ~np.isnan(values)
            for row in frame.filter(~is_exact & (named == level)).iter_rows(named=True):
                if own := self._named_by(row, detail):
                    own = [n for n in own if not is_covered[n]] or own
                    options = (
                        np.nan_to_num(w[own]).clip(0) for w in (*weights, np.ones(len(self)))
                    )
                    weight = next(w for w in options if w.any())
                    shares = row[column] * weight / weight.sum()
                    if least is not None:
                        together = Grouping(np.zeros(len(own), np.intp), 1)
                        shares = _at_least(shares, least[own] * ~is_covered[own], together)
                    values[own] = np.nan_to_num(values[own]) + shares
        return values

    def _named_by(self, row: Mapping[str, Any], detail: list[str]) -> list[int]:
        own = self._of_product.get(row.get("product"), [])
        for key in (key for key in detail if row[key]):
            own = [n for n in own if self.keys[key][n] == row[key]] or own
        return own

    @cached_property
    def _of_product(self) -> dict[str | None, list[int]]:
        found = defaultdict[str | None, list[int]](list)
        for n, product in enumerate(self.keys.get("product", [None] * len(self))):
            found[product].append(n)
        return found


def _at_least(shares: Array, least: Array, groups: Grouping) -> Array:
    """The shares raised to `least`, as far as the others of a group have more than theirs."""
    lacking, spare = (least - shares).clip(0), (shares - least).clip(0)
    moved = np.minimum(groups.total(lacking), groups.total(spare))[groups.index]
    return np.asarray(shares + moved * (groups.shares(lacking) - groups.shares(spare)))


@dataclass(frozen=True, eq=False)
class Layout:
    """A case's items, demands and crews, and those that it had before."""

    items: Parts
    demands: Parts
    crews: Parts
    served_from: Grouping
    home: Index  # by products: the item at its own site
    own: Mapping[str, Index]  # by kind: the places of the case's items, demands or crews

    def parts(self, kind: str) -> Parts:
        """The items, demands or crews."""
        found: Parts = getattr(self, f"{kind}s")
        return found

    def spread(self, kind: str, values: Array, fill: float = 0) -> Array:
        """Rows for the case's own items, demands or crews as rows for all."""
        rows = np.full((len(self.parts(kind)), *values.shape[1:]), fill, float)
        rows[self.own[kind]] = values
        return rows

    def is_former(self, kind: str) -> Mask:
        """The items, demands or crews that the case lacks, but for those of former products."""
        whole, own = self.parts(kind).whole.index, self.own[kind]
        return np.asarray((whole <= whole[own].max()) & ~np.isin(np.arange(len(whole)), own))

    def with_former(self, kind: str, now: Array, then: Array) -> Array:
        """What is typed `now`, and for former parts what was typed `then`. NaN is an empty cell.

        As far as the others of a whole were raised since, the figure was only moved to them.
        """
        parts, is_former = self.parts(kind), self.is_former(kind)
        change = np.nan_to_num(now) - np.nan_to_num(then)
        lacking, raised = (-change).clip(0) * is_former, change.clip(0) * ~is_former
        moved = np.minimum(parts.whole.total(lacking), parts.whole.total(raised))
        rest = raised - moved[parts.whole.index] * parts.whole.shares(raised)
        is_as_then = (lacking > 0) | (rest < 1e-9 * raised)
        return np.where(is_as_then, then, now - raised + rest)

    @property
    def is_home(self) -> Array:
        return np.isin(np.arange(len(self.items)), self.home).astype(float)

    def items_named(self, frame: pl.DataFrame) -> Index:
        """Each row's item; its product's own if it names no site of the case, and else -1."""
        homes = {self.items.keys["product"][n]: n for n in self.home.tolist()}
        found = self.items.rows_in(frame)
        return np.where(
            found >= 0, found, [homes.get(name, -1) for name in frame["product"]]
        ).astype(np.intp)


def layout_of(
    case: Case,
    gone: Sequence[str] = (),
    former_sites: Sequence[str] = (),
    former_demands: Sequence[tuple[Any, ...]] = (),
    former_crews: Sequence[str] = (),
) -> Layout:
    """The case's layout, with former parts. `gone` are products, and demands are given by keys."""
    network, sites = network_of(case), [*names(case, "site"), *former_sites]
    products, each, own = [*network.products.names, *gone], max(len(sites), 1), network.demands.keys
    items: dict[str, list[Any]] = {"product": [name for name in products for _ in range(each)]}
    items |= {"site": sites * len(products)} if sites else {}
    unsplit = [(name, *[None] * (len(own) - 1)) for name in gone]
    rows = dict.fromkeys([*zip(*own.values(), strict=True), *unsplit, *former_demands])
    demands = dict(zip(own, map(list, zip(*rows, strict=True)), strict=True))
    product_at, site_at = ({name: n for n, name in enumerate(some)} for some in (products, sites))
    product = np.array([product_at[name] for name in demands["product"]], np.intp)
    site = np.array([site_at.get(name, 0) for name in demands.get("site", [None])], np.intp)
    places = np.arange(len(products) * each).reshape(-1, each)
    own_items = places[: len(network.products), : network.sites].ravel()
    homes = own_items[network.processes.item.index[len(network.routes) :]]
    crews = {key: [*own, *former_crews] for key, own in network.crews.keys.items()}
    workforce = np.zeros(len(network.crews) + len(former_crews), np.intp)
    return Layout(
        items=Parts(items, Grouping(places.ravel() // each, len(products))),
        demands=Parts(demands, Grouping(product, len(products))),
        crews=Parts(crews, Grouping(workforce, 1)),
        served_from=Grouping(places[product, site], places.size),
        home=np.append(homes, places[len(network.products) :, 0]),
        own={
            "item": own_items,
            "demand": np.arange(len(network.demands)),
            "crew": np.arange(len(network.crews)),
        },
    )
