"""The steps of the road as Prefect tasks, and what the flows leave in its log and artifacts."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, ParamSpec, TypeVar

from prefect import Task, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE

from fapp_model.api import inbox
from fapp_model.api.steps import prepare, recording
from fapp_model.api.steps.workers import Workers
from fapp_model.errors import UnreachableError
from fapp_model.explain.constraint import conflict_lines
from fapp_model.explain.summary import headline, what_separates
from fapp_model.progress import watched
from fapp_model.results.run import Run
from fapp_model.warehouse.connections import WarehouseBusyError

P = ParamSpec("P")
T = TypeVar("T")


def _task(name: str, function: Callable[P, T]) -> Task[P, T]:
    # Reruns are recognized by their input hash, so Prefect need neither hash nor store the values.
    return Task(function, name=name, cache_policy=NO_CACHE, persist_result=False)


read = _task("read", inbox.read_newest)
load_history = _task("load history", prepare.load_history)
derive_demand = _task("derive fuzzy demand", prepare.derive_demand)
roll = _task("roll the opening state", prepare.roll)
assemble = _task("assemble and check", prepare.assemble)
record = _task("ingest forecast and record", recording.record)
present = _task("write report", recording.present)


def _is_busy(_task: object, _run: object, state: Any) -> bool:
    return isinstance(state.data, WarehouseBusyError | UnreachableError)


# For unattended runs. Bad input and a full disk would only fail again.
WAREHOUSE_RETRIES: dict[str, Any] = {
    "retries": 3,
    "retry_delay_seconds": [10, 60, 600],
    "retry_condition_fn": _is_busy,
}
SOURCE_RETRIES: dict[str, Any] = {
    "retry_delay_seconds": [5, 15, 45]
}  # time for a database to restart


@contextmanager
def workers() -> Iterator[Workers]:
    """The flow's task runner: threads, or a Dask cluster."""
    with watched():
        yield Workers(lambda name, work, *values: _task(name, work).submit(*values), say)


class Handed(Generic[T]):
    """Steps that the command has taken already, to find bad input before Prefect starts.

    Prefect would store a flow's plain parameters, and send them to every worker.
    """

    __slots__ = ("value",)

    def __init__(self, value: T) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return Handed, (None,)


def say(text: str, level: int = logging.INFO) -> None:
    """To Prefect's log of the run, and to whoever listens to the `fapp` logger."""
    get_run_logger().log(level, "%s", text)
    logging.getLogger("fapp").log(level, "%s", text)


def leave_comparison(run: Run) -> None:
    rows = [
        {"variant": plan.variant, "status": plan.status}
        | {
            name: value and float(f"{value:.10g}")
            for name, value in {**plan.measures, **plan.risk}.items()
        }
        for plan in run.plans
    ]
    title = f"TOC comparison for {run.case.plant}, run {run.run_id}: {headline(run)}"
    lines = [title, *conflict_lines(run.plan()), *what_separates(run), *run.case.notices]
    key = "-".join(["toc", *re.findall(r"[a-z0-9]+", run.case.plant.lower())])[:100]
    create_table_artifact(rows, key=key, description="\n\n".join(map(as_markdown_text, lines)))


def as_markdown_text(text: str) -> str:
    """Character references show as typed, and can start no tag, link or emphasis."""
    return re.sub(r"[&<>\[\]*`\\|~#\n]|(?<![^\W_])_|_(?![^\W_])", lambda m: f"&#{ord(m[0])};", text)
