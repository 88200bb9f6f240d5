"""Overrides such as `price[P1]*=1.1`: from the caller, scenarios, sweeps and conflicts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations, groupby
from typing import Any

import polars as pl

from fapp_model.case.calendar import When
from fapp_model.case.case import FRAMES, Case
from fapp_model.case.field_types import CORNERS, MACHINE, Field
from fapp_model.case.fields import MACHINE_COLUMNS, OWN_SETTINGS, TABLE_SETTINGS, TABLES
from fapp_model.case.settings import PLANT_SETTINGS
from fapp_model.errors import Findings, InputError, Problem, did_you_mean
from fapp_model.months import spans
from fapp_model.passwords import masked_slip

_DEMAND = {name: Field(name, "units", "Demand.", "required") for name in ("demand", *CORNERS)}
# Where a name stands in two tables, the first that knows the subject takes the override.
_TARGETS = {
    "demand": _DEMAND,
    **{name: table.by_name for name, table in TABLES.items() if name in FRAMES},
}
_SUBJECTS = ("product", "route", "resource", "material", "option")
_CARRIED = {"receipts": "under_way", "joining": "in_training"}
OVERRIDABLE = (
    OWN_SETTINGS
    | TABLE_SETTINGS
    | {name: field for fields in reversed(_TARGETS.values()) for name, field in fields.items()}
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

    @property
    def subject(self) -> str | None:
        if self.route:
            return f"{self.product}, {self.route}"
        return self.product or self.resource or self.material or self.option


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

    def kind(conflict: Conflict) -> tuple[str, bool]:
        return conflict.limit, conflict.route is not None

    for (limit, of_route), group in groupby(sorted(conflicts, key=kind), kind):
        name = MACHINE_COLUMNS.get(limit, limit)
        table = "routes" if of_route else next(t for t in _TARGETS if name in _TARGETS[t])
        frame: pl.DataFrame = getattr(case, table)
        rows = [{**vars(item), "cause": None, "amount": resolving(item).value} for item in group]
        amounts = pl.DataFrame(rows)
        keys = [key for key in (*_SUBJECTS, "period") if key in frame and amounts[key].count()]
        keys = keys if OVERRIDABLE[name].monthly else keys[:1]
        amount = frame.join(amounts, on=keys, how="left", maintain_order="left")["amount"]
        columns = pl.col(_columns(name))
        new = columns * amount.fill_null(1) if name == "demand" else columns + amount.fill_null(0)
        case = _with_frame(case, table, frame.with_columns(new.clip(lower_bound=0)))
    return case


def _columns(name: str) -> tuple[str, ...]:
    return {"demand": ("point", *CORNERS), "supply": CORNERS}.get(name, (name,))


def _with_frame(case: Case, table: str, frame: pl.DataFrame) -> Case:
    changes: dict[str, Any] = {table: frame}
    return replace(case, **changes)


def apply_overrides(case: Case, overrides: Iterable[Override], findings: Findings) -> Case:
    """Apply, in order, the overrides that change the plant."""
    for override in overrides:
        if override.is_what_if:
            with findings.carry_on():
                case = _apply(case, override, findings)
    return case


def demand_with_overrides(
    demand: pl.DataFrame, overrides: Iterable[Override], findings: Findings
) -> pl.DataFrame:
    """The demand after its overrides, for a forecast that has no case round it."""
    nothing = pl.DataFrame()
    months = demand.select(pl.col("period").unique().sort())
    bare = Case({}, nothing, months, nothing, nothing, nothing, nothing, demand)
    own = []
    for override in overrides:
        if override.name in _DEMAND:
            own.append(override)
        elif override.is_what_if:
            findings.note(f"{override.cited} has no bearing on a forecast.")
    return apply_overrides(bare, own, findings).demand


def _apply(case: Case, override: Override, findings: Findings) -> Case:
    name = MACHINE_COLUMNS.get(override.name, override.name)
    old: list[pl.Series] = []  # the values that the override reaches
    new: list[pl.Series] = []
    if name in OWN_SETTINGS and not (override.subject or override.when):
        value = override.applied_to(case.settings[name])
        value = OWN_SETTINGS[name].fallback if value is None else value
        old.append(pl.Series([case.settings[name]], dtype=pl.Float64))
        new.append(pl.Series([value], dtype=pl.Float64))
        case = replace(case, settings={**case.settings, name: value})
    if tables := [table for table, fields in _TARGETS.items() if name in fields]:
        override = _with_name_restored(case, override)
        table, chosen = _rows_named(case, tables, override)
        if override.when:
            _check_period(case, _TARGETS[table][name], override)
            chosen &= pl.col("period").is_in(list(filter(override.when.covers, case.months)))
        has_routes = table == "products" and "routes" in tables  # with values of their own
        for reached in ("routes", table) if has_routes else (table,):
            old += _values(case, reached, chosen, name)
            case = _changed(case, reached, chosen, name, override)
            new += _values(case, reached, chosen, name)
    if old and (values := pl.concat(old)).equals(pl.concat(new)):
        findings.note(f"{override.cited} changes nothing: {_why_idle(case, override, values)}.")
    return case


def _values(case: Case, table: str, chosen: pl.Expr, name: str) -> list[pl.Series]:
    """The input's columns in the chosen rows, with whatever earlier months carried over."""
    rows: pl.DataFrame = getattr(case, table).filter(chosen)
    columns = pl.sum_horizontal(name, _CARRIED[name]) if name in _CARRIED else _columns(name)
    return rows.select(columns).cast(pl.Float64).get_columns()


