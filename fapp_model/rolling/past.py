"""One past month's facts, plan and rates, as arrays. NaN is what nobody knows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Mask
from fapp_model.case.case import Case, first_month, grid, names
from fapp_model.network.compiling import network_of
from fapp_model.network.parts import Layout, Parts
from fapp_model.rolling.opening import History


def known_or(first: Array, second: Array | float) -> Array:
    """`first`, with `second` wherever it is NaN."""
    return np.where(np.isnan(first), second, first)


def in_whole_numbers(shares: Array) -> Array:
    """Whole numbers with the same sum, by the largest remainders."""
    whole = np.floor(shares + 1e-9)
    turn = np.argsort(np.argsort(whole - shares, kind="stable"))
    return np.asarray(whole + np.clip(np.round((shares - whole).sum(), 9) - turn, 0, 1))


def subjects_of(case: Case, history: History) -> dict[str, list[str]]:
    """Product, resource and material names: the case's, then products only earlier plans had."""
    subjects = {kind: names(case, kind) for kind in ("product", "resource", "material")}
    if history.products.height:
        subjects["product"] += sorted(set(history.products["product"]) - set(subjects["product"]))
    return subjects


@dataclass(frozen=True)
class Past:
    """A view of the history at one month, as arrays over `subjects`.

    `actuals`, `material_counts`, `prices` and `orders` are what the case says of past months.
    What is known of a product as a whole is shared among its items and demands.
    """

    case: Case
    history: History
    subjects: Mapping[str, list[str]]
    month: date
    actuals: pl.DataFrame
    material_counts: pl.DataFrame
    prices: pl.DataFrame
    layout: Layout
    orders: pl.DataFrame

    def by(self, subject: str, frame: pl.DataFrame, *columns: str) -> list[Array]:
        """Each of these columns in the month, as an array over the subjects. NaN without a row."""
        names = self.subjects[subject]
        if frame.is_empty():
            return [np.full(len(names), np.nan) for _ in columns]
        own = np.flatnonzero(frame["period"].to_numpy() == np.datetime64(self.month))
        last = dict(zip(frame[subject].gather(own).to_list(), own.tolist(), strict=True))
        rows = [last.get(name, -1) for name in names]  # -1 finds the NaN that is appended
        return [np.append(frame[name].to_numpy().astype(float), np.nan)[rows] for name in columns]

    def rates(self, subject: str, *columns: str) -> list[Array]:
        """The month's rates by subject, from the plan in force or, without one, from the case."""
        table = f"{subject}s"
        planned = self.by(subject, getattr(self.history, table), *columns)
        unplanned = np.isnan(planned[0])
        for values, name in zip(planned, columns, strict=True):
            now = self.padded(
                grid(self.case, getattr(self.case, table)[name], np.nan)[:, 0], subject
            )
            values[unplanned] = now[unplanned]
        return planned

    def planned(self, subject: str, column: str) -> Array:
        return self.by(subject, getattr(self.history, f"{subject}s"), column)[0]

    def parts(self, kind: str) -> Parts:
        """The items, demands or crews."""
        return self.layout.parts(kind)

    def in_plan(self, kind: str) -> Mask:
        """The parts that the month's plan has; if it has no such detail, the case's own."""
        rows, parts = self.now(getattr(self.history, f"{kind}s")), self.parts(kind)
        own = parts.rows_in(rows) if rows.height else self.layout.own[kind]
        return np.isin(np.arange(len(parts)), own)

    def now(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.filter(period=self.month) if frame.height else frame

    def as_typed(self, kind: str, column: str, fill: float = np.nan) -> Array:
        """The case's first month, by items, demands or crews."""
        values = network_of(self.case).members(kind).get(column, fill)[:, 0]
        return self.layout.spread(kind, values, fill)

    def part_rates(self, kind: str, *columns: str) -> list[Array]:
        """As `rates`, by items or demands."""
        parts, of_products = self.parts(kind), self.rates("product", *columns)
        if not parts.is_split:
            return of_products
        rows = self.now(getattr(self.history, f"{kind}s"))
        is_planned = ~np.isnan(parts.exactly(rows, columns[0]))
        is_gone = ~np.isin(np.arange(len(parts)), self.layout.own[kind])
        return [
            np.select(
                [is_planned, is_gone],
                [parts.exactly(rows, name), whole[parts.whole.index]],
                self.as_typed(kind, name),
            )
            for name, whole in zip(columns, of_products, strict=True)
        ]

    def detail(self, kind: str, column: str, *weights: Array) -> Array:
        """The plan in force by items, demands or crews. NaN if it has no such detail."""
        rows, parts = self.now(getattr(self.history, f"{kind}s")), self.parts(kind)
        return parts.told(rows, column, *weights) if parts.is_split else np.full(len(parts), np.nan)

    def reported(
        self, kind: str, column: str, *weights: Array, least: Array | None = None
    ) -> Array:
        """The actuals by items or demands. NaN where they say nothing."""
        parts, (totals,) = self.parts(kind), self.by("product", self.actuals, column)
        if not parts.is_split:
            return totals
        detail = self.now(self.history.actual_parts)
        if column != "stock":
            return parts.shared_out(totals, detail, column, *weights, least=least)
        told = parts.told(detail, column, *weights)  # a site that was not counted may have some
        has_detail = parts.whole.any(~np.isnan(told))[parts.whole.index]
        return np.where(has_detail, told, parts.split(totals, *weights))

    def price(self) -> Array:
        """What the month's orders earn, by demands: as its plan had it, or else the case."""
        demands, (typed,) = self.layout.demands, self.by("product", self.prices, "price")
        (latest,) = self.part_rates("demand", "price")
        if not demands.is_split:
            return known_or(self.planned("product", "price"), known_or(typed, latest))
        is_own = np.array([name is None for name in demands.keys["customer"]])
        is_own &= np.isnan(demands.exactly(self.now(self.history.demands), "price"))
        return known_or(np.where(is_own, typed[demands.whole.index], np.nan), latest)

    def firm(self) -> Array:
        """By demands: the month's firm orders, as its plan knew them or as still listed."""
        demands = self.layout.demands
        planned = demands.split(self.planned("product", "orders"), self.detail("demand", "orders"))
        listed = demands.told(self.now(self.orders), "quantity")
        listed = self.layout.with_former("demand", listed, planned)
        return np.asarray(np.nan_to_num(np.fmax(planned, listed)))

    def flows(self) -> tuple[Array, Array]:
        """Demand and output, as reported or else as planned."""
        came, produced = self.by("product", self.actuals, "demand", "produced")
        sales, output = self.by("product", self.history.products, "accepted", "production")
        return known_or(came, sales), known_or(produced, output)

    def demand(self, totals: Array) -> Array:
        """Each product's demand by demands: as reported, or else as the plan had it."""
        demands, usual = self.layout.demands, self.as_typed("demand", "point", 0)
        if not demands.is_split:
            return totals
        planned = self.detail("demand", "effective_demand", usual)
        came = self.reported("demand", "demand", planned, usual, least=self.firm())
        return demands.split(totals, came, self.detail("demand", "accepted", usual), usual)

    def headcount(self, expected: Array) -> Array:
        """By crews: the workforce that was counted, or NaN. A total is shared out as `expected`."""
        rows, crews = self.now(self.history.period_actuals), self.layout.crews
        if rows.is_empty():
            return np.full(len(crews), np.nan)
        named, whole = (
            rows.filter(pl.col("crew").is_null() == is_whole) for is_whole in (False, True)
        )
        total, in_crews = (
            np.array([own["workforce"].sum() if own["workforce"].count() else np.nan], float)
            for own in (whole, named)
        )
        if not crews.is_split:
            return known_or(total, in_crews)
        counted = crews.exactly(named, "workforce")
        rest = np.maximum(total - np.nansum(counted), 0)
        shares = crews.split(rest, expected * np.isnan(counted), np.isnan(counted).astype(float))
        return known_or(
            counted, in_whole_numbers(shares) if self.case.settings["whole_workers"] else shares
        )

    def counts(self, expected: Mapping[str, Array]) -> dict[str, Array]:
        """What was counted at the month's end, as the next month's opening values.

        A count of a whole is shared out as its parts are `expected` to stand.
        """
        stock, backlog = (expected[f"opening_{name}"] for name in ("stock", "backlog"))
        waits = ~np.isnan(self.as_typed("demand", "backorder_cost"))
        usual = self.as_typed("demand", "point", 0)
        return {
            "opening_stock": self.reported(
                "item", "stock", stock, self.detail("item", "stock"), self.layout.is_home
            ),
            "opening_backlog": self.reported(
                "demand", "backlog", backlog, self.detail("demand", "backlog"), usual * waits, usual
            ),
            "opening_workforce": self.headcount(expected["opening_workforce"]),
            "opening_material": self.by("material", self.material_counts, "stock")[0],
        }

    @property
    def has_shelf_life(self) -> bool:
        """Whether the age of stock matters in any month."""
        frames = (self.case.products, self.history.products)
        return any(frame.height and frame["shelf_life"].count() for frame in frames)

    def padded(self, values: Array, subject: str, fill: float = 0) -> Array:
        """An array over the case's own subjects, padded to cover all subjects."""
        return np.pad(values, (0, len(self.subjects[subject]) - len(values)), constant_values=fill)

    def row(self, frame: pl.DataFrame) -> dict[str, Any]:
        return next(self.now(frame).iter_rows(named=True), {})

    def period_rates(self) -> dict[str, Any]:
        case = self.case
        return self.row(self.history.periods) or {
            **case.settings,
            **case.periods.row(0, named=True),
        }

    def crew_rates(self, *columns: str) -> list[Array]:
        """The month's rates by crews, from the plan in force or else from the case."""
        crews = self.layout.crews
        if not crews.is_split:
            rates = self.period_rates()
            return [np.array([rates[name]], float) for name in columns]
        rows, typed = self.now(self.history.crews), first_month(self.case, self.case.crews)
        is_planned = ~np.isnan(crews.exactly(rows, "wage"))
        is_gone = self.layout.is_former("crew")
        return [
            np.select([is_planned, is_gone], [crews.exactly(rows, c), 0], crews.exactly(typed, c))
            for c in columns
        ]
