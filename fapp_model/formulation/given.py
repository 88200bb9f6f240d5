"""The network as the rules see it: sets of keys, and a dict of numbers for each input.

A key such as `item3` says its kind, so a rule that takes one kind for another fails at once.
"""

from collections.abc import Iterable
from itertools import compress, product
from typing import Any, TypeAlias

import numpy as np

from fapp_model.arrays import Grouping, Index, ever
from fapp_model.case.limits import LIMITS
from fapp_model.formulation.data import Data
from fapp_model.network import capacity, demand, lots, stock
from fapp_model.network.members import Needs, Owned
from fapp_model.network.network import Network
from fapp_model.network.recipes import item_value
from fapp_model.network.sizes import sizes_of

Model: TypeAlias = Any  # Pyomo has no type annotations
Expr: TypeAlias = Any


KINDS = (
    "product", "item", "pool", "demand", "route", "subcontract", "crew", "resource", "material",
    "option", "space", "move", "lane",
)  # fmt: skip
_SETTINGS = ("opening_investment", "past_investment", "investment_charge")
_LAST_RESORT = 100  # times the money in a unit: the price of letting an order lapse
# The inputs that the rules read as the network has them, besides those of the limits.
_INPUTS = {
    "product": ("change_cost", "previous_production"),
    "item": ("holding_cost", "opening_stock"),
    "demand": ("price", "backorder_cost", "opening_backlog", "lost_sale_cost"),
    "route": ("labor_hours", "setup_cost"),
    "crew": (
        "opening_workforce", "wage", "hire_cost", "layoff_cost", "attrition", "trainee_hours",
    ),
    "space": ("overflow_cost",),
    "resource": ("capacity", "capacity_per_investment"),
    None: ("overhead",),
}  # fmt: skip


def data_of(network: Network) -> Data:
    """The data that every variant needs. Months are numbered from 0."""
    data = Data(_sets(network), {})
    data = data.plus(**{name: np.array(network.settings[name], float) for name in _SETTINGS})
    declared = [(x.subject, x.input) for x in LIMITS.values() if not x.available]
    for kind, name in [*((k, n) for k, names in _INPUTS.items() for n in names), *declared]:
        index = (f"{kind}s", "months") if kind else ("months",)
        data = data.plus(*index, **{name: network.members(kind).get(name, np.nan)})
    data = data.plus("months", past_running_cost=network.periods["past_running_cost"])
    crews = network.crews
    data = data.plus("crews", "months", joining=crews.joining, trainee_wage=crews.trainee_wage)
    for add in (_with_processes, _with_stock, _with_capacity, _with_sites):
        data = add(data, network)
    if data.sets["owing"]:
        # As shares, so that `opening_backlog` alone says how much is owed.
        demands, owing = network.demands, demand.is_owing(network)
        units, price = demands.owed.T[owing], demands.owed_price.T[owing]
        weight = units + ~units.any(axis=1, keepdims=True)
        share = weight / weight.sum(axis=1, keepdims=True)
        data = data.plus("owing", "ages", owed_share=share, owed_price=price)
    if data.sets["lapsing"]:
        sizes = sizes_of(network)
        price = (_LAST_RESORT * sizes.value / sizes.units)[network.demands.product.index]
        data = data.plus("demands", lapse_price=price)
    return data


def _with_processes(data: Data, network: Network) -> Data:
    processes = network.processes
    costs = {name: processes.get(name, np.nan) for name in ("material_cost", "unit_cost")}
    data = data.plus("processes", "months", **costs)
    routes = network.routes
    overtime_cost = np.where(routes["labor_hours"] > 0, routes.get("overtime_cost", np.nan), np.nan)
    sizes = {n: np.where(routes[n] > 0, routes[n], np.nan) for n in ("min_lot", "lot_multiple")}
    data = data.plus("routes", "months", overtime_cost=overtime_cost, **sizes)
    if data.sets["scrapping"]:
        data = data.plus("processes", "months", yields=processes.yields)
    if network.crew_uses:
        data = data.plus("crew_uses", "months", crew_hours=network.crew_uses.amounts)
        data = data.plus("crew_setups", "months", crew_setup_hours=network.crew_setups.amounts)
        data = data.plus(
            "crews", "months", crew_overtime_cost=network.crews.get("overtime_cost", np.nan)
        )
    if processes.lead_time.any():
        data = data.plus("processes", "months", least_start=lots.least_start(network))
    if data.sets["set_up"]:
        data = data.plus("routes", "months", largest_lot=lots.largest_lot(network))
    return (
        data.plus("uses", "months", hours=network.uses.amounts)
        .plus("setups", "months", setup_hours=network.setups.amounts)
        .plus("recipes", quantity=network.recipes.amounts)
        .plus("inputs", input_quantity=network.inputs.amounts)
    )


