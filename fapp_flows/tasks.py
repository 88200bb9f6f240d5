"""The steps of the road as Prefect tasks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import wraps
from os import cpu_count
from threading import Semaphore
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow, Task, get_run_logger, unmapped
from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from fapp_flows.ui import log
from fapp_model.api import backtesting
from fapp_model.api.steps import recording, solving
from fapp_model.errors import FappError, UnreachableError
from fapp_model.passwords import hidden
from fapp_model.progress import watched
from fapp_model.warehouse.connections import WarehouseBusyError
from fapp_model.workers import Parts, Workers

P = ParamSpec("P")
T = TypeVar("T")

_A_CORE = Semaphore(cpu_count() or 1)


def _task(name: str, step: Callable[P, T], run_name: str | None = None) -> Task[P, T]:
    """A task that logs what its step reports."""

    @wraps(step)
    def logged(*args: P.args, **kwargs: P.kwargs) -> T:
        with watched(lambda progress: log(progress.message)):
            return step(*args, **kwargs)

    # Reruns are recognized by their input hash, so Prefect need neither hash nor store the values.
    return Task(
        logged, name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False
    )


read_and_check = _task("read and check", recording.read_and_check)
ingest_forecast = _task("ingest forecast", recording.ingest_forecast)
derive_demand = _task("derive demand", recording.derive_demand)
roll_forward = _task("roll forward", recording.roll_runs_forward)
compile_model = _task("compile", solving.compile_runs)
record = _task("record", recording.record)
write_report = _task("report", recording.write_report)

read_past = _task("read and check", backtesting.read_past)
record_scores = _task("record", backtesting.record_scores)


def _is_busy(_task: object, _run: object, state: Any) -> bool:
    return isinstance(state.data, WarehouseBusyError | UnreachableError)


# For unattended runs. Bad input and a full disk would only fail again.
_RETRIES: dict[str, Any] = {"retries": 3, "retry_condition_fn": _is_busy}
WAREHOUSE_RETRIES: dict[str, Any] = _RETRIES | {"retry_delay_seconds": [10, 60, 600]}
SOURCE_RETRIES: dict[str, Any] = _RETRIES | {"retry_delay_seconds": [5, 15, 45]}  # for a restart


@contextmanager
def workers(in_turns: bool = False) -> Iterator[Workers]:
    """The flow's task runner, threads or a Dask cluster, with a mapped task for each step.

    With `in_turns`, a process runs one task for each core. More would only take more memory.
    """

    def start(step: str, work: Callable[..., T], parts: Parts, describe: object) -> list[Any]:
        task: Any = _task(step, _do_part, f"{step} {{name}}")
        same = map(unmapped, (work, describe, in_turns))
        return list(task.map(list(parts), list(parts.values()), *same))

    with watched():
        yield Workers(start)


def _do_part(
    name: str,
    arguments: tuple[Any, ...],
    work: Callable[..., T],
    describe: Callable[[T], str],
    in_turns: bool,
) -> T:
    """One part of a step, such as the solve of one variant."""
    with _A_CORE if in_turns else nullcontext():
        result = work(*arguments)
    log(describe(result))
    return result


def storing_no_password(flow: Flow[P, T]) -> Flow[P, T]:
    """Makes a flow that Python calls give Prefect's server its overrides with no password."""
    serialize = flow.serialize_parameters

    def serialize_hidden(parameters: dict[str, Any]) -> dict[str, Any]:
        stored = serialize(parameters)
        if isinstance(stored.get("overrides"), str):
            stored["overrides"] = hidden(stored["overrides"])
        elif isinstance(stored.get("overrides"), list):
            stored["overrides"] = [hidden(str(text)) for text in stored["overrides"]]
        return stored

    flow.serialize_parameters = serialize_hidden  # type: ignore[method-assign]
    return flow


def failing_without_a_file(body: Callable[P, T]) -> Callable[P, T]:
    """Makes a flow return its failure. Prefect pickles one that is raised into the user's home."""

    @wraps(body)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return body(*args, **kwargs)
        except Exception as error:
            is_ours = isinstance(error, FappError)
            message = str(error) if is_ours else f"{type(error).__name__}: {error}"
            get_run_logger().error("%s", message, exc_info=not is_ours)
            return cast(T, Failed(data=error, message=message))

    return guarded
