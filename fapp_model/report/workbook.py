"""A run as a workbook in the planner's shape: a summary first, then months across."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from fapp_model.case.fields import CORNERS
from fapp_model.explain.constraint import conflict_lines, constraint_lines
from fapp_model.explain.floor import actions, has_floor, reason
from fapp_model.explain.notices import notices_of
from fapp_model.explain.summary import (
    STATUS,
    headline,
    opening_lines,
    risk_note,
    side_by_side,
    what_separates,
)
from fapp_model.figures import amount, ratio
from fapp_model.report.decision_sheet import write_decisions
from fapp_model.report.sheets import Book, new_book, width_of
from fapp_model.results.plan import MONEY_TERMS, PRODUCTION, Plan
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


def write_workbook(run: Run, variant: str | None, path: Path) -> None:
    lead = run.plan(variant)
    others = [] if variant else [plan for plan in run.plans if plan is not lead]
    plans = [plan for plan in (lead, *others) if plan.exists]
    with new_book(path) as book:
        _summary(book, run, lead)
        if lead.exists:
            write_decisions(book, run.case, lead)
            _lists(book, run, lead)
        for name, (frame, keys, measures) in _SHEETS.items():
            if not has_floor(run.case) and not run.case.products["shelf_life"].count():
                if name == "Routes":
                    continue
                measures = [measure for measure in measures if measure not in _OF_THE_FLOOR]
            if parts := [_frame(plan, frame) for plan in plans if getattr(plan, frame).height]:
                _months_across(book, name, run, pl.concat(parts), ["variant", *keys], measures)
        _months_across(book, "Forecast", run, run.case.demand, ["product"], ["point", *CORNERS])
        conflicts = [
            ((plan.variant, item.limit, item.subject, item.period, item.value, item.change), "fine")
            for plan in run.plans
            for item in plan.conflicts
        ]
        if conflicts:
            header = ["Variant", "Input", "Subject", "Month", "Value", "Change"]
            book.table("Conflicts", header, conflicts, [16, 24, 20, 11])


def _lists(book: Book, run: Run, plan: Plan) -> None:
    if has_floor(run.case):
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
    if late := [((*row[:3], reason(*row[3:])), "fine") for row in plan.delays.iter_rows()]:
        widths = [width_of(["Product  ", *plan.delays["product"].unique()]), 11, 15, 80]
        book.table("Why late", ["Product", "Month", "Late or lost", "Because"], late, widths)


def _frame(plan: Plan, name: str) -> pl.DataFrame:
    frame: pl.DataFrame = getattr(plan, name).with_columns(variant=pl.lit(plan.variant))
    return frame.with_columns(production=PRODUCTION) if name == "products" else frame


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _months_across(
    book: Book,
    name: str,
    run: Run,
    frame: pl.DataFrame,
    keys: Sequence[str],
    measures: Sequence[str],
) -> None:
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
                    _label(measure),
                    *map(values.get, run.case.months),
                ]
                yield cells, "fine" if small or measure == "shadow_price" else "whole"

    widths = [width_of([key + "  ", *grouped[key].unique()]) for key in keys]
    header: list[str | date] = [*map(_label, keys), "Measure", *run.case.months]
    book.table(name, header, rows(), [*widths, width_of(["Measure  ", *measures])])


def _summary(book: Book, run: Run, lead: Plan) -> None:
    columns = max(len(run.plans), 4)
    sheet = book.sheet("Summary", [30, *[17] * columns])
    sheet.hide_gridlines(2)
    book.row(sheet, 0, [run.case.plant], text="title")
    what_if = f", what-if {run.scenario}" if run.scenario else ""
    book.row(sheet, 1, [f"Run {run.run_id}{what_if}: {headline(run)}"])
    book.header(sheet, 3, ["Measure", *run.variants], 1)
    sheet.freeze_panes(4, 0)
    book.row(sheet, 4, ["Status"])
    for column, plan in enumerate(run.plans, 1):
        sheet.write_string(4, column, STATUS[plan.status], book.styles["right"])
    number = 5
    for label, values, show in side_by_side(run):
        book.row(
            sheet,
            number,
            [label, *values],
            "whole" if show is amount else "fine" if show is ratio else "percent",
        )
        number += 1
    sections = {
        f"Changes that {lead.variant} needs": conflict_lines(lead),
        "What separates the variants": what_separates(run),
        f"What holds {lead.variant} back": constraint_lines(run.case, lead) if lead.exists else [],
        "Notes": [*risk_note(run), *opening_lines(run), *notices_of(run, lead)],
    }
    for title, lines in sections.items():
        if lines:
            book.row(sheet, number + 1, [title], text="bold")
            number += 2
        for line in lines:
            sheet.merge_range(number, 0, number, columns, "", book.styles["wrapped"])
            book.row(sheet, number, [line], text="wrapped")
            sheet.set_row(number, 15 * (len(line) // (25 + 17 * columns) + 1))
            number += 1
