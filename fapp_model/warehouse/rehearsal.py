"""What the views will say once a run's actuals are recorded, found on a copy of the warehouse."""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from fapp_model.results.plan import Plan
from fapp_model.warehouse.access import newest_copy, reading
from fapp_model.warehouse.actuals import changes_the_record
from fapp_model.warehouse.connections import connect
from fapp_model.warehouse.meeting import Meeting, what_happened
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.runs import record_runs


def with_new_facts(paths: WorkspacePaths, meeting: Meeting) -> Meeting:
    """The meeting of an unrecorded run, with last month's achieved figures from its actuals."""
    with reading(paths) as db:
        if not changes_the_record(db, meeting.run):
            return meeting
    # With no plan the run brings its facts, and becomes no plan of record.
    bare = replace(meeting.run, plans=(Plan("point", "infeasible"),))
    with TemporaryDirectory(prefix=".rehearsal-", dir=paths.root) as folder:
        copy = shutil.copyfile(newest_copy(paths), Path(folder, "copy.duckdb"))
        with connect(copy, write=True) as db:
            record_runs(db, [bare], None, force=True)
            return what_happened(db, meeting)
