"""A run as a workbook in the planner's shape: a summary first, then months across."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from math import isnan
from pathlib import Path
from typing import Any

import polars as pl

from fapp_model.arrays import Array
from fapp_model.case.case import DEMAND_KEYS, Case, names
from fapp_model.case.field_types import CORNERS
from fapp_model.explain.customers import by_customer, has_customers
from fapp_model.explain.floor import actions, has_shop_floor, reason
from fapp_model.explain.months_across import COVER, LEVELS, product_rows, profit_rows, total_rows
from fapp_model.explain.words import word
from fapp_model.network.compiling import network_of
from fapp_model.report.decision_sheet import write_decisions
from fapp_model.report.sheets import Book, new_book, width_of
from fapp_model.report.summary_sheet import write_summary
from fapp_model.results.plan import MONEY_TERMS, PRODUCTION, RARE_EXPENSES, Plan
from fapp_model.results.run import Run

_SHEETS = {
    "Production": ("products", ["product"], ["production", "regular", "overtime", "subcontracted"]),
    "Routes": ("routes", ["product", "route"], ["started", "setup"]),
    "Stock and sales": (
        "products",
        ["product"],
        [
            "stock",
            "backlog",
            "shipped",
            "effective_demand",
            "target_demand",
            "possibility",
            "arrived",
            "consumed",
            "expired",
        ],
    ),
    "Customers": (
        "customers",
        ["customer", "product", "site"],
        ["forecast", "ordered", "shipped", "backlog", "late", "lost", "turned_away", "revenue"],
    ),
    "Sites": (
        "sites",
        ["site", "product"],
        ["stock", "started", "arrived", "moved_in", "moved_out", "shipped", "consumed", "expired"],
    ),
    "Lanes": (
        "lanes",
        ["origin", "destination", "product"],
        ["quantity", "in_transit", "freight_cost"],
    ),
    "Crews": (
        "crews",
        ["crew"],
        [
            "workforce",
            "hired",
            "laid_off",
            "trainees",
            "available_hours",
            "regular_hours",
            "overtime_hours",
        ],
    ),
    "Workforce": ("periods", [], ["workforce", "hired", "laid_off", "trainees"]),
    "Money": ("periods", [], [*MONEY_TERMS, "investment", "change_cost", "shortfall_cost"]),
    "Resources": ("resources", ["resource"], ["load", "capacity", "investment"]),
    "Machines": (
        "investments",
        ["option"],
        ["count", "investment", "added_capacity", "running_cost"],
    ),
    "Materials": ("materials", ["material"], ["available", "used", "carried"]),
    "Limits": ("limits", ["limit_name", "subject"], ["used", "available", "shadow_price"]),
}
_OF_THE_FLOOR = ("arrived", "consumed", "expired", "trainees")


def write_workbook(
    run: Run,
    scenarios: Sequence[Run],
    variant: str | None,
    record: Mapping[str, Any] | None,
    path: Path,
) -> None:
    lead = run.plan(variant)
    others = [] if variant else [plan for plan in run.plans if plan is not lead]
    plans = [plan for plan in (lead, *others) if plan.exists]
    with new_book(path) as book:
        write_summary(book, run, scenarios, lead, record)
        if lead.exists:
            _meeting_tables(book, run.case, lead)
            write_decisions(book, run.case, lead)
            _lists(book, run, lead)
        for name, (frame, keys, measures) in _SHEETS.items():
            if not has_shop_floor(run.case) and not network_of(run.case).items.perishes.any():
                if name == "Routes":
                    continue
                measures = [measure for measure in measures if measure not in _OF_THE_FLOOR]
            unused = [
                term for term in RARE_EXPENSES if not any(p.periods[term].max() for p in plans)
            ]
            measures = [
                measure for measure in measures if frame != "periods" or measure not in unused
            ]
            if parts := [_frame(plan, frame) for plan in plans if getattr(plan, frame).height]:
                _months_across(book, name, run, pl.concat(parts), ["variant", *keys], measures)
        demand = run.case.demand
        keys = [key for key in DEMAND_KEYS if key in demand and demand[key].count()]
        _months_across(book, "Forecast", run, demand, keys, ["point", *CORNERS])
        conflicts = [
            ((plan.variant, item.limit, item.subject, item.period, item.value, item.change), "fine")
            for plan in run.plans
            for item in plan.conflicts
        ]
        if conflicts:
            header = ["Variant", "Input", "Subject", "Month", "Value", "Change"]
            book.table("Conflicts", header, conflicts, [16, 24, 20, 11])


def _meeting_tables(book: Book, case: Case, plan: Plan) -> None:
    def line(label: str, values: Array) -> tuple[list[object], str]:
        cells = [None if isnan(value) else value for value in values.tolist()]
        style = "fine" if label == COVER or 0 < abs(values).max() < 100 else "whole"
        return [label, None if label in LEVELS else float(values.sum()), *cells], style

    rows, products = product_rows(case, plan), names(case, "product")
    title, totals = total_rows(case, rows)
    blocks = [(title, totals, 0), *((p, rows, n) for n, p in enumerate(products))]
    lines = (
        ([name, *cells], style)
        for name, own, n in blocks
        for cells, style in (line(label, values[n]) for label, values in own.items())
    )
    header: list[str | date] = ["Measure", "Total", *case.months]
    book.table("Plan", ["Product", *header], lines, [width_of([title, *products]), 16])
    money = profit_rows(case, plan)
    book.table("Profit by month", header, (line(*row) for row in money.items()), [width_of(money)])


def _lists(book: Book, run: Run, plan: Plan) -> None:
    if has_shop_floor(run.case):
        todo = actions(run.case, plan)
        header = ["Month", "Action", "Subject", "On", "How many", "Ready"]
        widths = [
            11,
            14,
            *(width_of(["Subject  ", *todo[name].unique()]) for name in ("subject", "how")),
            13,
            11,
        ]
        book.table("To do", header, ((row, "fine") for row in todo.iter_rows()), widths)
    if has_customers(plan):
        totals = by_customer(run.case, plan)
        rows = ((row, "whole") for row in totals.iter_rows())
        sheet = book.table(
            "By customer",
            list(map(word, totals.columns)),
            rows,
            [width_of(["Customer  ", *totals["customer"]])],
        )
        sheet.set_column(totals.width - 1, totals.width - 1, 70)
    if late := [((*row[:3], reason(*row[3:])), "fine") for row in plan.delays.iter_rows()]:
        widths = [width_of(["Product  ", *plan.delays["product"].unique()]), 11, 15, 80]
        book.table("Why late", ["Product", "Month", "Late or lost", "Because"], late, widths)


def _frame(plan: Plan, name: str) -> pl.DataFrame:
    frame: pl.DataFrame = getattr(plan, name).with_columns(variant=pl.lit(plan.variant))
    return frame.with_columns(production=PRODUCTION) if name == "products" else frame


def _months_across(
    book: Book,
    name: str,
    run: Run,
    frame: pl.DataFrame,
    keys: Sequence[str],
    measures: Sequence[str],
) -> None:
    keys = [key for key in keys if key not in ("customer", "site") or frame[key].count()]
    grouped = frame.group_by(keys, maintain_order=True).agg("period", *measures)

    def rows() -> Iterator[tuple[Sequence[object], str]]:
        for group in grouped.iter_rows(named=True):
            for measure in measures:
                values: Mapping[object, float | None] = dict(
                    zip(group["period"], group[measure], strict=True)
                )
                small = 0 < max(abs(value or 0) for value in values.values()) < 100
                cells = [
                    *(group[key] for key in keys),
                    word(measure),
                    *map(values.get, run.case.months),
                ]
                yield cells, "fine" if small or measure == "shadow_price" else "whole"

    widths = [width_of([key + "  ", *grouped[key].unique()]) for key in keys]
    header: list[str | date] = [*map(word, keys), "Measure", *run.case.months]
    book.table(name, header, rows(), [*widths, width_of(["Measure  ", *map(word, measures)])])
