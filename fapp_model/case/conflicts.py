"""The changes of inputs that would give a plan, and the case with those changes made."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import polars as pl

from fapp_model.case.calendar import When
from fapp_model.case.case import Case, home_of, with_frames
from fapp_model.case.fields import MACHINE_COLUMNS
from fapp_model.case.limits import LIMITS
from fapp_model.case.overrides import OVERRIDABLE, Override, columns_of
from fapp_model.case.totals import with_totals

_SUBJECTS = (
    "product",
    "route",
    "resource",
    "material",
    "option",
    "customer",
    "site",
    "crew",
    "origin",
    "destination",
)


@dataclass(frozen=True)
class Conflict:
    """A limit that makes a case infeasible: add `change` to the input `limit`, now at `value`."""

    limit: str
    period: date
    value: float
    change: float
    product: str | None = None
    resource: str | None = None
    material: str | None = None
    route: str | None = None
    option: str | None = None
    cause: str | None = None  # a sentence, where a rule of the shop floor is behind it
    customer: str | None = None
    site: str | None = None
    crew: str | None = None
    origin: str | None = None
    destination: str | None = None

    @property
    def subject(self) -> str | None:
        order = sorted(_SUBJECTS, key=lambda key: key not in ("origin", "destination"))
        return ", ".join(filter(None, (getattr(self, key) for key in order))) or None


def resolving(conflict: Conflict) -> Override:
    """The override that makes the change which a conflict asks for."""
    field = OVERRIDABLE[conflict.limit]
    subject = None if conflict.limit in MACHINE_COLUMNS else conflict.subject
    period = When(conflict.period, conflict.period) if field.monthly else None
    if field.name == "demand":  # scaled, so that the trapezoid keeps its shape and stays above 0
        return Override(field.name, "*=", 1 + conflict.change / conflict.value, subject, period)
    return Override(field.name, "+=", conflict.change, subject, period)


def relaxed(case: Case, conflicts: Iterable[Conflict]) -> Case:
    """The case after every `resolving` override, applied in bulk: there can be thousands."""

    def kind(conflict: Conflict) -> tuple[str, str]:
        return conflict.limit, table_of(case, conflict)

    for (limit, table), group in groupby(sorted(conflicts, key=kind), kind):
        name, frame = MACHINE_COLUMNS.get(limit, limit), getattr(case, table)
        rows = [{**vars(item), "cause": None, "amount": resolving(item).value} for item in group]
        amounts = pl.DataFrame(rows, schema_overrides=dict.fromkeys(_SUBJECTS, pl.String))
        keys = ["option"] if table == "investments" else [key for key in _SUBJECTS if key in frame]
        keys += ["period"] * OVERRIDABLE[name].monthly
        both = pl.col("amount").product() if name == "demand" else pl.sum("amount")
        amounts = amounts.group_by(keys).agg(both)
        amount = frame.join(amounts, keys, "left", nulls_equal=True, maintain_order="left")[
            "amount"
        ]
        columns = pl.col(columns_of(name))
        new = columns * amount.fill_null(1) if name == "demand" else columns + amount.fill_null(0)
        case = with_frames(case, {table: frame.with_columns(new.clip(lower_bound=0))})
    return with_totals(case)


def table_of(case: Case, conflict: Conflict) -> str:
    """The case's table that holds the input."""
    if conflict.limit == "demand":
        return "demand"
    name = MACHINE_COLUMNS.get(conflict.limit, conflict.limit)
    limit = next(limit for limit in LIMITS.values() if limit.input == name)
    if limit.subject in ("demand", "crew"):
        return home_of(case, limit.subject)
    if conflict.site:
        return "sites" if limit.subject == "space" else "product_sites"
    return "routes" if conflict.route else limit.table
