"""Starting with nothing, bad input, long work and two tabs, in Chromium."""

import threading
import time
from pathlib import Path

import pytest

from fapp_model.api.desk import plans
from fapp_model.progress import report
from tests.page.tab import PLANT
from tests.support import demand_rows, write_case

pytestmark = pytest.mark.usefixtures("without_charts")


def test_with_no_case_the_examples_and_the_cases_nearby_are_offered(pages, plant):
    Path("appliances").write_text("mine")
    tab = pages.start()
    assert tab["[data-do=example]"].count() == 5
    tab["[data-do=example][data-name=appliances]"].click()
    tab.sees("#to_do", "Do in January 2027")
    assert Path("appliances-2/products.csv").exists()
    assert Path("appliances").read_text() == "mine"
    tab[".brand"].click()
    tab["[data-do=open][data-name=plant]"].click()
    tab.sees("#earns", "11,970")


def test_the_page_follows_the_files_and_names_a_bad_cell(pages, plant):
    tab = pages.start(plant)
    write_case(plant, products=PLANT["products"].replace("100,50", "lots,50"))
    tab.sees("#problems", "'lots' is not a number")
    cells = tab["#problems td"].all_inner_texts()
    assert [cells[0].split()[0], *cells[1:3]] == ["products", "3", "price"]
    assert cells[4].startswith("Write the number alone")
    assert tab["#brief"].count() == 0
    write_case(plant, products=PLANT["products"].replace("100,50", "101,50"))
    tab.sees("#earns", "12,090")
    tab.sees("#toasts", "products.csv changed")


@pytest.fixture
def slow_risk(monkeypatch):
    """Risk goes on, and reports its progress, until the event is set."""
    done, with_risk = threading.Event(), plans.with_risk

    def slowly(*arguments):
        while not done.is_set():
            report("assess risk", "", 1, 4)
            time.sleep(0.01)
        return with_risk(*arguments)

    monkeypatch.setattr(plans, "with_risk", slowly)
    return done


def test_long_work_shows_progress_and_is_cancelled_while_the_page_answers(pages, plant, slow_risk):
    write_case(plant, settings=PLANT["settings"] | {"support_spread": 0.2})
    slow_risk.set()
    tab = pages.start(plant, "plan")
    slow_risk.clear()
    tab.cell("Table: Forecast", 1).click()
    tab.keys(" 25", "Enter").sees("#answer", "Expected net profit follows")
    tab.page.wait_for_selector("#share[value='0.25']")
    tab["#sheet-load"].click()
    tab.cell("Machine: Load", 1).wait_for()

    tab["#to-decide"].click()
    tab["#record"].click()
    tab.click("#cancel").sees("#step", "Cancelled")
    assert not Path("workspace/warehouse.duckdb").exists()
    slow_risk.set()
    tab.click("#go-on").sees("#answer-expected_net_profit", "Expected net profit")


def test_two_tabs_cannot_overwrite_each_other_unawares(pages, plant, sql):
    first, second = pages.start(plant, "plan"), pages.tab("plan")
    second.cell("Table: Forecast", 2).click()
    second.keys(" 70")
    first.type_over("Table: Forecast", 2, "100")
    second.sees("#edits", "80 → 100")
    second.keys("Enter").sees("#toasts", "Another tab has changed the what-ifs")
    assert second.idle().row("Table: Forecast")[2] == "100"
    assert second.type_over("Table: Forecast", 2, "70").row("Table: Forecast")[2] == "70"

    first.sees("#edits", "80 → 70")
    second.go("decide").click("#record").sees("#chip", "Run 1")
    second["#approve"].click()
    first.go("decide").click("#choose-fuzzy")["#approve"].click()
    first.answer("First")
    second.answer("Second").sees("#toasts", "fuzzy of run 1 was approved")
    assert sql("select variant, note from approvals") == [{"variant": "fuzzy", "note": "First"}]


def test_names_stay_text_on_every_screen(pages):
    names = ["<img src=x onerror=alert(1)>", "=1+1", 'a,"b" [c]']
    hostile = "<script>alert(2)</script>"
    case = write_case(
        Path("case"),
        settings={"plant": f"../{hostile}", "machine_capacity": 25, "currency": "<i>"},
        products=[{"product": name, "price": 5, "machine_hours": 1} for name in names],
        forecast=demand_rows(**{name: [8, 8] for name in names}),
    )
    tab = pages.start(case, "plan")
    for name in names:
        tab.type_over(f"{name}: Forecast", 1, "7")
        assert tab.row(f"{name}: Forecast") == ["15", "7", "8"]
    tab.type_over(f"{names[0]}: Production", 2, "8").answer(hostile)["#save"].click()
    tab.answer(hostile).go("decide")["#approve"].click()
    tab.answer(hostile).sees("#chip", "Approved")
    for screen in ("overview", "plan", "what-ifs", "decide", "history", "data"):
        assert tab.go(screen)["body :is(img, script)"].count() == 0
        assert hostile in tab.text("#body") or screen == "data"
    assert "'=1+1," in Path(tab.download("#form")).read_text()
    assert {path.name for path in Path().iterdir()} == {"case", "workspace", "actuals.csv"}
