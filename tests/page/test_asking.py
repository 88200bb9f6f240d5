"""What-ifs and decisions in the grid, in Chromium."""

import pytest

from tests.page.tab import PLANT
from tests.support import profit, write_case

pytestmark = pytest.mark.usefixtures("without_charts")


def files_of(case):
    return {path.name: path.read_bytes() for path in case.iterdir()}


def test_an_input_typed_over_is_a_what_if_that_can_be_undone_and_reset(pages, plant):
    before, tab = files_of(plant), pages.start(plant, "plan")
    tab.type_over("Table: Forecast", 2, "100")
    assert tab.change() == ["11,970", "12,930", "+960"]
    assert "2027-02: 80 → 100" in tab.text("#edits")
    assert profit(plant, "crisp", tab.text("#edits code")) == 12_930
    assert "edited" in tab.marks("Table: Forecast", 2)
    assert "changed" in tab.marks("Chair: Production", 2)
    tab["#as_change"].check()
    tab.sees('[data-row="Chair: Production"] [tabulator-field=c2]', "-20")
    tab["#as_change"].uncheck()

    tab.idle().cell("Table: Forecast", 2).click()
    assert tab.keys("Control+z").idle().row("Table: Forecast") == ["120", "20", "80", "20"]
    assert tab.keys("Control+y").idle().row("Table: Forecast") == ["140", "20", "100", "20"]
    assert tab.keys("Delete").idle().row("Table: Forecast") == ["120", "20", "80", "20"]
    assert tab["#answer"].count() == 0

    tab.sheet("inputs-products").type_over("Chair: price", 0, "41")
    assert tab.change()[2] == "+300"
    tab.type_over("Chair: price", 1, "dear").sees(
        "#toasts", "price, Jan 27: 'dear' is not a number"
    )
    assert tab.row("Chair: price") == ["41"] * 4
    assert files_of(plant) == before


def test_a_range_is_pasted_or_scaled_in_one_step(pages, plant):
    tab = pages.start(plant, "plan")
    tab.cell("Chair: Forecast", 1).click()
    tab.paste("90\t90\r\n5\t5\r\n").sees("#toasts", "Opening stock, Jan 27: this figure follows")
    assert tab.row("Chair: Forecast")[1] == "100"

    tab.only("Forecast").cell("Chair: Forecast", 1).click()
    tab.paste("90\t\t1,100\r\n10\t70\t20\r\n")
    assert tab.row("Chair: Forecast") == ["1,290", "90", "100", "1,100"]
    assert tab.row("Table: Forecast") == ["100", "10", "70", "20"]

    tab.click("#undo").cell("All products: Forecast", 1).click()
    tab.keys("Shift+ArrowDown", "Shift+ArrowDown", "Shift+ArrowRight")
    tab["#scale"].click()
    tab.answer("-10")
    assert tab.row("All products: Forecast") == ["390", "108", "162", "120"]
    tab.keys("Control+c")
    assert tab.page.evaluate("navigator.clipboard.readText()") == "108\t162\n90\t90\n18\t72"

    tab.only("Production").cell("Table: Production", 2).click()
    tab.keys("Shift+End", " 50", "Control+Enter").answer("Level")
    assert tab.row("Table: Production")[2:] == ["50", "50"]


def test_a_planned_figure_typed_over_is_a_decision_and_a_conflict_shows_on_its_cells(pages, plant):
    tab = pages.start(plant, "plan")
    # Ten tables are made early in the chairs' place, and cost 3 to hold instead of 1.
    tab.type_over("Table: Production", 1, "30").answer("Trade fair")
    assert tab.change() == ["11,970", "11,950", "-20"]
    tab.cell("Table: Production", 1).click()
    tab.sees("#about", "Decided: Trade fair")

    tab.type_over("Table: Production", 1, "160").answer("Everything at once")
    tab.sees("#conflicts", "Raise machine_capacity in 2027-01 by 10")
    tab.sheet("changes")
    assert {"decided", "blamed"} <= tab.marks("Table: Production", 1)
    assert ["conflict" in tab.marks("machine: capacity", n) for n in (1, 2)] == [True, False]
    tab.click("[data-do=resolve]")
    assert tab["#conflicts"].count() == 0
    assert tab.row("machine: capacity")[1:] == ["160", "150", "150"]


def test_named_what_ifs_survive_a_restart_and_are_compared(pages, plant):
    write_case(plant, **PLANT, scenarios="scenario,change|Cheap tables,price[Table]=90")
    tab = pages.start(plant, "plan")
    tab.type_over("Table: Forecast", 2, "+25%")["#save"].click()
    tab.answer("Big order").click("#reset-all")
    tab["#override"].fill("machine_capacity=180")
    tab.keys("Enter").idle()

    tab = pages.start(plant, "what-ifs")
    for name in ("Big order", "Cheap tables"):
        tab.page.get_by_role("checkbox", name=name).check()
        tab.idle()
    shown = tab.text("#comparison")
    assert "Base Your edits Cheap tables Big order" in shown
    assert "Net profit 11,970 12,000 +30 10,770 -1,200 12,930 +960" in shown
    assert "Forecast Table, 2027-02: 80 → 100" in shown
    tab.page.get_by_role("button", name="Open Big order").click()
    tab.sees("#panel h2", "Big order")


def test_the_keyboard_alone_asks_a_question(pages, plant):
    tab = pages.start(plant)

    def tab_to(selector):
        for _ in range(30):
            if tab.keys("Tab").page.evaluate("s => document.activeElement.matches(s)", selector):
                return tab
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to("#to-plan").keys("Enter").cell("Chair: Sales", 1).wait_for()
    tab.idle()
    tab_to(".tabulator-tableholder").keys("End", " 60", "Enter").idle()
    assert tab.row("Chair: Forecast") == ["250", "100", "100", "50"]
    tab_to("#save").keys("Enter").answer("Slow March")
    assert tab.text("#panel h2") == "Slow March"
