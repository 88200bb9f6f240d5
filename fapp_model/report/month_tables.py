"""The report's tables with months across, as text."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from math import ceil, isnan

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import Case
from fapp_model.explain.customers import by_crew_month, by_lane_month, by_site_month
from fapp_model.explain.months_across import (
    COVER,
    LEVELS,
    largest_products,
    product_rows,
    profit_rows,
    total_rows,
)
from fapp_model.figures import amount, like
from fapp_model.results.plan import Plan

MOST_PRODUCTS, MOST_MONTHS = 12, 24
_OF_THE_FLOOR = ("Used as parts", "Expired")
_ACROSS, _CHARACTERS = 13, 104  # that fit a printed page


@dataclass(frozen=True)
class MonthTable:
    """A table with months across. `pieces` are the ranges of columns that share a line."""

    title: str
    columns: list[str]
    rows: dict[str, list[str]]
    pieces: list[tuple[int, int]]
    on_a_phone: int  # measures side by side


def product_tables(case: Case, plan: Plan) -> Iterator[MonthTable]:
    rows, chosen = product_rows(case, plan), largest_products(case, MOST_PRODUCTS)
    if len(chosen) > 1:
        title, totals = total_rows(case, rows)
        yield _table(title, case, {label: row[0] for label, row in totals.items()})
    for n, name in chosen:
        yield _table(name, case, {label: values[n] for label, values in rows.items()})


def profit_tables(case: Case, plan: Plan) -> list[MonthTable]:
    return [_table("", case, profit_rows(case, plan))]


def crew_tables(case: Case, plan: Plan) -> list[MonthTable]:
    crews = by_crew_month(case, plan) if plan.crews.height else {}
    return [_table(crew, case, rows) for crew, rows in islice(crews.items(), MOST_PRODUCTS)]


def site_tables(case: Case, plan: Plan) -> list[MonthTable]:
    """What leaves on each lane, and the stock at each site."""
    lanes = by_lane_month(case, plan) if plan.lanes.height else {}
    stock = by_site_month(case, plan) if plan.sites.height else {}
    tables = (("Sent on each lane", lanes, False), ("Stock at each site", stock, True))
    return [_table(title, case, rows, are_levels) for title, rows, are_levels in tables if rows]


TABLES: dict[str, Callable[[Case, Plan], Iterable[MonthTable]]] = {
    "profit": profit_tables,
    "products": product_tables,
    "crews": crew_tables,
    "sites": site_tables,
}


def _table(
    title: str, case: Case, rows: Mapping[str, Array], are_levels: bool = False
) -> MonthTable:
    units = like(
        max(float(np.abs(values).max()) for label, values in rows.items() if label != COVER)
    )
    columns = [f"{month:%b %y}" for month in case.months[:MOST_MONTHS]] + ["Total"]

    def texts(label: str, values: Array) -> list[str]:
        shown = values[:MOST_MONTHS].tolist()
        if label == COVER:
            return ["–" if isnan(value) else f"{value:.1f}" for value in shown] + [""]
        show = amount if label in ("Workforce", "Hired", "Laid off") else units
        return [
            *map(show, shown),
            "" if are_levels or label in LEVELS else show(float(values.sum())),
        ]

    kept = {k: texts(k, v) for k, v in rows.items() if v.any() or k not in _OF_THE_FLOOR}
    widest = max(len(cell) for cells in kept.values() for cell in cells)
    size = ceil(len(columns) / ceil(len(columns) / min(_ACROSS, _CHARACTERS // widest)))
    pieces = [(n, n + size) for n in range(0, len(columns), size)]
    return MonthTable(title, columns, kept, pieces, 6 if widest < 8 else 4 if widest < 12 else 2)
