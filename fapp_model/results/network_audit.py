"""The audit's checks of customers, crews, sites and lanes."""

from collections.abc import Iterator

import numpy as np

from fapp_model.network.network import Network
from fapp_model.network.sizes import Sizes
from fapp_model.network.stock import fresh_stock
from fapp_model.results.detail import (
    OF_CREWS,
    OF_DEMANDS,
    OF_ITEMS,
    moved,
    orders_of,
    routed_overtime,
    starts,
)
from fapp_model.results.outcome import revenue_of
from fapp_model.results.plan import Plan
from fapp_model.results.tolerance import Check, at_most, equal

# For each frame of detail: the frame of its totals, and the columns that add up.
_TOTALS = {
    "customers": ("products", OF_DEMANDS),
    "sites": ("products", (*OF_ITEMS, "shipped", "backlog")),
    "crews": ("periods", OF_CREWS),
}


def network_checks(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    yield from _totals(network, plan, sizes)
    if plan.customers.height:
        yield from _service(network, plan, sizes)
    if network.moves:
        yield from _lanes(network, plan, sizes)
    if network.crew_uses:
        hours = network.routed_hours(starts(network, plan), network.grid(plan.routes["setup"]))
        late, most = routed_overtime(network, plan), hours * network.crews.is_set("overtime_cost")
        yield (
            "routed_hours",
            at_most(0, late, sizes.labor_hours) and at_most(late, most, sizes.labor_hours),
        )


def _totals(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    for name, (whole, columns) in _TOTALS.items():
        if (frame := getattr(plan, name)).is_empty():
            continue
        parts = np.stack([network.grid(frame[column], np.nan) for column in columns], axis=1)
        stated = np.stack(
            [network.grid(getattr(plan, whole)[column]) for column in columns], axis=1
        )
        if name == "crews":
            added, size = parts.sum(axis=0, keepdims=True), np.array(sizes.workers)
        else:
            owners = network.demands if name == "customers" else network.items
            added, size = owners.product.total(parts), sizes.units[:, None, None]
        yield "signs", bool(np.isfinite(parts).all()) and at_most(0, parts, size.max())
        yield name, equal(added, stated, size)


def _service(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    demands, orders, size = (
        network.demands,
        orders_of(network, plan),
        sizes.units_of(network.demands),
    )
    most = orders.demand * demands.may_decline
    yield "declined", at_most(0, orders.declined, size) and at_most(orders.declined, most, size)
    owed, months = demands["opening_backlog"], np.arange(len(network.months))
    most = owed * demands.may_lapse[:, None] * (months == 0)
    yield "lapsed", at_most(0, orders.lapsed, size) and at_most(orders.lapsed, most, size)
    # With the orders owed at the start as those of the month before the first.
    so_far = np.hstack([0 * owed[:, :1], owed[:, :1], orders.accepted]).cumsum(axis=1)
    too_old = np.maximum(months + 2 - demands.get("max_wait", np.inf), 0).astype(np.intp)
    recent = so_far[:, 2:] - np.take_along_axis(so_far, too_old, axis=1)
    yield "max_wait", at_most(network.grid(plan.customers["backlog"]), recent, size)
    earned = revenue_of(network, orders, network.grid(plan.customers["shipped"]))
    yield "revenue", equal(earned, network.grid(plan.customers["revenue"]), sizes.money / 100)


def _lanes(network: Network, plan: Plan, sizes: Sizes) -> Iterator[Check]:
    moves, items, grid = network.moves, network.items, network.grid
    sent, size = moved(network, plan), sizes.units_of(network.moves)
    on_the_way = moves.on_the_way(sent)
    yield "lanes", at_most(0, sent, size) and at_most(on_the_way[:, -1:], 0, size)
    yield "lanes", equal(on_the_way, grid(plan.lanes["in_transit"]), size)
    for name, units in (("moved_in", moves.received(sent)), ("moved_out", moves.sent(sent))):
        yield "lanes", equal(units, grid(plan.sites[name]), sizes.units_of(items))
    # No journey makes a unit younger, so a product's sites and lanes together obey its shelf life.
    ages = items.product.any(network.ages_on_the_way)
    kept = grid(plan.products["stock"]) + moves.product.total(on_the_way)
    fresh = items.product.total(fresh_stock(network, grid(plan.sites["arrived"])))
    yield "shelf_life", at_most(kept[ages], fresh[ages], sizes.units[ages, None])
    # What was under way at the start may have aged on it.
    had = items["opening_stock"] + (grid(plan.sites["arrived"]) + items["under_way"]).cumsum(axis=1)
    expired = grid(plan.products["expired"]).cumsum(axis=1)
    yield (
        "expired",
        at_most(expired[ages], (items.product.total(had) - fresh)[ages], sizes.units[ages, None]),
    )
