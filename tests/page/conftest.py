from contextlib import ExitStack
from pathlib import Path

import pytest

from fapp_flows.page.server import serving
from tests.browser import chromium, watched_page
from tests.page.tab import PLANT, Tab
from tests.support import write_case


@pytest.fixture(autouse=True)
def opened_once():
    """Not here: it is for one thread."""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def plant(fapp):
    return write_case(Path("plant"), **PLANT)


class Pages:
    """Starts the real server, and opens tabs on it."""

    def __init__(self, browser):
        self.browser, self.stack, self.unwanted = browser, ExitStack(), []

    def start(self, case=None, screen="", workspace="workspace"):
        self.stack.close()
        self.address = self.stack.enter_context(serving(case and Path(case), Path(workspace)))
        return self.tab(screen)

    def tab(self, screen=""):
        page = watched_page(self.browser, self.address, self.unwanted, after=f"#{screen}")
        self.stack.callback(page.context.close)
        return Tab(page).idle()


@pytest.fixture
def pages(browser, fapp):
    """A test fails on any script error, console message, or request to another address."""
    own = Pages(browser)
    with own.stack:
        yield own
    assert own.unwanted == []
