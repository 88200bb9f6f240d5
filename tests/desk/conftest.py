from pathlib import Path

import pytest

from fapp_model.api.desk.desk import Desk
from tests.desk.support import settled
from tests.page.tab import PLANT
from tests.support import write_case


@pytest.fixture(autouse=True)
def opened_once():
    """Not here: it is for one thread."""


@pytest.fixture
def open_desk(fapp, without_charts):
    """Opens the page's plant, with any other tables in place of its own."""
    desks = []

    def open_one(**tables):
        if tables or not Path("plant").exists():
            write_case(Path("plant"), **PLANT | tables)
        desks.append(Desk(Path("plant"), Path("workspace")))
        return settled(desks[-1])

    yield open_one
    for desk in desks:
        desk.close()
        desk.work.ended.wait(60)
