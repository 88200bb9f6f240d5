"""Runs a flow's mapped tasks on a Dask cluster. Ingesting and recording stay in the flow."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from fapp_model.errors import FappError, refusal

if TYPE_CHECKING:
    from prefect import Flow

P = ParamSpec("P")
R = TypeVar("R")


def check_cluster(address: str | None) -> None:
    """Refuse a cluster that has no worker, for which Dask would wait for ever."""
    if address is None:
        return
    if not find_spec("prefect_dask"):
        raise refusal("--dask", "Dask is not installed", "Install fapp with its extra: '.[dask]'.")
    from distributed import Client

    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise FappError(f"No Dask scheduler with a worker answers at {address}: {error}") from None


def on_cluster(flow: "Flow[P, R]", address: str | None) -> "Flow[P, R]":
    """The flow as a command runs it: on the cluster, if there is one."""
    flow = flow.with_options(validate_parameters=False)  # which would lose a hidden password
    if address is None:
        return flow
    from prefect_dask import DaskTaskRunner

    runner: Any = DaskTaskRunner(address=address)
    return flow.with_options(task_runner=runner)
