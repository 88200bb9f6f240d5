"""Recording, approving and withdrawing from the desk, and the files to take away."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from fapp_model.api.desk.desk import Desk
from fapp_model.api.desk.saved import Outdated
from fapp_model.api.desk.shown import Shown
from fapp_model.api.workspace import Workspace
from fapp_model.case.case import names
from fapp_model.case.fields import ACTUALS, PERIOD_ACTUALS
from fapp_model.months import iso
from fapp_model.report.page import render_page
from fapp_model.report.tables import as_csv
from fapp_model.report.workbook import write_workbook
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.journal import approval_in_month_of

_SIGNING = threading.Lock()


@dataclass(frozen=True)
class Signature:
    """Who decides, and why. `seen` is the `approval_key` of the month, as it was shown to them."""

    by: str
    note: str
    seen: str


def approval_key(record: Mapping[str, Any] | None) -> str:
    """What tells a month's approval from any other; empty if its plan of record has none."""
    if not (record and record["approved"]):
        return ""
    return f"{record['run_id']} {record['variant']} {record['approved_at']}"


def record(desk: Desk, run_hash: str, variant: str, signature: Signature | None) -> None:
    """Record the run that was shown, and with a signature approve its variant."""

    def then(number: int) -> list[str]:
        said = approve(desk, number, variant, signature) if signature else []
        return [f"Recorded run {number}.", *said]

    desk.record(run_hash, then)


def approve(desk: Desk, number: int, variant: str, signature: Signature) -> list[str]:
    with _SIGNING:
        said = _workspace(desk, number, signature).approve(number, variant, **_signed(signature))
    return said[-1:]  # the screen has told of what a what-if means


def withdraw(desk: Desk, number: int, approval_only: bool, signature: Signature) -> list[str]:
    with _SIGNING:
        workspace = _workspace(desk, number, signature)
        return workspace.withdraw(number, approval_only=approval_only, **_signed(signature))


def _signed(signature: Signature) -> dict[str, Any]:
    return {"by": signature.by.strip() or None, "note": signature.note.strip() or None}


def _workspace(desk: Desk, number: int, signature: Signature) -> Workspace:
    with reading(desk.paths) as db:
        held = approval_in_month_of(db, number)
    if approval_key(held) != signature.seen:
        now = f"{held['variant']} of run {held['run_id']} was approved" if held else "it was undone"
        raise Outdated(
            f"Run {number} stays as it is, as this month's approval has changed meanwhile: {now}."
        )
    return Workspace(desk.paths.root)


def recorded(desk: Desk, number: int, variant: str | None) -> Shown:
    """A recorded run, to be looked at."""
    meeting = desk.reading.recorded(number)
    return Shown(meeting, meeting.run.plan(variant).variant, meeting.run.variants)


def report_of(desk: Desk, shown: Shown) -> tuple[str, bytes]:
    """The report's file name and content."""
    name = desk.paths.output(shown.run, ".html").name
    return name, render_page(shown.for_download, shown.variant).encode()


def workbook_of(desk: Desk, shown: Shown) -> tuple[str, bytes]:
    meeting, name = shown.for_download, desk.paths.output(shown.run, ".xlsx").name
    run = meeting.run
    is_lead = run.plan().variant == shown.variant  # then it has the other variants too
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        write_workbook(
            run, meeting.scenarios, None if is_lead else shown.variant, meeting.record, path
        )
        return name, path.read_bytes()


def actuals_form(_desk: Desk, shown: Shown) -> tuple[str, bytes]:
    """The table of actuals for the month at hand, with its figures left to fill in."""
    case = shown.run.case
    empty = dict.fromkeys(ACTUALS.by_name, pl.lit(None, pl.String))
    form = pl.DataFrame({"product": names(case, "product")})
    return "actuals.csv", as_csv(form.with_columns(period=pl.lit(iso(case.as_of)), **empty))


def period_actuals_form(_desk: Desk, shown: Shown) -> tuple[str, bytes]:
    """The same for the month's headcount and money."""
    empty = dict.fromkeys(PERIOD_ACTUALS.by_name, pl.lit(None, pl.String))
    form = pl.DataFrame({"period": [iso(shown.run.case.as_of)]}).with_columns(**empty)
    return "period_actuals.csv", as_csv(form)


DOWNLOADS = {
    "report": report_of,
    "workbook": workbook_of,
    "actuals": actuals_form,
    "period_actuals": period_actuals_form,
}
