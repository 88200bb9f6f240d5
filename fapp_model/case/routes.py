"""The ways to get a product, and what each takes: hours, materials and components.

The ways are every route, in the order of the products, and then the subcontracting of each product.
"""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, added_up, delayed
from fapp_model.case.case import Case, first_month, grid, names, per_case, positions
from fapp_model.case.fields import ONLY_ROUTE, TABLES

ROUTE_NAME = (
    pl.when(pl.col("route") == ONLY_ROUTE)
    .then("product")
    .otherwise(pl.concat_str("product", "route", separator=", "))
)


@per_case
def all_routes(case: Case) -> pl.DataFrame:
    """The listed routes, and the only one of each other product, for every month."""
    columns = ["product", "route", "period", *TABLES["routes"].by_name]
    only = case.products.with_columns(route=pl.lit(ONLY_ROUTE))[columns]
    if case.routes.is_empty():
        return only
    only = only.filter(~pl.col("product").is_in(case.routes["product"].implode()))
    order = pl.col("product").cast(pl.Enum(names(case, "product")))
    return pl.concat([only, case.routes.select(columns)]).sort(order, maintain_order=True)


@per_case
def route_names(case: Case) -> list[str]:
    """What the user calls each route. A product's only one goes by the product's name."""
    return first_month(case, all_routes(case)).select(ROUTE_NAME).to_series().to_list()


@dataclass(frozen=True)
class Needs:
    """What a unit takes of a resource, a material or a component, for the pairs that exist."""

    ways: Index
    needed: Index
    amounts: Array  # pairs by months, or by 1 if they never change
    count: int

    def total(self, units: Array) -> Array:
        """Total need by months, from `units` as ways by months."""
        return added_up(self.needed, self.amounts * units[self.ways], self.count)


@dataclass(frozen=True)
class Ways:
    """Every route, then each product's subcontracting, with its lead time and its needs.

    `usable` is false for subcontracting that is never on offer.
    """

    routes: int
    product: Index
    lead_time: Index
    usable: Array
    hours: Needs
    setup_hours: Needs
    materials: Needs
    components: Needs

    def by_product(self, units: Array) -> Array:
        """Adds up rows by product. `units` has a row for each way, or for each route."""
        return added_up(self.product[: len(units)], units, self.components.count)

    def arrivals(self, started: Array) -> Array:
        """Products by months: what arrives after the lead times, of `started` as ways by months."""
        return self.by_product(delayed(started, self.lead_time))

    def least(self, values: Array) -> Array:
        """For each product, the least of `values` over its usable ways."""
        least = np.full((self.components.count, *values.shape[1:]), np.inf)
        np.minimum.at(least, self.product[self.usable > 0], values[self.usable > 0])
        return least


@per_case
def ways_of(case: Case) -> Ways:
    routes, products = first_month(case, all_routes(case)), first_month(case, case.products)
    own = routes[["product", "route"]].rows()
    keys = [*own, *((name, None) for name in names(case, "product"))]
    routings = _by_way(own, first_month(case, case.routings), "resource")
    recipes, materials = _by_way(keys, case.recipes, "material"), set(names(case, "material"))

    def needs(pairs: list[tuple[int, int, str]], subject: str, amounts: Array) -> Needs:
        needed = positions(case, subject, (name for _, _, name in pairs))
        ways, rows = (np.array([pair[n] for pair in pairs], np.intp) for n in (0, 1))
        return Needs(ways, needed, amounts[rows], len(names(case, subject)))

    quantity = case.recipes["quantity"].to_numpy()[:, None]
    setup_hours = grid(case, case.routings["setup_hours"])
    sets_up = setup_hours.sum(axis=1) > 0
    parts = [(way, row, n) for way, row, n in recipes if n not in materials and quantity[row] > 0]
    offered = np.isfinite(grid(case, case.products["subcontract_cost"], np.inf)).any(axis=1)
    lead_time = pl.concat([routes["lead_time"], products["subcontract_lead_time"]])
    return Ways(
        routes=len(own),
        product=positions(case, "product", (product for product, _ in keys)),
        lead_time=lead_time.to_numpy().astype(np.intp),
        usable=np.append(np.ones(len(own)), offered),
        hours=needs(routings, "resource", grid(case, case.routings["hours"])),
        setup_hours=needs([pair for pair in routings if sets_up[pair[1]]], "resource", setup_hours),
        materials=needs([pair for pair in recipes if pair[2] in materials], "material", quantity),
        components=needs(parts, "product", quantity),
    )


def _by_way(
    keys: list[tuple[Any, ...]], rows: pl.DataFrame, subject: str
) -> list[tuple[int, int, str]]:
    """(way, row, name) for the rows that hold for each way. Its own beats one with no route."""
    listed = defaultdict[tuple[str, str | None], dict[str, int]](dict)
    for row, (product, route, name) in enumerate(rows[["product", "route", subject]].rows()):
        listed[product, route][name] = row
    pairs = []
    for way, (product, route) in enumerate(keys):
        own, shared = listed[product, route], listed[product, None]
        pairs += [(way, row, name) for name, row in (own | shared | own).items()]  # own rows first
    return pairs


