"""How little a process may start, and how much it can usefully start."""

import numpy as np

from fapp_model.arrays import Array, ever
from fapp_model.network.network import Network
from fapp_model.network.recipes import exploded, parts_of
from fapp_model.network.stock import stock_target


def pinned_production(network: Network) -> Array:
    """Products by months: decided production, or else frozen. NaN where the plan is free."""
    decided, frozen = (
        network.products.get(f"{n}_production", np.nan) for n in ("decided", "frozen")
    )
    return np.where(np.isnan(decided), frozen, decided)


def least_start(network: Network) -> Array:
    """Processes by months: the smallest lot that meets `min_output` or `min_subcontract`."""
    floor, least, size = (network.routes[n] for n in ("min_output", "min_lot", "lot_multiple"))
    units = np.maximum(floor, least) * (floor > 0)
    lots = np.ceil(units / np.where(size > 0, size, 1) - 1e-9)
    on_routes = np.where(size > 0, lots * size, units)
    return np.vstack([on_routes, network.subcontracts["min_subcontract"]])


def largest_lot(network: Network) -> Array:
    """Routes by months: a bound on a useful lot. A larger one can be trimmed at no loss."""
    # It rests on demand and not on capacity, which a conflict may raise. Arrays are by products.
    items, pools, demands, routes = network.items, network.pools, network.demands, network.routes
    pessimistic, point, optimistic, owed = (
        demands.product.total(demands[name])
        for name in ("pessimistic", "point", "optimistic", "opening_backlog")
    )
    demand = np.max([optimistic, point, point * network.products["mean_ratio"]], axis=0)
    to_come = demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    can_wait = demands.product.any(ever(demands.can_wait))
    to_come[can_wait] = to_come[can_wait, :1]

    floors = np.max([pools["min_stock"], pools["closing_stock"], stock_target(network)], axis=0)
    floors = pools.product.total(floors)
    floors += (demand - pessimistic).sum(axis=1, keepdims=True)  # the most that a hedge keeps
    kept = np.where(items.product.any(items.perishes), floors.sum(axis=1), floors.max(axis=1))

    lots = routes["min_lot"] + routes["lot_multiple"] + routes["min_output"]
    pins = sum(network.products[f"{n}_production"] for n in ("frozen", "decided", "previous"))
    pins += network.subcontracts.product.total(network.subcontracts["min_subcontract"])
    forced = (routes.product.total(lots) + pins).sum(axis=1)

    # A spare component may be cheaper to keep, or only have room, as the product made from it.
    spare = forced + kept + items.product.total(items["opening_stock"][:, 0])
    spare += items.product.total(items.receipts.sum(axis=1))
    pushed, needs = np.zeros(len(spare)), network.components
    for product in parts_of(network):
        own = network.processes.product.index[needs.process] == product
        pushed[product] = ((spare + pushed)[needs.needed.index[own]] / needs.amounts[own, 0]).sum()

    beyond = kept + forced + pushed + owed[:, 0]
    good = exploded(network, to_come + beyond[:, None])
    return np.asarray(good[routes.product.index] / routes["yield"])
