"""Whether the months after the horizon need stock that a plan has no reason to keep.

This is a rough cut, by products. Where in doubt it takes the least load and the most capacity, so
that the shortage it tells of is one that no plan could avoid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, Index, ever
from fapp_model.case.limits import phrase
from fapp_model.figures import amount
from fapp_model.months import iso
from fapp_model.network.capacity import is_open, past_capacity, usable_supply
from fapp_model.network.demand import forecast
from fapp_model.network.members import Owned
from fapp_model.network.network import Network
from fapp_model.network.recipes import exploded, least_with_parts
from fapp_model.network.stock import stock_floor, stock_target

PLAN_ENDS = "stock is worth nothing after the plan's last month"
_MATTERS = 0.02  # of a month's load
_MOST_CAPPED = 20  # products that are looked at, as each takes a pass over all


@dataclass(frozen=True)
class _Work:
    """A limit on output: what a unit takes, as routes by months, and what each month has."""

    label: str
    hours: Array
    capacity: Array


def stock_run_down(network: Network, after: Network) -> str | None:
    """A warning if the months `after` the horizon need stock that the plan could keep for them."""
    items, demands = network.items, network.demands
    kept = np.maximum(stock_floor(network), stock_target(network))[:, -1]
    opening = _total(items, "opening_stock")[:, 0]
    net = opening - _total(demands, "opening_backlog")[:, 0]
    keeps = items.product.any(items.get("shelf_life", np.inf)[:, 0] > 0)
    left = net + (items.product.total(items.receipts) - forecast(network)).sum(axis=1)
    closing = np.maximum(network.pools.product.most(kept), left)
    asked, coming, capped = _to_make(network, net), _to_make(after, closing), _capped(after)
    works = (_works(own, network, capped) for own in (network, after))
    for now, later in zip(*works, strict=True):
        by_product = least_with_parts(after, later.hours) * coming
        load = by_product.sum(axis=0)
        # NaN is an input that the calendar does not give that far.
        short = np.nan_to_num((load - later.capacity).cumsum(), nan=0, neginf=0)
        spare = (now.capacity - (least_with_parts(network, now.hours) * asked).sum(axis=0)).sum()
        t = int(short.argmax())
        takes = by_product[:, : t + 1].sum(axis=1) * keeps
        if min(short[t], spare) > _MATTERS * load[: t + 1].mean() and takes.any():
            n = int(takes.argmax())
            units = min(short[t], spare) * coming[n, : t + 1].sum() / takes[n]
            fall = f"fall from {amount(opening[n])} to" if opening[n] > closing[n] else "end at"
            return (
                f"{PLAN_ENDS}, {iso(network.months[-1])}, so it lets that of "
                f"{network.products.names[n]} {fall} {amount(closing[n])}. But by "
                f"{iso(after.months[t])} the forecast needs {amount(short[t])} more {now.label} "
                "than there are. Set a longer horizon, or a closing_stock of about "
                f"{amount(closing[n] + units)}."
            )
    return None


def _total(members: Owned, name: str, empty: float = 0.0) -> Array:
    return members.product.total(members.get(name, empty))


def _to_make(network: Network, stock: Array) -> Array:
    """Products by months: the forecast that stock, receipts and subcontractors do not cover."""
    items, subcontracts = network.items, network.subcontracts
    most = subcontracts.get("max_subcontract", np.inf)
    bought = subcontracts.product.total(np.where(subcontracts.is_set("subcontract_cost"), most, 0))
    own = np.maximum(forecast(network) - bought, 0)
    own -= items.product.total(items.receipts)
    so_far = np.maximum.accumulate(np.maximum(own.cumsum(axis=1) - stock[:, None], 0), axis=1)
    return np.diff(so_far, prepend=0)


def _works(network: Network, planned: Network, capped: Index) -> Iterator[_Work]:
    """Each limit on output in `network`, with what the `planned` months have bought already."""
    routes, bought = network.routes, past_capacity(planned)
    capacity = network.resources.get("capacity", np.inf)
    capacity = capacity + is_open(network) * (bought if network is planned else bought[:, -1:])
    for n, name in enumerate(network.resources.names):
        label = phrase("{} hours", name).replace("Machine", "machine")
        yield _Work(label, network.on_routes(network.uses, n), capacity[n])
    for n, most in enumerate(_most_labor(network, planned)):
        crew = network.crews.names[n]
        yield _Work(f"hours of {crew}" if crew else "labor hours", network.labor_on_routes(n), most)
    for n in capped.tolist():
        units = (routes.product.index == n)[:, None] * np.ones(len(network.months))
        most = _total(routes, "max_output", np.inf)[n]
        yield _Work(f"units of {network.products.names[n]}", units, most)
    # A material that keeps needs no stock of products, as what is not used waits in store.
    for n in np.flatnonzero(planned.materials["spoilage"][:, -1] == 1).tolist():
        label = f"units of {network.materials.names[n]}"
        yield _Work(label, network.on_routes(network.recipes, n), usable_supply(network)[n])


def _capped(network: Network) -> Index:
    """The first products whose forecast passes their `max_output` in some month."""
    asked = exploded(network, forecast(network))
    is_over = asked > _total(network.routes, "max_output", np.inf)
    return np.flatnonzero(is_over.any(axis=1))[:_MOST_CAPPED]


def _most_labor(network: Network, planned: Network) -> Array:
    """Crews by months: the most hours, overtime included."""
    crews, routes, before = network.crews, network.routes, planned.crews
    can_hire = np.hstack([crews.is_set("hire_cost"), before.is_set("hire_cost")]).any(axis=1)
    at_hand = before["opening_workforce"][:, 0] + before.joining.sum(axis=1)
    workers = np.where(can_hire, np.inf, at_hand)[:, None]
    workers = np.minimum(workers, crews.get("max_workforce", np.inf))
    has_overtime = routes.crew.any(ever(routes.is_set("overtime_cost")))[:, None]
    has_overtime |= ever(crews.is_set("overtime_cost"))[:, None]
    overtime = np.where(has_overtime, crews.get("overtime_fraction", np.inf), 0)
    is_worked = (workers != 0) & (crews["hours_per_worker"] != 0)
    regular = np.where(is_worked, workers, 0) * crews["hours_per_worker"]
    return np.asarray(regular * (1 + np.where(is_worked, overtime, 0)))