def _with_stock(data: Data, network: Network) -> Data:
    items, demands, target = network.items, network.demands, stock.stock_target(network)
    data = data.plus(
        "items",
        "months",
        stock_value=item_value(network),
        receipts=items.receipts,
        fresh_opening=stock.fresh_opening(network),
    )
    data = data.plus("pools", "months", stock_target=np.where(target > 0, target, np.nan))
    if target.any():
        data = data.plus("pools", "months", shortfall_price=stock.shortfall_price(network))
    if items.perishes.any():
        best = demands.product.most(demands["price"])[items.product.index]
        data = data.plus("items", "months", best_price=best)
    return data.plus("items", parts_value=stock.parts_value(network)) if network.inputs else data


def _with_capacity(data: Data, network: Network) -> Data:
    materials, options = network.materials, network.options
    data = data.plus(
        "resources",
        "months",
        is_open=capacity.is_open(network).astype(float),
        past_capacity=capacity.past_capacity(network),
    )
    data = data.plus(
        "materials",
        "months",
        supply=capacity.usable_supply(network),
        spoilage=materials["spoilage"],
        opening_material=materials["opening_stock"],
    )
    return data.plus(
        "options",
        "months",
        option_cost=options["cost"],
        option_capacity=options["capacity"],
        **{name: options[name] for name in ("capacity_share", "running_cost", "past_count")},
    )


def _with_sites(data: Data, network: Network) -> Data:
    if network.moves:
        data = data.plus("moves", "months", freight=network.moves["unit_cost"])
    if data.sets["item_ages"]:
        at_hand = stock.stock_by_age(network)[ages_followed(network)]
        data = data.plus("item_ages", "months", at_hand=at_hand)
        data = data.plus("items", "months", new_receipts=network.items["receipts"])
    return data


def ages_followed(network: Network) -> tuple[Index, Index]:
    """The item and the age of each pair in `item_ages`."""
    life = np.where(network.ages_on_the_way, network.items["shelf_life"][:, 0], -1)
    item, age = np.nonzero(np.arange(life.max() + 1) <= life[:, None])
    return item, age


