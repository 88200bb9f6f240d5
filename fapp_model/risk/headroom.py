"""How far a plan could be changed later, and at what cost."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index, delayed
from fapp_model.network.demand import mean_demand
from fapp_model.network.lots import pinned_production
from fapp_model.network.members import Needs
from fapp_model.network.network import Network
from fapp_model.network.recipes import material_to_make, stock_value, total_lead_time, with_parts
from fapp_model.results.detail import moved
from fapp_model.results.plan import Plan
from fapp_model.results.usage import quantities

_PLENTY = 1e30
_STAY = 3  # months over which a short-term hire is paid for


@dataclass(frozen=True)
class Headroom:
    """What a plan leaves open. Arrays are products, or limits, by months of arrival.

    The first limits are the hours of each crew.
    """

    wait: Index
    net: Array  # planned stock less backlog
    short: Array  # planned backlog that a surplus would serve
    max_cut: Array
    max_increase: Array
    cost: Array
    usage_per_unit: Array  # limits by products
    usage_per_unit_bought: Array
    spare: Array
    lasts: Array  # the share of a limit's spare that is still there a month later
    labor: Array  # of idle, overtime, hired and shed hours: how many, and their rate; see `_labor`
    overtime: Array  # planned hours, by crews
    bought: Array  # planned units of subcontracting
    to_buy: Array
    charge: Array
    coming: Array  # net stock if demand is its mean, and the month starts as planned
    most: Array  # that can be stored


def headroom_of(network: Network, plan: Plan) -> Headroom:
    routes, subcontracts, grid = network.routes, network.subcontracts, network.grid
    frames, started = quantities(network, plan), grid(plan.routes["started"])
    mix = routes.product.shares(started.sum(axis=1, keepdims=True) + 1e-12)
    stock, backlog, bought, demand = (
        grid(plan.products[n]) for n in ("stock", "backlog", "subcontracted", "effective_demand")
    )

    def per_unit(by_route: Array) -> Array:
        return with_parts(network, routes.product.total(mix * by_route / routes["yield"]))

    def arriving(by_start: Array) -> Array:
        return routes.product.total(
            delayed(by_start * routes["yield"], network.processes.lead_time[: len(routes)])
        )

    is_free = np.isnan(pinned_production(network))
    running = ((started > 0) | ~routes.has_setup[:, None]) * is_free[routes.product.index]
    ceiling = np.minimum(routes.get("max_output", np.inf), _PLENTY)
    floor = np.maximum(routes["min_output"], routes["min_lot"])
    hours = grid(plan.resources["capacity"], np.inf)
    hours = np.minimum(hours, network.resources.get("max_capacity", np.inf))
    hours = hours - grid(plan.resources["load"])
    material, kept = _spare_material(network, plan), 1 - network.materials["spoilage"]
    is_scarce = np.isfinite(material).any(axis=1)

    work = np.array([per_unit(network.labor_on_routes(n)) for n in range(len(network.crews))])
    labor = _labor(network, frames["crew"], work)
    cost = material_to_make(network) + per_unit(routes["unit_cost"]) + _freight(network, plan)
    money = network.periods.get("budget", np.inf) - grid(frames[None]["spending"])
    spare = [
        labor[0].sum(axis=0),
        money,
        hours[np.isfinite(hours).any(axis=1)],
        material[is_scarce],
    ]
    charge = subcontracts["subcontract_cost"]
    usage_per_unit, usage_per_unit_bought = map(np.vstack, zip(
        (work.mean(axis=2), 0 * work[:, :, 0]),
        (cost.mean(axis=1), (cost + charge).mean(axis=1)),
        _usage(network, network.uses, mix, hours),
        _usage(network, network.recipes, mix, material),
        strict=True,
    ))  # fmt: skip
    left = np.clip(np.vstack(spare), 0, _PLENTY)
    is_full = left <= 1e-6 * usage_per_unit.max(axis=1, keepdims=True)
    carries = (usage_per_unit > 0).T @ is_full | (stock > 0)

    shelves = _spare_space(network, frames["space"])
    in_pools = network.pools.get("max_stock", np.inf) - grid(frames["pool"]["held"])
    count = len(network.products)  # the first pools are the products', and the rest their sites'
    at_sites = network.items.product.total(in_pools[count:]) if len(in_pools) > count else np.inf
    space = np.minimum(np.minimum(in_pools[:count], at_sites), shelves).clip(0)
    short = backlog.copy()
    for t in range(len(network.months) - 2, -1, -1):
        later = np.minimum(short[:, t + 1], short[:, t] + space[:, t])
        short[:, t] = np.maximum(short[:, t], later * carries[:, t])

    items = network.items
    sold_at = items.product.shares(network.demands.item.total(network.demands["point"]).sum(axis=1))
    wait = items.product.total(sold_at * total_lead_time(network)).round().astype(np.intp)
    at_once = is_free & (subcontracts["subcontract_lead_time"] <= wait[:, None])
    margin = network.demands.product.least(network.demands["price"]) - stock_value(network)
    pays = subcontracts.is_set("subcontract_cost") & (charge < margin)
    to_buy = np.minimum(subcontracts.get("max_subcontract", np.inf), _PLENTY) - bought
    return Headroom(
        short=short,
        wait=wait,
        net=stock - backlog,
        coming=stock - backlog + demand - network.demands.product.total(mean_demand(network)),
        most=stock + space,
        max_cut=arriving(np.maximum(started - floor, 0) * running),
        max_increase=arriving(np.maximum(ceiling - started, 0) * running),
        cost=cost,
        usage_per_unit=usage_per_unit,
        usage_per_unit_bought=usage_per_unit_bought,
        spare=left,
        lasts=np.vstack([np.zeros_like(left[is_scarce.sum() :]), kept[is_scarce]]),
        labor=labor,
        overtime=grid(frames["crew"]["overtime_labor"]),
        bought=np.maximum(bought - subcontracts["min_subcontract"], 0) * at_once,
        to_buy=np.maximum(to_buy, 0) * at_once * pays,
        charge=charge,
    )


def _freight(network: Network, plan: Plan) -> Array:
    """Products by 1: the plan's mean freight for a unit that is shipped or used."""
    moves = network.moves
    paid = moves.product.total(moves["unit_cost"] * moved(network, plan)).sum(axis=1, keepdims=True)
    units = network.grid(plan.products["shipped"] + plan.products["consumed"]).sum(
        axis=1, keepdims=True
    )
    return np.asarray(paid / np.where(units > 0, units, np.inf))


