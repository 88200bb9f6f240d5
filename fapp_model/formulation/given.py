"""The case as the rules see it: sets of names, and a dict of numbers for each input."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress, product
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from fapp_model.case.case import Array, Case, names, usable_supply
from fapp_model.case.derived import is_open, is_repriced, shortfall_price, stock_target
from fapp_model.case.fields import PLANT_SETTINGS, TABLES

Model: TypeAlias = Any  # Pyomo has no type annotations
Expr: TypeAlias = Any


@dataclass(frozen=True)
class Data:
    """`numbers` holds for each input the names of its sets, and its values in their order."""

    sets: dict[str, list[Any]]
    numbers: dict[str, tuple[tuple[str, ...], Array]]
    whole_workers: bool

    def has_shape_of(self, other: "Data") -> bool:
        """Whether the two differ in nothing but the values of inputs that both have."""
        return (
            (self.sets, self.whole_workers) == (other.sets, other.whole_workers)
            and self.numbers.keys() == other.numbers.keys()
            and all(
                np.array_equal(np.isfinite(values), np.isfinite(other.numbers[name][1]))
                for name, (_, values) in self.numbers.items()
            )
        )

    def given(self) -> SimpleNamespace:
        """`given.price[product, month]` and so on. An input that is empty is None."""
        given = SimpleNamespace(**self.sets, whole_workers=self.whole_workers)
        keys = {sets: self._keys(sets) for sets in {sets for sets, _ in self.numbers.values()}}
        for name, (sets, values) in self.numbers.items():
            cells = values.astype(object)
            cells[~np.isfinite(values)] = None
            setattr(given, name, dict(zip(keys[sets], cells, strict=True)) if sets else cells[0])
        return given

    def _keys(self, sets: tuple[str, ...]) -> list[Any]:
        members = [self.sets[name] for name in sets]
        if len(sets) == 1:
            return members[0]
        if sets == ("routings", "months"):
            return [(*pair, t) for pair, t in product(*members)]
        return list(product(*members))


def data_of(case: Case) -> Data:
    """Months are numbered from 0."""
    months = len(case.months)
    sets: dict[str, list[Any]] = {
        **{f"{name}s": names(case, name) for name in ("product", "resource", "material")},
        "months": list(range(months)),
        "routings": case.routings[["product", "resource"]].gather_every(months).rows(),
        "recipes": case.recipes[["product", "material"]].rows(),
        "repriced": list(compress(names(case, "product"), is_repriced(case))),
    }
    numbers: dict[str, tuple[tuple[str, ...], Array]] = {
        field.name: ((), np.array([case.settings[field.name]], float))
        for field in PLANT_SETTINGS
        if field.numeric
    }
    for table, index in {
        "products": ("products", "months"),
        "periods": ("months",),
        "resources": ("resources", "months"),
        "routings": ("routings", "months"),
        "recipes": ("recipes",),
    }.items():
        frame = getattr(case, table)
        inputs = [name for name in TABLES[table].by_name if name in frame]
        numbers |= {name: (index, frame[name].to_numpy()) for name in inputs}
    for name, values in {
        "supply": usable_supply(case).ravel(),
        "spoilage": case.materials["spoilage"].to_numpy(),
        "opening_material": case.materials["opening_stock"].to_numpy(),
    }.items():
        numbers[name] = ("materials", "months"), values
    target = stock_target(case).ravel()
    numbers["stock_target"] = ("products", "months"), np.where(target > 0, target, np.nan)
    if target.any():
        numbers["shortfall_price"] = ("products", "months"), shortfall_price(case).ravel()
    numbers["is_open"] = ("resources", "months"), is_open(case).ravel().astype(float)
    return Data(sets, numbers, case.settings["whole_workers"])


def any_given(values: dict[Any, Any]) -> bool:
    return any(value is not None for value in values.values())


def if_priced(cost: dict[Any, Any]) -> Any:
    """Bounds for an option that is only available where its cost is given."""
    return {at: (0, 0) if value is None else (0, None) for at, value in cost.items()}


def users(needed: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The products that need each resource or material."""
    found: dict[str, list[str]] = {name: [] for name in needed}
    for user, name in pairs:
        found[name].append(user)
    return found