def _sets(network: Network) -> dict[str, Any]:
    keys = {f"{k}s": [f"{k}{n}" for n in range(len(network.members(k)))] for k in KINDS}
    keys["processes"] = keys["routes"] + keys["subcontracts"]
    routes, processes, pools = network.routes, network.processes, network.pools
    months = list(range(len(network.months)))

    def by(kind: str, values: Index) -> dict[str, Any]:
        return dict(zip(keys[kind], values.tolist(), strict=True))

    def pairs(kind: str, first: Iterable[int], other: str, second: Index) -> list[tuple[str, str]]:
        own, others = keys[kind], keys[other]
        return [(own[a], others[b]) for a, b in zip(first, second.tolist(), strict=True)]

    def grouped(kind: str, other: str, groups: Grouping) -> dict[str, list[str]]:
        return users(keys[other], pairs(kind, range(len(keys[kind])), other, groups.index))

    def needing(needs: Needs, kind: str) -> list[tuple[str, str]]:
        return pairs("processes", needs.process.tolist(), kind, needs.needed.index)

    owner: dict[str, str] = {}
    for kind in KINDS:
        if isinstance(members := network.members(kind), Owned):
            owner |= pairs(f"{kind}s", range(len(members)), "products", members.product.index)
    # The last limits on lanes are those of single moves.
    owner |= zip(keys["lanes"][::-1], map(owner.__getitem__, keys["moves"][::-1]), strict=False)
    life = by("items", network.items.get("shelf_life", -1)[:, 0].astype(np.intp))
    demands, moves, lanes = network.demands, network.moves, network.lanes
    waits = zip(*np.nonzero(demands.is_set("max_wait") & demands.can_wait), strict=True)
    max_wait = demands["max_wait"]
    delivery = network.options["lead_time"].astype(int).ravel().tolist()
    is_held = network.products.is_set("previous_production")
    whole_workforce, whole_hires = capacity.counts_heads(network.crews, network.settings)
    return keys | {
        "months": months,
        "owner": owner,
        "uses": needing(network.uses, "resources"),
        "setups": needing(network.setups, "resources"),
        "recipes": needing(network.recipes, "materials"),
        "inputs": needing(network.inputs, "items"),
        "arriving_at": grouped("processes", "items", processes.item),
        "producing": grouped("processes", "products", processes.product),
        "served_from": grouped("demands", "items", network.demands.item),
        "worked_by": grouped("routes", "crews", routes.crew),
        "adding_to": grouped("options", "resources", network.options.resource),
        "pooled_in": users(
            keys["pools"], pairs("items", pools.item.index, "pools", pools.pool.index)
        ),
        "tracked": list(compress(keys["demands"], demand.is_tracked(network))),
        "owing": list(compress(keys["demands"], demand.is_owing(network))),
        "lapsing": list(compress(keys["demands"], demands.may_lapse)),
        "declining": {(keys["demands"][q], int(t)) for q, t in np.argwhere(demands.may_decline)},
        "max_wait": {(keys["demands"][q], int(t)): int(max_wait[q, t]) for q, t in waits},
        "scrapping": set(compress(keys["processes"], ever(processes.yields < 1))),
        "crew_uses": needing(network.crew_uses, "crews"),
        "crew_setups": needing(network.crew_setups, "crews"),
        "stored_in": {
            space: list(compress(keys["items"], own))
            for space, own in zip(keys["spaces"], network.spaces.holds, strict=True)
        },
        "leaving": grouped("moves", "items", moves.origin) if moves else {},
        "reaching": grouped("moves", "items", moves.destination) if moves else {},
        "carried_on": users(keys["lanes"], pairs("moves", lanes.move, "lanes", lanes.lane.index)),
        "transit": by("moves", moves.lead_time),
        "item_ages": [
            (keys["items"][i], int(a)) for i, a in zip(*ages_followed(network), strict=True)
        ],
        "perishable": list(compress(keys["items"], network.ages_in_place)),
        "ages": list(range(len(network.demands.owed))),
        "set_up": list(compress(keys["routes"], routes.has_setup)),
        "with_unit_cost": list(compress(keys["routes"], ever(routes["unit_cost"]))),
        "in_multiples": list(compress(keys["routes"], ever(routes["lot_multiple"]))),
        "lead_time": by("processes", processes.lead_time),
        "shelf_life": {item: n for item, n in life.items() if n >= 0},
        "delivery": dict(zip(product(keys["options"], months), delivery, strict=True)),
        "prices_change": bool(is_held[network.products["change_cost"] > 0].any()),
        "training_months": by("crews", network.crews.training_months),
        "whole_workforce": list(compress(keys["crews"], whole_workforce)),
        "whole_hires": list(compress(keys["crews"], whole_hires)),
    }


def any_given(values: dict[Any, Any]) -> bool:
    return any(value is not None for value in values.values())


def is_limited(m: Model, quantity: str) -> bool:
    """Whether the case sets a limit on a quantity, which then needs an `Expression`."""
    return any(any_given(getattr(m.given, x.input)) for x in LIMITS.values() if x.used == quantity)


def if_priced(cost: dict[Any, Any]) -> Any:
    """Bounds for an option that is only available where its cost is given."""
    return lambda _, *at: (0, 0) if cost[at] is None else (0, None)


def users(needed: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """For each of the `needed`, such as a resource, the first of the pairs that it is second in."""
    found: dict[str, list[str]] = {name: [] for name in needed}
    for user, name in pairs:
        found[name].append(user)
    return found
