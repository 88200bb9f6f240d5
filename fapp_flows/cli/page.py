"""The command that opens the planning page."""

import threading
import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.screen import tell
from fapp_model.errors import refusal


def open(
    context: typer.Context,
    case: Annotated[
        Path | None,
        Argument(metavar="CASE", help="A folder or a workbook. Without one, the page offers some."),
    ] = None,
    port: Annotated[
        int, Option(min=0, max=65535, show_default=False, help="On loopback. Default: a free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Open the planning page: see the plan, ask what if, and approve."""
    if case and not case.exists():
        remedy = "Check the path, or leave it out to choose on the page."
        raise refusal(str(case), "there is no such file or folder", remedy)
    import webbrowser

    from fapp_flows.page.server import serving
    from fapp_model.report.charts import warm_up

    with serving(case, options.workspace_of(context, workspace), port) as address:
        print(address, flush=True)
        tell("The planning page is at this address. Keep it to yourself. Ctrl-C stops.")
        if not no_browser:  # in a thread, since some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        warm_up()  # while the browser starts
        while True:
            time.sleep(0.2)  # once Polars is imported, Ctrl-C no longer ends a wait
