"""Overrides such as `price[P1]*=1.1`: from the caller, scenarios, sweeps and conflicts."""

from dataclasses import dataclass, replace
from typing import Any

from fapp_model.case.calendar import When
from fapp_model.case.case import FRAMES
from fapp_model.case.field_types import CORNERS, Field
from fapp_model.case.fields import MACHINE_COLUMNS, OWN_SETTINGS, TABLE_SETTINGS, TABLES
from fapp_model.case.settings import PLANT_SETTINGS
from fapp_model.errors import InputError, Problem
from fapp_model.passwords import masked_slip

DEMAND_FIELDS = {name: Field(name, "units", "Demand.", "required") for name in ("demand", *CORNERS)}
# Where a name stands in two tables, the first that knows the subject takes the override.
TARGETS = {
    "demand": DEMAND_FIELDS,
    **{name: table.by_name for name, table in TABLES.items() if name in FRAMES},
}
# These names reach the lanes alone. Their own names mean the routes, unless a lane is named.
OF_LANES = {"freight": "unit_cost", "transit": "lead_time"}
# This one sets the sum of the point forecasts that it names. Their ranges move in proportion.
TOTAL_FORECAST = Field("total_forecast", "units", "Demand in all.", "required")
OVERRIDABLE = (
    TABLE_SETTINGS
    | {name: field for fields in reversed(TARGETS.values()) for name, field in fields.items()}
    | {
        alias: replace(TABLES["lanes"].by_name[name], name=alias)
        for alias, name in OF_LANES.items()
    }
    | {"yield": TABLES["materials"].by_name["yield"]}  # which may be 0
    | {TOTAL_FORECAST.name: TOTAL_FORECAST}
    | OWN_SETTINGS
)


@dataclass(frozen=True)
class Override:
    """One change to an input, such as `price[P1]*=1.1`.

    `subject` is the text in the brackets, less the month. A value of None empties the input.
    """

    name: str
    operator: str
    value: Any
    subject: str | None = None
    when: When | None = None
    origin: str = "overrides"
    brackets: str | None = None  # as typed
    row: int | None = None  # in the table scenarios, which is then its `origin`

    def __str__(self) -> str:
        where = [part for part in (self.subject, self.when) if part]
        if self.when and self.when.yearly and self.brackets:
            where = [self.brackets]
        value = f"{self.value:.15g}" if isinstance(self.value, float) else self.value
        brackets = f"[{','.join(map(str, where))}]" if where else ""
        return f"{self.name}{brackets}{self.operator}{'' if value is None else value}"

    @property
    def is_what_if(self) -> bool:
        """Whether it changes the plant, and not only how the case is read or run."""
        if self.name in TABLE_SETTINGS:
            return False
        return self.name not in OWN_SETTINGS or OWN_SETTINGS[self.name] in PLANT_SETTINGS

    @property
    def column(self) -> str:
        """The input's name in the case's frames."""
        aliases = MACHINE_COLUMNS | OF_LANES | {TOTAL_FORECAST.name: "demand"}
        return aliases.get(self.name, self.name)

    def applied_to(self, old: Any) -> Any:
        if self.operator == "=":
            return self.value
        if old is None:
            return None
        return old * self.value if self.operator == "*=" else old + self.value

    @property
    def cited(self) -> str:
        """The override after the place where it was given."""
        return f"{self.origin}, row {self.row}: {self}" if self.row else f"{self.origin} {self}"

    def refused(self, fault: str, remedy: str) -> InputError:
        return InputError(override_problem(str(self), self.origin, self.row, fault, remedy))


def override_problem(text: str, origin: str, row: int | None, fault: str, remedy: str) -> Problem:
    text = masked_slip(text)
    if row is None:
        return Problem(f"{origin} {text}", fault, remedy)
    return Problem(origin, f"{text}: {fault}", remedy, row, "change")


def columns_of(name: str) -> tuple[str, ...]:
    """The columns of a case that an input stands for."""
    return {"demand": ("point", *CORNERS), "supply": CORNERS}.get(name, (name,))
