"""How large a plant's numbers usually are, so that no tolerance depends on the user's units."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array, added_up
from fapp_model.caching import cached_by_argument
from fapp_model.network.members import Owned
from fapp_model.network.network import Network
from fapp_model.network.recipes import exploded

_MOST_SEARCHED = 8  # products


@dataclass(frozen=True)
class Sizes:
    """Magnitudes of an ordinary month. Arrays have a value per product, resource or material."""

    units: Array
    value: Array  # the money that those units move
    load: Array
    material: Array
    labor_hours: float
    workers: float
    money: float

    def units_of(self, members: Owned) -> Array:
        """The `units` of each member's product, as a column."""
        return self.units[members.product.index, None]

    @property
    def few_units(self) -> float:
        """The number of units below which a quantity is not worth a mention."""
        return min(0.5, 1e-3 * float(self.units.min()))

    @property
    def little_money(self) -> float:
        return 1e-8 * self.money


@cached_by_argument
def sizes_of(network: Network) -> Sizes:
    demands, processes, routes = network.demands, network.processes, network.routes
    demand = demands.product.total(np.maximum(demands["high"], demands["point"]))
    demand = exploded(network, demand)
    amounts = [
        *_largest(network.items, "opening_stock", "receipts"),
        *_largest(network.pools, "min_stock", "closing_stock", "target_stock"),
        *_largest(
            network.products, *(f"{n}_production" for n in ("frozen", "previous", "decided"))
        ),
        *_largest(demands, "opening_backlog"),
        *_largest(routes, "min_output"),
    ]
    units = _or_usual(np.where(demand.any(axis=1), demand.mean(axis=1), np.max(amounts, axis=0)))
    rates = [
        *_largest(demands, "price", "backorder_cost", "lost_sale_cost"),
        *_largest(network.moves, "unit_cost"),
        *_largest(network.items, "holding_cost"),
        *_largest(processes, "material_cost", "unit_cost"),
    ]
    each, setup_cost, overtime_cost = _largest(routes, "labor_hours", "setup_cost", "overtime_cost")
    wage, hours = (float(network.crews[name].max()) for name in ("wage", "hours_per_worker"))
    each = each + processes.product.most(
        added_up(network.crew_uses.process, network.crew_uses.amounts, len(processes)).max(axis=1)
    )
    labor, workers = units * each, float(network.crews["opening_workforce"][:, 0].sum())
    value = units * np.max(rates, axis=0) + setup_cost + labor * (wage / hours if hours else 0)
    value = _or_usual(value + labor * overtime_cost)
    started = units[processes.product.index, None]
    return Sizes(
        units=units,
        value=value,
        load=network.uses.total(started).max(axis=1),
        material=network.recipes.total(started * processes.is_usable[:, None])[:, 0],
        labor_hours=float(labor.sum()),
        workers=max(workers, labor.sum() / hours if hours else 0) or 1,
        money=float(value.sum()) + wage * workers + float(network.periods["overhead"].max()),
    )


def searches_whole_numbers(network: Network) -> bool:
    """Whether the plant is small enough for each draw of risk to search for whole numbers."""
    return len(network.products) <= _MOST_SEARCHED


def _largest(members: Owned, *names: str) -> list[Array]:
    """Each of these inputs' largest value, by products."""
    return [members.product.most(members[name].max(axis=1)) for name in names]


def _or_usual(values: Array) -> Array:
    known = values[values > 0]
    return np.where(values > 0, values, np.median(known) if len(known) else 1.0)
