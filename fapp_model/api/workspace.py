"""A workspace: its recorded runs, and all that can be done with them."""

import getpass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from fapp_model.errors import refusal
from fapp_model.months import iso
from fapp_model.warehouse import runs as stored
from fapp_model.warehouse.access import reading, writing
from fapp_model.warehouse.analyst import history_tables, ready_query, run_query
from fapp_model.warehouse.meeting import (
    load_meeting,
    load_scenarios,
    record_for,
    with_recorded_base,
)
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.restore import Restored, restore
from fapp_model.warehouse.withdrawals import withdraw_run
from fapp_model.wording import named

if TYPE_CHECKING:  # methods import what is slow, so that a query starts quickly
    from fapp_model.api.compare import Comparison
    from fapp_model.api.run import Run

Number = int | str | None  # of a run. None and "latest" are the newest that is no scenario.
Place = str | PathLike[str]


class Workspace:
    """The folder with the warehouse, the inboxes and the reports. The first record makes it."""

    def __init__(self, path: Place = "workspace") -> None:
        self._paths = WorkspacePaths(Path(path))

    def __fspath__(self) -> str:
        return str(self._paths.root)

    def __repr__(self) -> str:
        return f"Workspace({self.__fspath__()!r})"

    def record(self, run: "Run", *, force: bool = False) -> int:
        """Record a run with its risk figures, forecast and actuals, and return its number.

        If the same inputs are on record, that run's number is returned, unless `force` is given.
        """
        from fapp_model.api.direct import record_solved
        from fapp_model.api.run import runs_of

        return record_solved(self._paths, runs_of(run), force)

    def runs(self, plant: str | None = None) -> pl.DataFrame:
        """A row for each recorded run; no rows or columns if nothing was ever recorded."""
        if not self._paths.exists():
            return pl.DataFrame()
        with reading(self._paths) as db:
            return stored.list_runs(db, plant)

    def load(self, number: Number = None) -> "Run":
        """A recorded run with its what-ifs."""
        from fapp_model.api.run import Run

        with reading(self._paths) as db:
            run_id = stored.find_run(db, number)
            return Run(stored.load_runs(db, [run_id, *stored.what_ifs_of(db, run_id)]), self._paths)

    def approve(
        self,
        number: Number,
        variant: str | None = None,
        *,
        by: str | None = None,
        note: str | None = None,
    ) -> list[str]:
        """Make a plan the plan of record for its plant and month. Returns what that means."""
        with reading(self._paths) as db:
            run = stored.load_run(db, stored.find_run(db, number))
        place = f"run {number or run.run_id}"
        if variant is None and len(run.variants) > 1:
            advice = f" fapp recommends {run.recommended}." if run.recommended else ""
            remedy = f"Give {named('variant')}: {', '.join(run.variants)}.{advice}"
            raise refusal(place, "it has several variants", remedy)
        if run.withdrawn:
            raise refusal(place, "it was withdrawn", "Plan again, and approve the new run.")
        if not (plan := run.plan(variant)).exists:
            remedy = f"Approve another variant, or plan again with {named('relax')}."
            raise refusal(place, f"{plan.variant} has no plan", remedy)
        with writing(self._paths) as db:
            stored.record_approval(db, run, plan.variant, by or getpass.getuser(), note)
        said = (
            f"{plan.variant} of run {run.run_id} is the plan of record "
            f"for {run.case.plant} in {iso(run.case.as_of)}."
        )
        caveat = f"note: later runs do not repeat the overrides of the what-if {run.scenario}."
        return [caveat, said] if run.scenario else [said]

    def withdraw(
        self,
        number: Number,
        *,
        approval_only: bool = False,
        by: str | None = None,
        note: str | None = None,
    ) -> list[str]:
        """Take back a run, or only its approval. Returns what holds now. Nothing is deleted."""
        with reading(self._paths) as db:
            run_id = stored.find_run(db, number)
        with writing(self._paths) as db:
            return withdraw_run(db, run_id, approval_only, by or getpass.getuser(), note)

    def compare(self, a: int | str, b: int | str, *, variant: str | None = None) -> "Comparison":
        """Two plans, each given as 3, "3:crisp", or a variant of the latest run."""
        from fapp_model.api.compare import compare

        with reading(self._paths) as db:
            return compare(db, str(a), str(b), variant)

    def sql(self, query: str) -> pl.DataFrame:
        """The answer to a query in DuckDB's SQL, which cannot write or reach any file."""
        with reading(self._paths) as db:
            return run_query(db, query)

    def ready_query(self, name: str) -> pl.DataFrame:
        """The answer to one of the queries that come with fapp."""
        return self.sql(ready_query(name))

    def report(
        self, number: Number = None, variant: str | None = None, *, path: Place | None = None
    ) -> Path:
        """Write a run's report, by default into the workspace, and return its path."""
        from fapp_model.report.page import write_page

        with reading(self._paths) as db:
            meeting = load_meeting(db, stored.load_run(db, stored.find_run(db, number)))
        meeting.run.plan(variant)  # an unknown variant must not become a file's name
        suffix = f"-{variant}.html" if variant else ".html"
        write_page(meeting, variant, target := self._paths.output(meeting.run, suffix, path))
        return target

    def export(
        self,
        number: Number = None,
        variant: str | None = None,
        *,
        format: str | None = None,
        case: bool = False,
        path: Place | None = None,
    ) -> Path:
        """Write a run as xlsx, csv or parquet, or with `case` its inputs, and return the path."""
        from fapp_model.report.case_files import write_case
        from fapp_model.report.tables import write_tables
        from fapp_model.report.workbook import write_workbook

        is_folder = case and Path(path or "").suffix != ".xlsx"
        kind = _one_of(format or ("csv" if is_folder else "xlsx"), "xlsx", "csv", "parquet")
        suffix = ("-case" if case else "") + (".xlsx" if kind == "xlsx" else f"-{kind}")
        with reading(self._paths) as db:
            run = stored.load_run(db, stored.find_run(db, number))
            run.plan(variant)
            target = self._paths.output(run, suffix, path)
            if case:
                write_case(run.case, target, kind)
            elif kind == "xlsx":
                run, scenarios = with_recorded_base(db, run), load_scenarios(db, run)
                write_workbook(run, scenarios, variant, record_for(db, run), target)
            else:
                write_tables(stored.run_tables(db, run, variant), target, kind)
        return target

    def export_history(self, path: Place | None = None, *, format: str = "parquet") -> Path:
        """Write every table and view into a folder, a file for each, and return its path."""
        from fapp_model.report.tables import write_tables

        kind = _one_of(format, "parquet", "csv")
        target = Path(path or self._paths.root / "reports" / f"history-{kind}")
        # Some views have the names of a case's tables.
        if (
            target.is_dir()
            and any(target.iterdir())
            and not any(target.glob("schema_migrations.*"))
        ):
            raise refusal(str(target), "it holds other files", "Give a new or an empty folder.")
        with reading(self._paths) as db:
            write_tables(history_tables(db), target, kind)
        return target

    def restore(self, file: Place | None = None) -> Restored:
        """Put a copy, by default the best one, in a damaged warehouse's place."""
        return restore(self._paths, Path(file) if file else None)


def _one_of(kind: str, *known: str) -> str:
    if kind not in known:
        remedy = f"Choose from {', '.join(known)}."
        raise refusal(named("format"), f"this cannot be written as {kind}", remedy)
    return kind
