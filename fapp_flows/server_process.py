"""Prefect's server as a child process that cannot outlive its parent.

Run as a script with MODE and PORT, it prints its port once it is ready, and stops when its
standard input closes. That happens however the parent ends, `kill -9` included.
"""

import asyncio
import os
import socket
import sys
import threading


def main(mode: str, port: int) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    api = f"http://127.0.0.1:{port}/api"
    os.environ |= {"PREFECT_API_URL": api, "PREFECT_UI_API_URL": api}
    if mode == "temporary":
        os.environ["PREFECT_UI_ENABLED"] = "0"

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=mode == "temporary", final=True)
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
