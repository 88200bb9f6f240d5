"""Serves the page on loopback."""

import secrets
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from fapp_flows.page.guard import Guard
from fapp_flows.page.routes import routes
from fapp_flows.page.session import Session
from fapp_model.errors import refusal

# A request gives up Python's lock at each of its many Polars calls, and by default would wait 5 ms
# each time for the work in the background to hand it back.
_SWITCH_SECONDS = 2e-4


@contextmanager
def serving(case: Path | None, workspace: Path, port: int = 0) -> Iterator[str]:
    """The page's address, which answers until the block ends."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise refusal("--port", f"port {port} is not free", "Choose another.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    session, usual = Session(Path.cwd(), workspace, case), sys.getswitchinterval()
    app = Guard(routes(session), token, port)
    config = uvicorn.Config(
        app, lifespan="off", ws="none", log_config=None, access_log=False, proxy_headers=False,
        timeout_graceful_shutdown=1,
    )  # fmt: skip
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    sys.setswitchinterval(_SWITCH_SECONDS)
    thread.start()
    try:
        yield f"http://127.0.0.1:{port}/{token}/"
    finally:
        server.should_exit = True
        session.close()
        thread.join()
        listener.close()
        sys.setswitchinterval(usual)