def by_way(case: Case, name: str) -> Array:
    """An input of both routes and products, as ways by months."""
    return np.vstack([grid(case, all_routes(case)[name]), grid(case, case.products[name])])


@per_case
def has_setup(case: Case) -> Array:
    """1 for each route that needs a yes or no in each month."""
    routes = all_routes(case)
    found = np.array(grid(case, routes["setup_cost"] + routes["min_lot"]).any(axis=1))
    found[ways_of(case).setup_hours.ways] = True
    return np.asarray(found, float)


@per_case
def parts_of(case: Case) -> dict[int, dict[int, float]]:
    """For each product with components, the most that any way takes of each. Parts come first."""
    ways, found = ways_of(case), dict[int, dict[int, float]]()
    needs = ways.components
    for way, part, amount in zip(needs.ways, needs.needed.tolist(), needs.amounts, strict=True):
        own = found.setdefault(int(ways.product[way]), {})
        own[part] = max(own.get(part, 0), float(amount[0]))
    return {n: found[n] for n in TopologicalSorter(found).static_order() if n in found}


def exploded(case: Case, units: Array) -> Array:
    """Products by months: `units` plus the most dependent demand that they can cause."""
    units = units.copy()
    for product, parts in reversed(parts_of(case).items()):
        for part, amount in parts.items():
            units[part] += amount * units[product]
    return units


def with_dependent_demand(case: Case, demand: Array) -> Array:
    """Products by months: `demand`, and what is taken as a component in order to meet it.

    Where a product's ways differ, the one counts that takes most, and among those the quickest. A
    subcontractor counts only for a component that no route takes. Past the horizon, demand is taken
    to stay as in its last month.
    """
    ways, needs = ways_of(case), ways_of(case).components
    wait, amount = ways.lead_time[needs.ways], needs.amounts[:, 0]
    taking = defaultdict[int, dict[int, int]](dict)
    for pair in np.lexsort((wait, -amount, needs.ways >= ways.routes)):
        if ways.usable[way := needs.ways[pair]]:
            taking[ways.product[way]].setdefault(needs.needed[pair], pair)
    demand, months = demand.copy(), np.arange(len(case.months))
    for product in reversed(parts_of(case)):
        for part, pair in taking[product].items():
            due = np.minimum(months + wait[pair], months[-1])
            demand[part] += amount[pair] * demand[product, due]
    return demand


def with_parts(case: Case, amounts: Array) -> Array:
    """Adds to what a unit of each product takes that which its components take."""
    amounts = amounts.copy()
    for product, parts in parts_of(case).items():
        amounts[product] += sum(quantity * amounts[part] for part, quantity in parts.items())
    return amounts


def _depth(case: Case) -> int:
    levels: dict[int, int] = {}
    for product, parts in parts_of(case).items():
        levels[product] = 1 + max(levels.get(part, 0) for part in parts)
    return max(levels.values(), default=0)


@per_case
def stock_value(case: Case) -> Array:
    """Products by months: the material in a unit and in its components, by the cheapest way."""
    ways, own = ways_of(case), by_way(case, "material_cost")
    needs = ways.components
    own[ways.routes :] = np.inf  # a subcontractor's unit is worth what one's own is
    value = ways.least(own)
    for _ in range(_depth(case)):
        value = ways.least(
            own + added_up(needs.ways, needs.amounts * value[needs.needed], len(own))
        )
    return value


@per_case
def total_lead_time(case: Case) -> Index:
    """Months from the first start of a component to a unit in stock, by the quickest route."""
    ways = ways_of(case)
    own = np.where(np.arange(len(ways.product)) < ways.routes, ways.lead_time, np.inf)
    total = ways.least(own)
    for _ in range(_depth(case)):
        waits = np.zeros(len(own))
        np.maximum.at(waits, ways.components.ways, total[ways.components.needed])
        total = ways.least(own + waits)
    return total.astype(np.intp)


def most_supply(case: Case) -> Array:
    """Products by months: the most that can have come in by then, if only lead times held it up."""
    ways, needs = ways_of(case), ways_of(case).components
    given = grid(case, case.products["opening_stock"]) + receipts(case).cumsum(axis=1)
    supply = np.full_like(given, np.inf)
    for _ in range(_depth(case) + 1):
        started = np.full((len(ways.product), len(case.months)), np.inf)
        started[ways.usable == 0] = 0
        np.minimum.at(started, needs.ways, supply[needs.needed] / needs.amounts)
        supply = given + ways.arrivals(started)
    return np.asarray(supply)


def receipts(case: Case) -> Array:
    """Products by months: scheduled receipts, typed or under way from earlier months."""
    return grid(case, case.products["receipts"]) + grid(case, case.products["under_way"])
