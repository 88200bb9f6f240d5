"""Finds a Prefect server: the configured one, that of a running `fapp serve`, or a new one."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fapp_model.errors import FappError, refusal
from fapp_model.warehouse.workspace import Workspace


@contextmanager
def prefect_server(
    workspace: Workspace, meanwhile: Callable[[], object], port: int | None = None
) -> Iterator[str]:
    """Flows inside the block run against the server, and the block gets the address of its UI.

    A new server is a temporary one, or with `port` one that has a UI and schedules and that other
    commands will find. `meanwhile` runs while it starts.
    """
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    with ExitStack() as stack:
        settings = get_current_settings()
        url = settings.api.url or _served(workspace)
        if url:
            meanwhile()
        else:
            url = stack.enter_context(_new_server(port, meanwhile))
            if port is not None:
                stack.enter_context(_announced(workspace, url))
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        _check_reachable(url)
        stack.callback(_flush)
        yield (settings.api.url and settings.ui_url) or url.removesuffix("/api")


def free_port(wanted: int | None, usual: int) -> int:
    """The usual port gives way to any free one; a port that was asked for does not."""
    try:
        socket.create_server(("127.0.0.1", usual if wanted is None else wanted)).close()
    except OSError:
        if wanted:
            raise refusal("--port", f"port {wanted} is not free", "Choose another.") from None
        return 0
    return usual if wanted is None else wanted


def _served(workspace: Workspace) -> str | None:
    """The address counts only while its lock is held, so a killed `fapp serve` misleads nobody."""
    note = workspace.root / ".server"
    if not note.exists():
        return None
    try:
        with FileLock(f"{note}.lock", timeout=0):
            return None
    except Timeout:
        return note.read_text("utf-8")


@contextmanager
def _announced(workspace: Workspace, url: str) -> Iterator[None]:
    note = workspace.root / ".server"
    workspace.root.mkdir(parents=True, exist_ok=True)
    note.write_text(url, "utf-8")
    try:
        with FileLock(f"{note}.lock", timeout=10):
            yield
    finally:
        note.unlink(missing_ok=True)


@contextmanager
def _new_server(port: int | None, meanwhile: Callable[[], object]) -> Iterator[str]:
    mode = "temporary" if port is None else "lasting"
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(
            [
                sys.executable,
                "-P",
                str(Path(__file__).with_name("server_process.py")),
                mode,
                str(port or 0),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,  # so that Ctrl-C stops the flow first, and the server after it
        ) as process,
    ):
        assert process.stdin and process.stdout
        try:
            meanwhile()
            ready = next(
                (line.strip() for line in process.stdout if line.strip().isdecimal()), None
            )
            if ready is None:
                log.seek(0)
                raise FappError(f"Prefect's server did not start:\n{log.read()[-1500:]}")
            yield f"http://127.0.0.1:{ready}/api"
        finally:
            process.stdin.close()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise FappError(
                f"Prefect's server at {url} does not answer ({error}). Start it, or unset "
                "PREFECT_API_URL to use a temporary one."
            )


def _flush() -> None:
    """Logs and task states are sent in the background, and must arrive while the server runs."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
