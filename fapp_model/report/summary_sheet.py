"""The workbook's first sheet: the approval, the plan in words, and the variants' totals."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fapp_model.errors import shortened
from fapp_model.explain import brief, risk, summary, what_if
from fapp_model.explain.constraint import caveats, conflict_lines, constraint_lines
from fapp_model.explain.notices import notices_of
from fapp_model.figures import amount, ratio
from fapp_model.months import spoken
from fapp_model.report.sheets import Book
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run

_WHAT_IF_STYLES = {"fill_rate": "percent", "planned_fill_rate": "percent", "mean_workforce": "fine"}


def write_summary(
    book: Book, run: Run, scenarios: Sequence[Run], lead: Plan, record: Mapping[str, Any] | None
) -> None:
    columns, case, number = max(len(run.plans), 4), run.case, 3
    sheet = book.sheet("Summary", [30, *[17] * columns])
    sheet.hide_gridlines(2)
    sheet.set_portrait()
    scenario = f", what-if {shortened(run.scenario, 300)}" if run.scenario else ""
    name = f"Run {run.run_id}" if run.run_id else "Not recorded"
    book.row(sheet, 0, [case.plant], text="title")
    book.row(sheet, 1, [f"{name}{scenario}, {lead.variant}: {summary.headline(run)}"])
    book.row(sheet, 2, [brief.standing(run, lead, record)], text="bold")

    def sentence(line: str) -> None:
        nonlocal number
        sheet.merge_range(number, 0, number, columns, "", book.styles["wrapped"])
        book.row(sheet, number, [line], text="wrapped")
        sheet.set_row(number, 15 * (len(line) // (25 + 17 * columns) + 1))
        number += 1

    def section(title: str, lines: Iterable[str]) -> None:
        nonlocal number
        for n, line in enumerate(lines):
            if n == 0:
                book.row(sheet, number + 1, [title], text="bold")
                number += 2
            sentence(line)

    def beside_base(title: str, answer: what_if.Answer) -> None:
        nonlocal number
        book.row(sheet, number + 1, [title], text="bold")
        book.header(sheet, number + 2, ["Measure", "Base", "What-if", "Change"], 1)
        number += 3
        for name, label in what_if.worth_showing([answer]).items():
            figures = (side[name] for side in (answer.base, answer.what_if, answer.change))
            book.row(sheet, number, [label, *figures], _WHAT_IF_STYLES.get(name, "whole"))
            number += 1
        for remark in answer.remarks:
            sentence(remark)

    answers = what_if.answers_of(scenarios, lead.variant)
    if own := what_if.answer_of(run, lead.variant):
        beside_base("This what-if beside its base", own)
    section(f"Changes that {lead.variant} needs", conflict_lines(lead))
    if lead.exists:
        section(f"Do in {spoken(case.as_of)}", brief.to_do(case, lead))
        section("What is at risk", brief.at_risk(case, lead, answers))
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
    for answer in answers:
        beside_base(f"What if {answer.scenario}, under {lead.variant}", answer)
    section("Notes", [*risk.notes(run), *summary.opening_lines(run), *notices_of(run, lead)])
