"""The workbook's first sheet: the approval, the plan in words, and the variants' totals."""

from collections.abc import Iterable, Mapping
from typing import Any

from fapp_model.explain import brief, risk, summary
from fapp_model.explain.constraint import caveats, conflict_lines, constraint_lines
from fapp_model.explain.notices import notices_of
from fapp_model.figures import amount, ratio
from fapp_model.months import spoken
from fapp_model.report.sheets import Book
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run


def write_summary(book: Book, run: Run, lead: Plan, record: Mapping[str, Any] | None) -> None:
    columns, case, number = max(len(run.plans), 4), run.case, 3
    sheet = book.sheet("Summary", [30, *[17] * columns])
    sheet.hide_gridlines(2)
    sheet.set_portrait()
    what_if = f", what-if {run.scenario}" if run.scenario else ""
    book.row(sheet, 0, [case.plant], text="title")
    book.row(sheet, 1, [f"Run {run.run_id}{what_if}, {lead.variant}: {summary.headline(run)}"])
    book.row(sheet, 2, [brief.standing(run, lead, record)], text="bold")

    def section(title: str, lines: Iterable[str]) -> None:
        nonlocal number
        for n, line in enumerate(lines):
            if n == 0:
                book.row(sheet, number + 1, [title], text="bold")
                number += 2
            sheet.merge_range(number, 0, number, columns, "", book.styles["wrapped"])
            book.row(sheet, number, [line], text="wrapped")
            sheet.set_row(number, 15 * (len(line) // (25 + 17 * columns) + 1))
            number += 1

    section(f"Changes that {lead.variant} needs", conflict_lines(lead))
    if lead.exists:
        section(f"Do in {spoken(case.as_of)}", brief.to_do(case, lead))
        section("What is at risk", brief.at_risk(case, lead))
        section(
            f"What holds {lead.variant} back", constraint_lines(case, lead) + caveats(case, lead)
        )
        section("To decide", brief.to_decide(run, lead, record))
    book.header(sheet, number + 1, ["Measure", *run.variants], 1)
    book.row(sheet, number + 2, ["Status"])
    for column, plan in enumerate(run.plans, 1):
        sheet.write_string(number + 2, column, summary.STATUS[plan.status], book.styles["right"])
    number += 3
    for label, values, show in summary.side_by_side(run):
        style = "whole" if show is amount else "fine" if show is ratio else "percent"
        book.row(sheet, number, [label, *values], style)
        number += 1
    section("What separates the variants", summary.what_separates(run))
    section("Notes", [*risk.notes(run), *summary.opening_lines(run), *notices_of(run, lead)])
