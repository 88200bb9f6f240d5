"""Sets the receipts and joiners that were typed against those that earlier plans set going."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.arrays import Array, added_up
from fapp_model.case.case import grid, inputs_of
from fapp_model.months import add_months
from fapp_model.rolling.past import Past, known_or
from fapp_model.simulation.state import State

ByMonth = Mapping[date, Array]


@dataclass(frozen=True)
class ScheduledReceipts:
    """Units or people by their month of arrival: those typed, and those that plans started.

    A typed figure that is new or changed is taken as its month's total, so it covers what had been
    started for that month by then. An unchanged figure does not cover what was started since.
    """

    size: int
    typed: ByMonth = field(default_factory=dict)  # NaN where nothing is typed
    started: ByMonth = field(default_factory=dict)
    covered: ByMonth = field(default_factory=dict)

    def _at(self, values: ByMonth, month: date, empty: float = 0.0) -> Array:
        return values.get(month, np.full(self.size, empty))

    def is_news(self, month: date, typed: Array) -> Array:
        return np.asarray(~np.isnan(typed) & (typed != self._at(self.typed, month, np.nan)))

    def with_reported(self, typed: ByMonth) -> "ScheduledReceipts":
        covered = {
            month: np.where(
                self.is_news(month, values),
                self._at(self.started, month),
                self._at(self.covered, month) * ~np.isnan(values),
            )
            for month, values in typed.items()
        }
        return replace(self, typed=typed, covered=covered)

    def correction(self, month: date) -> Array:
        """What the typed figure adds to the started, or takes from them."""
        return np.nan_to_num(self._at(self.typed, month)) - self._at(self.covered, month)

    def unreported(self, month: date) -> Array:
        return self._at(self.started, month) - self._at(self.covered, month)

    def total(self, month: date) -> Array:
        return np.asarray(np.nan_to_num(self._at(self.typed, month)) + self.unreported(month))


@dataclass(frozen=True)
class Order:
    """An order of whole machines or shifts."""

    option: str
    count: float
    arrives: date


@dataclass(frozen=True)
class Pipeline:
    """Scheduled receipts of units and of people, and all the machines that were ordered."""

    units: ScheduledReceipts
    people: ScheduledReceipts
    orders: tuple[Order, ...] = ()

    def following(self, month: date, state: State, orders: tuple[Order, ...]) -> "Pipeline":
        """The pipeline once `month` opens with this state, and these orders were placed too."""

        def dated(schedule: Array) -> ByMonth:
            return {add_months(month, n): row for n, row in enumerate(schedule)}

        return Pipeline(
            replace(self.units, started=dated(state.under_way[:, :, 0])),
            replace(self.people, started=dated(state.in_training[:, :, 0])),
            self.orders + orders,
        )


def with_case_receipts(pipeline: Pipeline, past: Past) -> Pipeline:
    case = past.case

    def typed(kind: str, column: str) -> ByMonth:
        values = past.layout.spread(kind, grid(case, inputs_of(case, kind)[column], np.nan), np.nan)
        months = zip(case.months, values.T, strict=True)
        return {month: row for month, row in months if not np.isnan(row).all()}

    units = pipeline.units.with_reported(typed("item", "receipts"))
    people = pipeline.people.with_reported(typed("crew", "joining"))
    return replace(pipeline, units=units, people=people)


def with_reported_receipts(
    pipeline: Pipeline, past: Past, receipts: pl.DataFrame, joining: pl.DataFrame
) -> Pipeline:
    """The pipeline with the typed receipts and joiners, as the month's plan knew them.

    What the case says now of that very month is a later fact, and wins. The frames hold what the
    case says now, with the columns arrives and quantity, and product and site or crew.
    """

    def by_month(rows: pl.DataFrame) -> ByMonth:
        found = {}
        for (month,), own in rows.group_by("arrives") if rows.height else ():
            found[month] = _by_item(past, own) if "product" in own else _by_crew(past, own)
        return found

    def told(
        kind: str, coming: ScheduledReceipts, then: pl.DataFrame, now: ByMonth
    ) -> ScheduledReceipts:
        if not past.row(past.history.periods):
            return coming.with_reported(now)
        known = dict(by_month(then.filter(period=past.month)))
        coming = coming.with_reported(known)
        if past.month not in now:
            return coming
        typed = known.get(past.month, np.full(coming.size, np.nan))
        latest = known_or(past.layout.with_former(kind, now[past.month], typed), typed)
        return coming.with_reported(known | {past.month: latest})

    return replace(
        pipeline,
        units=told("item", pipeline.units, past.history.receipts, by_month(receipts)),
        people=told("crew", pipeline.people, past.history.joining, by_month(joining)),
    )


def _by_item(past: Past, rows: pl.DataFrame) -> Array:
    at, size = past.layout.items_named(rows), len(past.layout.items)
    total = added_up(at, rows["quantity"].to_numpy(), size + 1)[:-1]
    return np.where(np.isin(np.arange(size), at), total, np.nan)


def _by_crew(past: Past, rows: pl.DataFrame) -> Array:
    """A row that names no crew holds for each that has none of its own."""
    crews, general = past.layout.crews, rows.filter(pl.col("crew").is_null())["quantity"]
    if not crews.is_split:
        return np.array([rows["quantity"].sum()], float)
    return known_or(crews.exactly(rows, "quantity"), general[0] if len(general) else np.nan)
