import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def open_page():
    """Opens a file in headless Chromium, and fails on any console error, dialog or request."""
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No browser is installed, so the report was not opened. Install chromium.")
    unwanted = []
    with ExitStack() as stack:

        def open_file(path, width=1280):
            # Started only now, since Prefect would take Playwright's event loop for its caller's.
            browser = stack.enter_context(sync_playwright()).chromium.launch(
                executable_path=program
            )
            stack.callback(browser.close)
            address, page = Path(path).resolve().as_uri(), browser.new_page()
            page.set_viewport_size({"width": width, "height": 800})
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda found: unwanted.append(found))
            page.on("request", lambda request: request.url == address or unwanted.append(request))
            page.goto(address)
            return page

        yield open_file
    assert unwanted == []
