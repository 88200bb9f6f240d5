"""Headless Chromium, with a watch on script errors, dialogs and requests to anywhere else."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No browser is installed, so no page was opened. Install chromium.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        try:
            yield browser
        finally:
            browser.close()


def watched_page(browser, address, unwanted, width=1280, after=""):
    """A new tab at the address. What it should not do is added to `unwanted`."""
    page = browser.new_page(viewport={"width": width, "height": 720})
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda found: unwanted.append(found))
    page.on("request", lambda request: request.url.startswith(address) or unwanted.append(request))
    page.goto(address + after)
    return page
