"""How small a lot may be, and how large it can usefully be."""

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case, corners, grid
from fapp_model.case.derived import stock_target
from fapp_model.case.routes import all_routes, exploded, parts_of, receipts, ways_of


def least_start(case: Case) -> Array:
    """Routes by months: the smallest lot that meets `min_output`."""
    floor, least, size = (
        grid(case, all_routes(case)[name]) for name in ("min_output", "min_lot", "lot_multiple")
    )
    units = np.maximum(floor, least) * (floor > 0)
    lots = np.ceil(units / np.where(size > 0, size, 1) - 1e-9)
    return np.where(size > 0, lots * size, units)


def largest_lot(case: Case) -> Array:
    """Routes by months: a bound on a useful lot. A larger one can be trimmed at no loss."""
    # It rests on demand and not on capacity, which a conflict may raise.
    ways, products, routes = ways_of(case), case.products, all_routes(case)

    def given(name: str) -> Array:
        return grid(case, products[name])

    pessimistic, _, _, optimistic = corners(case)
    point = grid(case, case.demand["point"])
    demand = np.maximum(optimistic, point)
    demand = np.maximum(demand, point * given("mean_ratio"))
    to_come = demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    can_wait = np.isfinite(grid(case, products["backorder_cost"], np.inf)).any(axis=1)
    to_come[can_wait] = to_come[can_wait, :1]

    floors = np.max([given("min_stock"), given("closing_stock"), stock_target(case)], axis=0)
    floors += (demand - pessimistic).sum(axis=1, keepdims=True)  # the most that a hedge keeps
    perishes = np.isfinite(grid(case, products["shelf_life"], np.inf))[:, 0]
    kept = np.where(perishes, floors.sum(axis=1), floors.max(axis=1))

    lots = sum(grid(case, routes[name]) for name in ("min_lot", "lot_multiple", "min_output"))
    pins = ("frozen_production", "decided_production", "previous_production", "min_subcontract")
    forced = (ways.by_product(np.asarray(lots)) + sum(map(given, pins))).sum(axis=1)

    # A spare component may be cheaper to keep, or only have room, as the product made from it.
    spare = forced + kept + given("opening_stock")[:, 0] + receipts(case).sum(axis=1)
    pushed = np.zeros(len(spare))
    needs = ways.components
    for product in parts_of(case):
        own = ways.product[needs.ways] == product
        pushed[product] = ((spare + pushed)[needs.needed[own]] / needs.amounts[own, 0]).sum()

    beyond = kept + forced + pushed + given("opening_backlog")[:, 0]
    return exploded(case, to_come + beyond[:, None])[ways.product[: ways.routes]]