def _spare_space(network: Network, planned: pl.DataFrame) -> Array:
    """By months: the room for more stock, in the whole plant and in all its sites together."""
    spaces = network.spaces
    rented = np.where(spaces.is_set("overflow_cost"), spaces.get("max_overflow", np.inf), 0)
    room = spaces.get("warehouse_capacity", np.inf) + rented - network.grid(planned["total_stock"])
    return np.asarray(np.minimum(room[0], room[1:].sum(axis=0)) if len(room) > 1 else room[0])


def _spare_material(network: Network, plan: Plan) -> Array:
    """Materials by months: what is not used, and not counted on by later months either."""
    spare = network.grid(plan.materials["available"] - plan.materials["used"], np.inf).copy()
    kept = 1 - network.materials["spoilage"]
    for t in range(len(network.months) - 2, -1, -1):
        later = np.divide(spare[:, t + 1], kept[:, t], spare[:, t].copy(), where=kept[:, t] > 0)
        spare[:, t] = np.minimum(spare[:, t], later)
    return spare


def _usage(network: Network, needs: Needs, mix: Array, spare: Array) -> tuple[Array, Array]:
    """Limits by products: the usage of a unit that is made, and of one subcontracted."""
    dense = np.zeros((2, len(network.products), needs.needed.count))
    good = network.routes["yield"].mean(axis=1, keepdims=True)
    weight = np.append(mix / good, np.ones(len(network.subcontracts)))[needs.process]
    is_bought = (needs.process >= len(network.routes)).astype(int)
    cells = is_bought, network.processes.product.index[needs.process], needs.needed.index
    np.add.at(dense, cells, needs.amounts.mean(axis=1) * weight)
    made, bought = dense[:, :, np.isfinite(spare).any(axis=1)]
    whole = with_parts(network, made)
    return whole.T, (bought + whole - made).T


def _labor(network: Network, plan: pl.DataFrame, hours: Array) -> Array:
    """2 (hours, hourly rate) by 4 (idle, overtime, hired, shed) by crews by months.

    `hours` is what a unit takes, as crews by products by months.
    """
    crews, routes = network.crews, network.routes

    def planned(name: str) -> Array:
        return network.grid(plan[name])

    workforce, paid, each = planned("workforce"), planned("paid_hours"), crews["hours_per_worker"]
    idle = paid + (planned("trainee_labor") - planned("regular_labor"))
    rates = routes.product.least(routes.get("overtime_cost", np.inf))
    rates = np.where(crews.is_set("overtime_cost")[:, None], crews["overtime_cost"][:, None], rates)
    able = np.isfinite(rates) & (hours > 0)
    rate = np.where(able, rates, 0).sum(axis=1) / np.maximum(able.sum(axis=1), 1)
    overtime = crews.get("overtime_fraction", _PLENTY) * paid - planned("overtime_labor")
    change = crews.get("workforce_change_limit", _PLENTY) * workforce - planned("workforce_change")
    heads = np.minimum(crews.get("max_workforce", _PLENTY) - workforce, change)
    heads = np.minimum(heads, crews.get("max_hires", _PLENTY) - planned("hired"))
    can_hire = crews.is_set("hire_cost") & crews.is_set("layoff_cost")
    can_hire &= ~(crews.is_set("frozen_workforce") | crews.is_set("decided_workforce"))
    can_hire &= crews.training_months[:, None] == 0
    turnover = (crews["hire_cost"] + crews["layoff_cost"]) / _STAY
    hired_rate = (crews["wage"] + turnover) / np.maximum(each, 1e-9)
    # Where the plan keeps idle hours, it has found that layoffs do not pay.
    shed = np.minimum(workforce - crews["min_workforce"], change) * (idle <= 1e-6 * paid)
    saved = np.maximum(2 * crews["wage"] / np.maximum(each, 1e-9) - hired_rate, 0)
    amounts = [idle, overtime * able.any(axis=1), heads * each * can_hire, shed * each * can_hire]
    return np.array([np.maximum(amounts, 0), [0 * rate, rate, hired_rate, saved]])
