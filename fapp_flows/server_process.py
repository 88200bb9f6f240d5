"""Prefect's server as a child process that cannot outlive its parent.

Run as a script with MODE and PORT, it prints its port once it is ready, and stops when its
standard input closes. That happens however the parent ends, `kill -9` included.
"""

import asyncio
import gc
import os
import random
import socket
import sys
import threading
from collections.abc import Awaitable, Callable
from typing import Any

App = Callable[[Any, Any, Any], Awaitable[None]]  # in ASGI

_BUSY, _TRIES, _PAUSE_SECONDS = 503, 15, 0.05


def retrying_when_busy(app: App) -> App:
    """The app, made to repeat a request that it would answer with 503.

    Prefect reads and then writes in one deferred SQLite transaction. If another write comes
    between the two, SQLite refuses at once, and Prefect rolls back and leaves the retry to the
    client. Its own client waits seconds for that, and others do not retry at all.
    """

    async def attempt(
        scope: Any, body: list[Any], receive: Any, send: Any, may_retry: bool
    ) -> bool:
        unread, is_busy = list(body), False

        async def replay() -> Any:
            return unread.pop(0) if unread else await receive()

        async def forward(message: Any) -> None:
            nonlocal is_busy
            is_busy = is_busy or (may_retry and message.get("status") == _BUSY)
            if not is_busy:
                await send(message)

        try:
            await app(dict(scope), replay, forward)
        except Exception:  # the app raises its error again, after it has answered
            if not is_busy:
                raise
        return not is_busy

    async def retrying(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http":
            await app(scope, receive, send)
            return
        body = [await receive()]
        while body[-1].get("more_body"):
            body.append(await receive())
        tries = 1
        while not await attempt(scope, body, receive, send, tries < _TRIES):
            await asyncio.sleep(random.uniform(0, _PAUSE_SECONDS * tries))
            tries += 1

    return retrying


def main(mode: str, port: int) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    api = f"http://127.0.0.1:{port}/api"
    os.environ |= {"PREFECT_API_URL": api, "PREFECT_UI_API_URL": api}
    if mode == "temporary":
        os.environ["PREFECT_UI_ENABLED"] = "0"

    gc.disable()  # imports make many objects and little garbage
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = retrying_when_busy(create_app(ephemeral=mode == "temporary", final=True))
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3)
    )

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    async def serve() -> None:
        home = get_current_settings().home
        home.mkdir(parents=True, exist_ok=True)
        # Servers that start together would trip over each other migrating Prefect's database.
        with FileLock(home / "fapp-start.lock"):
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.02)
        threading.Thread(target=stop_with_parent, daemon=True).start()
        if server.started:
            try:
                print(port, flush=True)
            except BrokenPipeError:
                server.should_exit = True
        await serving

    asyncio.run(serve())
    os._exit(0)  # all is saved, and Python would take a second more to take Prefect apart


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
