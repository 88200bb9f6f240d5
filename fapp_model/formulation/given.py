"""The case as the rules see it: sets of names, and a dict of numbers for each input."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress, product
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case import derived
from fapp_model.case.case import Case, first_month, grid, names, usable_supply
from fapp_model.case.fields import PLANT_SETTINGS, TABLES
from fapp_model.case.lots import largest_lot, least_start
from fapp_model.case.owed import owed_of
from fapp_model.case.routes import Needs, all_routes, has_setup, receipts, stock_value, ways_of

Model: TypeAlias = Any  # Pyomo has no type annotations
Expr: TypeAlias = Any


Numbers: TypeAlias = dict[str, tuple[tuple[str, ...], Array]]

_STRUCTURAL = ("lead_time", "subcontract_lead_time", "shelf_life", "training_months")


@dataclass(frozen=True)
class Data:
    """The sets and the numbers of a case, from which a model is built.

    `numbers` holds for each input the names of its sets, and its values in their order. `sets` also
    holds what shapes the rows, such as lead times.
    """

    sets: dict[str, Any]
    numbers: Numbers

    def has_shape_of(self, other: "Data") -> bool:
        """Whether the two differ in nothing but the values of inputs that both have."""
        return (
            self.sets == other.sets
            and self.numbers.keys() == other.numbers.keys()
            and all(
                np.array_equal(np.isfinite(values), np.isfinite(other.numbers[name][1]))
                for name, (_, values) in self.numbers.items()
            )
        )

    def given(self) -> SimpleNamespace:
        """The inputs by name, as in `given.price[product, month]`. An empty one is None."""
        given = SimpleNamespace(**self.sets)
        keys = {sets: self._keys(sets) for sets in {sets for sets, _ in self.numbers.values()}}
        empty = {sets: dict.fromkeys(members) for sets, members in keys.items()}
        for name, (sets, values) in self.numbers.items():
            if sets and not np.isfinite(values).any():
                setattr(given, name, empty[sets])
                continue
            cells = values.astype(object)
            cells[~np.isfinite(values)] = None
            setattr(given, name, dict(zip(keys[sets], cells, strict=True)) if sets else cells[0])
        return given

    def _keys(self, sets: tuple[str, ...]) -> list[Any]:
        members = [self.sets[name] for name in sets]
        if len(sets) == 1:
            return list(members[0])
        if sets and members[0] and isinstance(members[0][0], tuple):
            return [(*first, t) for first, t in product(*members)]
        return list(product(*members))


def data_of(case: Case) -> Data:
    """The data that every variant of the case needs.

    Months are numbered from 0. A route is a pair: its product, and its name.
    """
    sets, ways = _sets(case), ways_of(case)
    numbers: Numbers = {
        field.name: ((), np.array([case.settings[field.name]], float))
        for field in PLANT_SETTINGS
        if field.numeric and field.name not in _STRUCTURAL
    }
    for table, frame, index in (
        ("products", case.products, ("products", "months")),
        ("routes", all_routes(case), ("routes", "months")),
        ("periods", case.periods, ("months",)),
        ("resources", case.resources, ("resources", "months")),
    ):
        inputs = [n for n in TABLES[table].by_name if n in frame and n not in _STRUCTURAL]
        numbers |= {name: (index, frame[name].to_numpy()) for name in inputs}

    def add(*index: str, **arrays: Array) -> None:
        numbers.update({name: (index, values.ravel()) for name, values in arrays.items()})

    def column(table: str, name: str, empty: float = 0.0) -> Array:
        return grid(case, getattr(case, table)[name], empty)

    target = derived.stock_target(case)
    add(
        "products",
        "months",
        subcontract_material=column("products", "material_cost"),
        stock_value=stock_value(case),
        receipts=receipts(case),
        fresh_opening=derived.fresh_opening(case),
        stock_target=np.where(target > 0, target, np.nan),
        **({"shortfall_price": derived.shortfall_price(case)} if target.any() else {}),
    )
    if sets["owing"]:
        # As shares, so that `opening_backlog` alone says how much is owed.
        units, price = (layers.T[derived.owes_at_old_prices(case)] for layers in owed_of(case))
        add("owing", "ages", owed_share=units / units.sum(axis=1, keepdims=True), owed_price=price)
    if sets["parts"]:
        add("products", parts_value=derived.parts_value(case))
    if ways.lead_time.any():
        add("routes", "months", least_start=least_start(case))
    if sets["set_up"]:
        add("routes", "months", largest_lot=largest_lot(case))
    add(
        "months",
        joining=derived.joining(case),
        trainee_wage=derived.trainee_wage(case),
        past_running_cost=column("periods", "past_running_cost"),
    )
    add(
        "resources",
        "months",
        is_open=derived.is_open(case).astype(float),
        past_capacity=column("resources", "past_capacity")
        + column("resources", "ordered_capacity"),
    )
    add(
        "materials",
        "months",
        supply=usable_supply(case),
        spoilage=column("materials", "spoilage"),
        opening_material=column("materials", "opening_stock"),
    )
    add(
        "options",
        "months",
        option_cost=column("investments", "cost"),
        option_capacity=column("investments", "capacity"),
        max_count=column("investments", "max_count", np.nan),
        **{
            name: column("investments", name)
            for name in ("capacity_share", "running_cost", "past_count")
        },
    )
    add("routings", "months", hours=ways.hours.amounts)
    add("setups", "months", setup_hours=ways.setup_hours.amounts)
    add("recipes", quantity=ways.materials.amounts)
    add("parts", part_quantity=ways.components.amounts)
    return Data(sets, numbers)


def _sets(case: Case) -> dict[str, Any]:
    months, ways, products = len(case.months), ways_of(case), names(case, "product")
    routes = first_month(case, all_routes(case)[["product", "route"]]).rows()
    every_way = [*routes, *((name, None) for name in products)]  # no route is subcontracting
    lead_time, life = ways.lead_time.tolist(), grid(case, case.products["shelf_life"], -1)[:, 0]
    options = case.investments.with_columns(month=np.arange(case.investments.height) % months)
    whole_workforce, whole_hires = derived.counts_heads(case)

    def pairs(needs: Needs, subject: str) -> list[tuple[Any, ...]]:
        needed = names(case, subject)
        return [
            (*every_way[way], needed[n])
            for way, n in zip(needs.ways.tolist(), needs.needed.tolist(), strict=True)
        ]

    multiples, costs = (
        grid(case, all_routes(case)[n]).max(axis=1) for n in ("lot_multiple", "unit_cost")
    )
    return {
        **{f"{n}s": names(case, n) for n in ("product", "resource", "material", "option")},
        "months": list(range(months)),
        "routes": routes,
        "routings": pairs(ways.hours, "resource"),
        "setups": pairs(ways.setup_hours, "resource"),
        "recipes": pairs(ways.materials, "material"),
        "parts": pairs(ways.components, "product"),
        "repriced": list(compress(products, derived.is_repriced(case))),
        "owing": list(compress(products, derived.owes_at_old_prices(case))),
        "ages": list(range(len(owed_of(case)[0]))),
        "set_up": list(compress(routes, has_setup(case))),
        "with_unit_cost": list(compress(routes, costs)),
        "in_multiples": list(compress(routes, multiples)),
        "lead_time": dict(zip(every_way, lead_time, strict=True)),
        "shelf_life": {name: int(n) for name, n in zip(products, life, strict=True) if n >= 0},
        "adds_to": dict(options["option", "resource"].iter_rows()),
        "delivery": {(o, t): int(n) for o, t, n in options["option", "month", "lead_time"].rows()},
        "training_months": int(case.settings["training_months"]),
        "whole_workforce": whole_workforce,
        "whole_hires": whole_hires,
    }


def any_given(values: dict[Any, Any]) -> bool:
    return any(value is not None for value in values.values())


def if_priced(cost: dict[Any, Any]) -> Any:
    """Bounds for an option that is only available where its cost is given."""
    return {at: (0, 0) if value is None else (0, None) for at, value in cost.items()}


def users(needed: Iterable[str], pairs: Iterable[tuple[Any, ...]]) -> dict[str, list[Any]]:
    """The ways, as (product, route), that need each resource, material or component."""
    found: dict[str, list[Any]] = {name: [] for name in needed}
    for user, route, name in pairs:
        found[name].append((user, route))
    return found
