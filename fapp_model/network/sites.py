"""Compiles a case's stock, space and lanes. A plant without sites is one site with no name."""

from collections.abc import Iterable
from typing import cast

import numpy as np
import polars as pl

from fapp_model.arrays import Grouping, Index
from fapp_model.case.case import Case, grid, inputs_of, keys_of, names, positions
from fapp_model.case.fields import OF_SPACE, OF_STOCK
from fapp_model.network.members import Items, Lanes, Moves, Pools, Spaces

_OF_ITEMS = ("holding_cost", "opening_stock", "receipts", "under_way", "aged_stock")
_OF_POOLS = ("shortfall_cost", *(field.name for field in OF_STOCK))


def site_count(case: Case) -> int:
    return len(names(case, "site")) or 1


def items_at(case: Case, products: Index, sites: Iterable[str | None]) -> Grouping:
    """The items that these products are at these sites."""
    count = site_count(case)
    place = positions(case, "site", cast(Iterable[str], sites)) if case.sites.height else 0
    return Grouping(products * count + place, len(names(case, "product")) * count)


def items_of(case: Case) -> Items:
    rows, months = inputs_of(case, "item"), len(case.months)
    product = Grouping(
        np.arange(len(names(case, "product"))).repeat(site_count(case)), len(names(case, "product"))
    )
    if not case.sites.height:
        inputs = case.products[[*_OF_ITEMS, "shelf_life"]]
    else:
        life = grid(case, case.products["shelf_life"], np.nan)[product.index].ravel()
        inputs = rows[[*_OF_ITEMS, "arrival_age"]].hstack(
            [pl.Series("shelf_life", life, nan_to_null=True)]
        )
    return Items(keys_of(case, rows, "product", "site"), inputs, months, product)


def pools_of(case: Case, items: Items) -> Pools:
    """Each product over all its sites; and then, if it has sites, each item alone."""
    products, months = names(case, "product"), len(case.months)
    own, each = case.products[list(_OF_POOLS)], np.arange(len(items))
    if not case.sites.height:
        return Pools(
            {"product": products}, own, months, items.product, items.product, items.product
        )
    count = len(products)
    return Pools(
        keys={
            "product": products + items.keys["product"],
            "site": [None] * count + items.keys["site"],
        },
        inputs=pl.concat([own, case.product_sites[own.columns]]),
        months=months,
        product=Grouping(np.append(np.arange(count), items.product.index), count),
        item=Grouping(np.tile(each, 2), len(items)),
        pool=Grouping(np.append(items.product.index, count + each), count + len(items)),
    )


def spaces_of(case: Case, items: Items) -> Spaces:
    columns, sites = [field.name for field in OF_SPACE], names(case, "site")
    inputs = case.periods[columns]
    holds = np.ones((1, len(items)), bool)
    if sites:
        inputs = pl.concat([inputs, case.sites[columns]])
        holds = np.vstack(
            [holds, np.arange(len(items)) % len(sites) == np.arange(len(sites))[:, None]]
        )
    return Spaces({"site": [None, *sites]}, inputs, len(case.months), holds)


def moves_of(case: Case) -> Moves:
    rows = case.lanes.drop_nulls("product") if case.lanes.height else case.lanes
    keys = keys_of(case, rows, "product", "origin", "destination")
    product = positions(case, "product", keys["product"])
    return Moves(
        keys=keys,
        inputs=rows,
        months=len(case.months),
        product=Grouping(product, len(names(case, "product"))),
        origin=items_at(case, product, keys["origin"]),
        destination=items_at(case, product, keys["destination"]),
        lead_time=grid(case, rows["lead_time"])[:, 0].astype(np.intp),
    )


def lanes_of(case: Case, moves: Moves) -> Lanes:
    keys = keys_of(case, case.lanes, "origin", "destination", "product")
    ends, count = list(zip(keys["origin"], keys["destination"], strict=True)), len(keys["origin"])
    whole = {pair: n for n, pair in enumerate(ends[: count - len(moves)])}
    pairs = [(move, whole[pair]) for move, pair in enumerate(ends[len(whole) :]) if pair in whole]
    pairs += [(move, len(whole) + move) for move in range(len(moves))]
    move, lane = np.array(pairs, np.intp).reshape(-1, 2).T
    return Lanes(keys, case.lanes, len(case.months), move, Grouping(lane, count))
