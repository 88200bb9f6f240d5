"""The case and its history as they stood at one moment, and the runs that edits make of them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

import polars as pl

from fapp_model.api.desk.edits import Edit, Edits, decisions_table, only_decisions, overrides_of
from fapp_model.api.steps.inbox import with_newest_forecast
from fapp_model.api.steps.prepare import checked_job
from fapp_model.api.steps.recording import with_recorded
from fapp_model.api.steps.request import Request, read
from fapp_model.caching import Memo
from fapp_model.case.inputs import Inputs
from fapp_model.ingest.cases import with_decisions_from
from fapp_model.results.run import Run
from fapp_model.warehouse.access import reading
from fapp_model.warehouse.journal import measures_of_record, runs_of_plant
from fapp_model.warehouse.meeting import Meeting, load_meeting
from fapp_model.warehouse.rehearsal import with_new_facts
from fapp_model.warehouse.runs import find_run, load_run

_KEPT = 12

Stamp = tuple[tuple[str, int, int], ...]


def stamp_of(paths: Iterable[Path]) -> Stamp:
    """What changes if one of these files, or a file in one of these folders, does."""
    found = []
    for path in paths:
        with suppress(OSError):
            for file in sorted(path.iterdir()) if path.is_dir() else [path]:
                with suppress(OSError):
                    if file.is_file() and (file == path or file.name[0] not in ".~"):
                        status = file.stat()
                        found.append((str(file), status.st_mtime_ns, status.st_size))
    return tuple(found)


class Reading:
    """Nothing is read before it is needed, and nothing twice. Bad input raises InputError."""

    def __init__(self, request: Request) -> None:
        self._given, self.paths = replace(request, memo=Memo()), request.paths
        self.prepared = lru_cache(_KEPT)(self._prepare)
        self.run = lru_cache(_KEPT)(self._run)
        self.recorded = lru_cache(2)(self._recorded)
        self.journal = lru_cache(1)(self._load_journal)
        self._surroundings = lru_cache(2)(self._load_surroundings)

    @cached_property
    def request(self) -> Request:
        return with_newest_forecast(self._given)

    @cached_property
    def inputs(self) -> Inputs:
        return self.request.inputs()

    @property
    def scenarios(self) -> dict[str, Edits]:
        """The case's own what-ifs."""
        return {
            name: tuple(Edit("typed", str(change)) for change in changes)
            for name, changes in self.inputs.scenarios.items()
        }

    def _prepare(self, edits: Edits) -> Run:
        """The unsolved run that `fapp plan` would make with these overrides and decisions."""
        inputs = self.inputs
        if only_decisions(edits):
            inputs = with_decisions_from(decisions_table(self.prepared(()), edits), inputs)
        request = replace(self.request, overrides=overrides_of(edits), read_before=inputs)
        return checked_job(read(request)).runs[0]

    def _run(self, edits: Edits) -> Run:
        """As `prepared`, but from the warehouse, with its plans, if it is on record."""
        return with_recorded(self.paths, [self.prepared(edits)])[0]

    def meeting(self, run: Run) -> Meeting:
        """The run among what the warehouse knows of its plant, and would know if it had the run."""
        if not self.paths.exists():
            return Meeting(run)
        meeting = self._surroundings(run.run_id)
        # A recorded what-if has the figures of its base among these.
        return replace(
            meeting, run=replace(run, reports=meeting.run.reports) if run.run_id else run
        )

    def _load_surroundings(self, run_id: int | None) -> Meeting:
        run = replace(self.prepared(()), run_id=run_id)
        with reading(self.paths) as db:
            meeting = load_meeting(db, load_run(db, run_id) if run_id else run)
        return meeting if run_id else with_new_facts(self.paths, meeting)

    def _load_journal(self, plant: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The plant's runs, and the measures of its plans of record."""
        if not self.paths.exists():
            return pl.DataFrame(), pl.DataFrame()
        with reading(self.paths) as db:
            return runs_of_plant(db, plant), measures_of_record(db, plant)

    def _recorded(self, number: int) -> Meeting:
        with reading(self.paths) as db:
            return load_meeting(db, load_run(db, find_run(db, number)))
