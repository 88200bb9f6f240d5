"""Finds a Prefect server: the configured one, that of a running `fapp serve`, or a new one."""

import os
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from fapp_model.errors import FappError, StorageError, refusal
from fapp_model.files import cannot_write, is_full, write_file
from fapp_model.warehouse.paths import WorkspacePaths

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_OWN_SETTINGS = ("PREFECT_PROFILE", "PREFECT_API_DATABASE_", "PREFECT_SERVER_DATABASE_")


@contextmanager
def prefect_server(
    workspace: WorkspacePaths, meanwhile: Callable[[], object], port: int | None = None
) -> Iterator[str]:
    """A server for the flows inside the block, which gets the address of its UI.

    A new server is a temporary one, or with `port` one that has a UI and schedules and that other
    commands will find. `meanwhile` runs while it starts.
    """
    keep_home_in(workspace)
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    with ExitStack() as stack:
        settings = get_current_settings()
        url = settings.api.url or _served(workspace)
        if url:
            meanwhile()
        else:
            url = stack.enter_context(_new_server(workspace, port, meanwhile))
            if port is not None:
                stack.enter_context(_announced(workspace, url))
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        _bypass_proxy(url)
        _check_usable(url)
        stack.callback(_flush)
        yield _without_password((settings.api.url and settings.ui_url) or url.removesuffix("/api"))


def keep_home_in(workspace: WorkspacePaths) -> None:
    """Keep Prefect from making a home for a user who has none, as it does when it is imported."""
    workspace.check_path()
    usual = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    if "prefect" not in sys.modules and not usual.exists():
        os.environ["PREFECT_HOME"] = str(_own_home(workspace))


def _own_home(workspace: WorkspacePaths) -> Path:
    home = workspace.root.resolve() / ".prefect"
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(workspace.root, error, "Nothing was recorded") from None
    return home


def free_port(wanted: int | None, usual: int) -> int:
    """The port that was asked for, or else the usual one if it is free, or else 0 for any."""
    try:
        socket.create_server(("127.0.0.1", usual if wanted is None else wanted)).close()
    except OSError:
        if wanted:
            raise refusal("--port", f"port {wanted} is not free", "Choose another.") from None
        return 0
    return usual if wanted is None else wanted


def _served(workspace: WorkspacePaths) -> str | None:
    """The address of a running `fapp serve`. A killed one leaves its note, but not its lock."""
    note = workspace.root / ".server"
    return note.read_text("utf-8") if note.exists() and is_held(Path(f"{note}.lock")) else None


def is_held(lock: Path) -> bool:
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def _announced(workspace: WorkspacePaths, url: str) -> Iterator[None]:
    note = workspace.root / ".server"
    write_file(note, url.encode())
    try:
        with FileLock(f"{note}.lock", timeout=10):
            yield
    finally:
        note.unlink(missing_ok=True)


@contextmanager
def _new_server(
    workspace: WorkspacePaths, port: int | None, meanwhile: Callable[[], object]
) -> Iterator[str]:
    mode, home = "temporary" if port is None else "lasting", _own_home(workspace)
    with (
        tempfile.TemporaryFile("w+", errors="replace") as log,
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
            cwd=home,
            env=_environment(home),
            **_own_process_group(),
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
                raise FappError(
                    f"Prefect's server did not start:\n{log.read()[-1500:]}\n"
                    f"{home} holds only Prefect's own records, and may be moved away."
                )
            yield f"http://127.0.0.1:{ready}/api"
        except Exception as error:
            log.seek(0)
            if not isinstance(error, StorageError) and is_full(home, log.read()):
                fate = "What was recorded is kept"
                raise cannot_write(workspace.root, "disk is full", fate) from None
            raise
        finally:
            process.stdin.close()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


def _environment(home: Path) -> dict[str, str]:
    """The server's variables. It migrates its database, so it must not get the user's own."""
    kept = {name: text for name, text in os.environ.items() if not name.startswith(_OWN_SETTINGS)}
    return kept | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # or it is copied into Prefect's package
        "no_proxy": "*",
    }


def _own_process_group() -> dict[str, Any]:
    """Options for a process group, so that Ctrl-C stops the flow first, and then the server."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _bypass_proxy(url: str) -> None:
    """Exempt a loopback server from any proxy, in the environment that Prefect's clients read."""
    if (host := urlsplit(url).hostname) in _LOOPBACK:
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
        if exempt != "*" and host not in exempt.split(","):
            os.environ |= dict.fromkeys(("no_proxy", "NO_PROXY"), f"{exempt},{host}".strip(","))


def _check_usable(url: str) -> None:
    """Make a real call to the server, because its health check answers without credentials."""
    import httpx
    from prefect.client.orchestration import get_client

    server = f"Prefect's server at {_without_password(url)}"
    otherwise = "or unset PREFECT_API_URL to use fapp's own."
    try:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise error
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        if status in (401, 403):
            raise FappError(
                f"{server} wants credentials, or refuses those given ({status}). Set "
                f"PREFECT_API_AUTH_STRING (PREFECT_API_KEY for Prefect Cloud), {otherwise}"
            ) from None
        remedy = "Check the address, which ends in /api,"
        raise FappError(f"{server} answers with error {status}. {remedy} {otherwise}") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, RuntimeError, ValueError) as error:
        cause = _without_password(str(error))
        raise FappError(f"{server} does not answer ({cause}). Start it, {otherwise}") from None


def _without_password(text: str) -> str:
    return re.sub(r"://.*@", "://", text)


def _flush() -> None:
    """Send the logs and task states that are still queued, while the server runs."""
    from prefect.logging.handlers import APILogHandler

    APILogHandler().flush()
    # Events have no public flush. Without it, the last task states may be missing from the UI.
    with suppress(ImportError, AttributeError, TypeError):
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=10)