def _why_idle(case: Case, override: Override, values: pl.Series) -> str:
    """Why an override leaves these values as they were."""
    if override.when and override.when.last < case.as_of:
        return "that month is past"
    if not values.count():
        return "that input is empty"
    if override.operator == "*=" and not values.abs().max():
        return "that input is empty or 0"
    return "that input has that value already"


def _changed(case: Case, table: str, chosen: pl.Expr, name: str, override: Override) -> Case:
    field, frame = _TARGETS[table][name], getattr(case, table)
    if table == "investments":
        chosen &= pl.col("cost").is_not_null() | (name != "cost")  # only what is on offer
    if carried := _CARRIED.get(name):  # the change is to all that arrives, typed or carried over
        whole = pl.when(chosen).then(pl.sum_horizontal(name, carried)).otherwise(name)
        frame = frame.with_columns(whole.alias(name), pl.when(~chosen).then(carried))

    def changed(column: str) -> pl.Expr:
        new = override.applied_to(pl.col(column))
        if override.operator == "=":
            new = pl.lit(field.fallback if new is None else new, pl.Float64)
        return pl.when(chosen).then(new).otherwise(column).alias(column)

    return _with_frame(case, table, frame.with_columns(map(changed, _columns(name))))


def _with_name_restored(case: Case, override: Override) -> Override:
    """The override with a month's name read as its subject, if a product, say, is called May."""
    if override.when and override.when.yearly:
        frames = (case.demand, case.resources, case.materials)
        if any(override.brackets in frame.to_series() for frame in frames if frame.width):
            return replace(override, subject=override.brackets, when=None)
    return override


def _check_period(case: Case, field: Field, override: Override) -> None:
    assert override.when is not None
    if not field.monthly:
        raise override.refused(f"{field.name} does not vary by month", "Leave the month out.")
    if override.when.first > case.months[-1]:
        raise override.refused("that month is not planned", f"Choose from {spans(case.months)}.")


def _rows_named(case: Case, tables: list[str], override: Override) -> tuple[str, pl.Expr]:
    known: list[str] = []
    for table in tables:
        frame: pl.DataFrame = getattr(case, table)
        keys = [key for key in _SUBJECTS if key in frame.columns]
        keys = ["option"] if table == "investments" else keys
        chosen = pl.lit(True)
        if override.name in MACHINE_COLUMNS:
            chosen = pl.col("resource") == MACHINE
        if frame.filter(chosen).is_empty():
            continue
        if override.subject is None:
            return table, chosen
        if not keys:
            raise override.refused(
                f"{override.name} is the same for the whole plant",
                "Put only a month in the brackets, as in [2027-04].",
            )
        readings = [pl.col(key) == override.subject for key in keys]
        typed = override.subject.replace(", ", ",")
        for some in (*combinations(keys, 2), *combinations(keys, 3)):
            readings.append(pl.concat_str(some, separator=",").str.replace_all(", ", ",") == typed)
        for reading in readings:
            if not frame.filter(chosen & reading).is_empty():
                return table, chosen & reading
        known += [name for key in keys for name in frame[key].drop_nulls().unique()]
    if override.subject is None or not known:
        raise override.refused(
            f"the case has no {tables[0]} that {override.name} applies to",
            f"Add them to the {tables[0]} table.",
        )
    remedy = did_you_mean(override.subject, known, "Use a name from the case, or a month.")
    raise override.refused(f"the case has no '{override.subject}'", remedy)
