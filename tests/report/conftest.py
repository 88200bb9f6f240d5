from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.browser import chromium, watched_page


@pytest.fixture
def open_page():
    """Opens a report in Chromium, and fails on any console error, dialog or request."""
    unwanted = []
    with ExitStack() as stack:

        def open_file(path, width=1280, unfolded=True):
            # Started only now, since Prefect would take Playwright's event loop for its caller's.
            browser = stack.enter_context(chromium())
            page = watched_page(browser, Path(path).resolve().as_uri(), unwanted, width)
            if unfolded:
                page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            return page

        yield open_file
    assert unwanted == []
