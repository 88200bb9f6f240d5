"""How large a plant's numbers usually are, so that no tolerance depends on the user's units."""

from dataclasses import dataclass

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case, grid, names, per_case
from fapp_model.case.routes import all_routes, exploded, ways_of

_AMOUNTS = (
    "opening_stock", "opening_backlog", "min_stock", "closing_stock", "frozen_production",
    "previous_production", "decided_production", "target_stock", "receipts", "min_output",
)  # fmt: skip
_MOST_SEARCHED = 8  # products
_RATES = ("price", "material_cost", "holding_cost", "backorder_cost", "subcontract_cost")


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

    @property
    def few_units(self) -> float:
        """The number of units below which a quantity is not worth a mention."""
        return min(0.5, 1e-3 * float(self.units.min()))

    @property
    def little_money(self) -> float:
        return 1e-8 * self.money


@per_case
def sizes_of(case: Case) -> Sizes:
    ways = ways_of(case)

    def largest(names: tuple[str, ...]) -> Array:
        return np.asarray(np.max([grid(case, case.products[name]) for name in names], axis=(0, 2)))

    def on_routes(name: str) -> Array:
        most = np.zeros(ways.components.count)
        np.maximum.at(
            most, ways.product[: ways.routes], grid(case, all_routes(case)[name]).max(axis=1)
        )
        return most

    demand = np.maximum(grid(case, case.demand["high"]), grid(case, case.demand["point"]))
    demand = exploded(case, demand)
    units = _or_usual(np.where(demand.any(axis=1), demand.mean(axis=1), largest(_AMOUNTS)))
    labor = units * on_routes("labor_hours")
    wage, hours, overhead = (
        float(grid(case, case.periods[name]).max())
        for name in ("wage", "hours_per_worker", "overhead")
    )
    rate = np.max([largest(_RATES), on_routes("material_cost"), on_routes("unit_cost")], axis=0)
    value = units * rate + on_routes("setup_cost") + labor * (wage / hours if hours else 0)
    value = _or_usual(value + labor * largest(("overtime_cost",)))
    return Sizes(
        units=units,
        value=value,
        load=ways.hours.total(units[ways.product, None]).max(axis=1),
        material=ways.materials.total((units[ways.product] * ways.usable)[:, None])[:, 0],
        labor_hours=float(labor.sum()),
        workers=max(case.settings["opening_workforce"], labor.sum() / hours if hours else 0) or 1,
        money=float(value.sum()) + wage * case.settings["opening_workforce"] + overhead,
    )


def searches_whole_numbers(case: Case) -> bool:
    """Whether the plant is small enough for each draw of risk to search for whole numbers."""
    return len(names(case, "product")) <= _MOST_SEARCHED


def _or_usual(values: Array) -> Array:
    known = values[values > 0]
    return np.where(values > 0, values, np.median(known) if len(known) else 1.0)
