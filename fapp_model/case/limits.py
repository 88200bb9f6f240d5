"""The limits that a plan can run into, with the words for each."""

from dataclasses import dataclass
from typing import Literal

from fapp_model.case.fields import MACHINE, MACHINE_COLUMNS


@dataclass(frozen=True)
class Limit:
    """`name` is the Pyomo constraint and, but for `regular_hours`, the input that bounds it."""

    name: str
    subject: Literal["product", "resource", "material"] | None
    sense: Literal["ceiling", "floor", "fixed"]
    unit: str
    label: str
    when_tight: str

    @property
    def input(self) -> str:
        return "hours_per_worker" if self.name == "regular_hours" else self.name


# fmt: off
LIMITS = {limit.name: limit for limit in (
    Limit("capacity", "resource", "ceiling", "hour", "{} hours", "{} hours are full"),
    Limit("max_capacity", "resource", "ceiling", "hour", "{} ceiling",
          "{} hours are at the ceiling that investment cannot lift"),
    Limit("supply", "material", "ceiling", "usable unit", "{} supply", "{} runs out"),
    Limit("budget", None, "ceiling", "unit of money", "Budget", "The budget is used up"),
    Limit("regular_hours", None, "ceiling", "hour", "Regular hours", "Regular hours are full"),
    Limit("overtime_fraction", None, "ceiling", "hour", "Overtime", "Overtime is at its limit"),
    Limit("max_workforce", None, "ceiling", "worker", "Largest workforce",
          "The workforce is at its maximum"),
    Limit("min_workforce", None, "floor", "worker", "Smallest workforce",
          "The workforce is held up by its minimum"),
    Limit("workforce_change_limit", None, "ceiling", "hire or layoff", "Hires and layoffs",
          "Hires and layoffs are at their limit"),
    Limit("frozen_workforce", None, "fixed", "worker", "Frozen workforce",
          "The workforce is frozen"),
    Limit("warehouse_capacity", None, "ceiling", "unit of space", "Warehouse",
          "The warehouse is full"),
    Limit("max_subcontract", "product", "ceiling", "unit", "{} subcontracting",
          "Subcontracting of {} is at its limit"),
    Limit("max_stock", "product", "ceiling", "unit", "{} most stock",
          "Stock of {} is at its maximum"),
    Limit("min_stock", "product", "floor", "unit", "{} least stock",
          "Stock of {} is held up by its minimum"),
    Limit("closing_stock", "product", "floor", "unit", "{} closing stock",
          "Stock of {} is held up by its closing target"),
    Limit("frozen_production", "product", "fixed", "unit", "{} frozen output",
          "Output of {} is frozen"),
)}
# fmt: on

_MACHINE_NAMES = {column: shorthand for shorthand, column in MACHINE_COLUMNS.items()}


def user_name(name: str, subject: str | None) -> str:
    """The name that the user typed: the machine's `capacity` is `machine_capacity`."""
    return _MACHINE_NAMES.get(name, name) if subject == MACHINE else name


def limit_named(name: str) -> Limit:
    return LIMITS[MACHINE_COLUMNS.get(name, name)]


def phrase(template: str, subject: str | None) -> str:
    return template.format("Machine" if subject == MACHINE else subject)
