"""What is on its way: work under way, trainees and machines on order; and the age of stock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from fapp_model.case.case import Array, Case, grid, names
from fapp_model.months import add_months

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

    def plus(self, month: date, amounts: Array) -> "ScheduledReceipts":
        total = self._at(self.started, month) + amounts
        return replace(self, started={**self.started, month: total})

    def unreported(self, month: date) -> Array:
        return self._at(self.started, month) - self._at(self.covered, month)

    def total(self, month: date) -> Array:
        return np.asarray(np.nan_to_num(self._at(self.typed, month)) + self.unreported(month))


@dataclass(frozen=True)
class Order:
    """An order of whole machines. Capacity and running cost are those of all `count` together."""

    option: str
    resource: str
    arrives: date
    count: float
    capacity: float
    running_cost: float


@dataclass(frozen=True)
class Pipeline:
    """Scheduled receipts of units and people, machine orders, and the arrivals that age stock.

    `arrivals` has a row of products for each past month; the first is the opening stock.
    """

    units: ScheduledReceipts
    arrivals: tuple[Array, ...]
    people: ScheduledReceipts = field(default_factory=lambda: ScheduledReceipts(1))
    orders: tuple[Order, ...] = ()

    def young(self, months: Array) -> Array:
        """Each product's arrivals within its last `months` months."""
        age = np.arange(len(self.arrivals))[::-1, None]
        return np.asarray((np.array(self.arrivals) * (age < months)).sum(axis=0))

    def running_cost(self, month: date) -> float:
        return sum(order.running_cost for order in self.orders if order.arrives <= month)

    def delivered(self, month: date, resources: list[str]) -> Array:
        """The capacity of all machines that are in use in the month."""
        there = [order for order in self.orders if order.arrives <= month]
        return np.array(
            [sum(o.capacity for o in there if o.resource == r) for r in resources], float
        )


def empty_pipeline(opening_stock: Array) -> Pipeline:
    return Pipeline(ScheduledReceipts(len(opening_stock)), (opening_stock,))


def typed_in(case: Case, column: pl.Series, size: int) -> dict[date, Array]:
    values = grid(case, column, np.nan)
    values = np.pad(values, ((0, size - len(values)), (0, 0)), constant_values=np.nan)
    return {m: row for m, row in zip(case.months, values.T, strict=True) if not np.isnan(row).all()}


def with_case_receipts(pipeline: Pipeline, case: Case) -> Pipeline:
    units = pipeline.units.with_reported(
        typed_in(case, case.products["receipts"], pipeline.units.size)
    )
    people = pipeline.people.with_reported(typed_in(case, case.periods["joining"], 1))
    return replace(pipeline, units=units, people=people)


def with_pipeline(case: Case, pipeline: Pipeline) -> Case:
    """The case with the pipeline's work under way, trainees, machines and aged stock filled in."""
    # The case has its opening values already; machines that are there count as past_capacity.
    pipeline, count = with_case_receipts(pipeline, case), len(names(case, "product"))

    def more(frame: pl.DataFrame, **columns: list[Array]) -> pl.DataFrame:
        """Adds an array for each month to these columns."""
        for name, by_month in columns.items():
            if (values := np.column_stack(by_month).ravel()).any():
                frame = frame.with_columns(frame[name].fill_null(0) + values)
        return frame

    life = np.pad(grid(case, case.products["shelf_life"])[:, 0], (0, pipeline.units.size - count))
    stock, aged = grid(case, case.products["opening_stock"])[:, 0], []
    for t in range(len(case.months)):  # the oldest is used first, so the newest is what is left
        dated, young = (pipeline.young(months)[:count] for months in (life, life - t - 1))
        aged.append(np.maximum(np.minimum(stock, dated) - young, 0) * (t < life[:count] - 1))
    resources, options = names(case, "resource"), names(case, "option")
    there = pipeline.delivered(case.as_of, resources)
    owned = np.array(
        [sum(o.count for o in pipeline.orders if o.option == n) for n in options], float
    )
    products = case.products
    if len(pipeline.arrivals) > 1:
        products = products.with_columns(aged_stock=pl.lit(None, pl.Float64))
    return replace(
        case,
        products=more(
            products,
            under_way=[pipeline.units.unreported(m)[:count] for m in case.months],
            aged_stock=aged,
        ),
        periods=more(
            case.periods,
            in_training=[pipeline.people.unreported(month) for month in case.months],
            past_running_cost=[np.array([pipeline.running_cost(month)]) for month in case.months],
        ),
        resources=more(
            case.resources,
            ordered_capacity=[pipeline.delivered(m, resources) - there for m in case.months],
        ),
        investments=more(case.investments, past_count=[owned] * len(case.months)),
    )


def orders_of(terms: pl.DataFrame) -> tuple[Order, ...]:
    """The machine orders in one month's rows of investments, each with a `count`."""
    return tuple(
        Order(
            row["option"],
            row["resource"],
            add_months(row["period"], int(row["lead_time"])),
            *(row["count"] * each for each in (1, row["capacity"], row["running_cost"])),
        )
        for row in terms.iter_rows(named=True)
        if row["count"]
    )


def carried(case: Case) -> tuple[pl.DataFrame, ...]:
    """The columns of the case that `with_pipeline` fills in."""
    return (
        case.products[["under_way", "aged_stock"]].filter(pl.any_horizontal(pl.all() > 0).any()),
        case.periods[["in_training", "past_running_cost"]],
        case.resources[["ordered_capacity"]],
        case.investments[["past_count"]],
    )
