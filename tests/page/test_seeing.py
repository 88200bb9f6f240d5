"""The overview, the grid and the history, in Chromium."""

import re
from pathlib import Path

from tests.page.tab import PLANT
from tests.support import demand_rows, write_case

NETWORK = {
    "settings": {"hours_per_worker": 100, "wage": 10, "hire_cost": 1, "layoff_cost": 50},
    "products": "product,price,labor_hours,holding_cost,group,site|A,10,1,9,Big,Works|"
    "B,20,1,9,Big,Works",
    "sites": "site|Works|Depot",
    "lanes": "origin,destination,unit_cost|Works,Depot,1",
    "customers": "customer,site|Shops,Works|Web,Depot",
    "crews": "crew,opening_workforce|fitters,1",
    "forecast": "product,customer,2027-01,2027-02|A,Shops,40,90|A,Web,10,20|B,Web,50,150",
}


def test_the_first_screen_has_what_a_meeting_needs_and_each_leads_on(pages, plant, fapp):
    write_case(plant, settings=PLANT["settings"] | {"machine_capacity": 125, "support_spread": 0.3})
    tab = pages.start(plant)
    for part in ("#earns", "#constraints", "#lead svg", "#to_decide"):
        box = tab[part].bounding_box()
        assert box["y"] + box["height"] < 720, part
    planned = fapp("plan", plant, "--direct", "--format", "json", "--workspace", "other").data
    (own,) = (plan for plan in planned["variants"] if plan["variant"] == planned["recommended"])
    assert tab["#variant-shown"].input_value() == own["variant"]
    assert tab.text("#expected_net_profit") == f"{own['expected_net_profit']:,.0f}"
    assert f"{own['net_profit_p05']:,.0f} to {own['net_profit_p95']:,.0f}" in tab.text("#earns")
    assert re.search(r"Machine hours are full .* worth \d", tab.text("#constraints"))
    assert tab.text("#lead .legend").startswith("Production Possible demand Forecast")
    assert "Whether to approve" in tab.text("#to_decide")

    tab.click("#earns a").sees("#profit_by_month", "Operating expense")
    tab.click("#constraints a").sees("#all_constraints", "Machine hours")
    for summary in tab["details:not([open]) > summary"].element_handles():
        summary.click()
    tab.page.wait_for_function("() => !document.querySelector('[data-kept][id^=detail]:empty')")
    assert not re.search(r"\b(None|nan|inf|fapp failed)\b", tab.text("#screen"))
    tab.click("#at_risk a")
    tab.page.wait_for_selector("#only_short:checked")


def test_the_grid_reads_as_the_stock_equation_and_says_why_orders_are_short(pages, plant):
    write_case(plant, forecast=demand_rows(Chair=[100] * 3, Table=[20, 100, 20]))
    tab = pages.start(plant, "plan")
    rows = ("Opening stock", "Production", "Sales", "Closing stock")
    assert [tab.row(f"Chair: {name}") for name in rows] == [
        ["0", "0", "30", "0"],
        ["300", "130", "50", "120"],
        ["300", "100", "80", "120"],
        ["0", "30", "0", "0"],
    ]
    assert tab.row("All products: Production") == ["440", "150", "150", "140"]
    assert [n for n in (1, 2, 3) if "short" in tab.marks("Chair: Sales", n)] == [2]
    tab.cell("Chair: Sales", 2).click()
    tab.sees("#about", "20 late: Machine hours are full.")
    tab["#only_short"].check()
    tab.page.wait_for_selector('[data-row="Table: Sales"]', state="detached")
    assert tab.row("Chair: Late") == ["20", "0", "20", "0"]

    tab.sheet("load")
    assert tab.row("Machine: Load") == ["440", "150", "150", "140"]
    assert tab.row("Machine: Share used") == ["", "100%", "100%", "93%"]
    assert tab.sheet("money").row("Profit, as planned: Net profit")[0] == "12,930"


def test_the_grid_has_groups_sites_customers_crews_and_moves(pages):
    tab = pages.start(write_case(Path("network"), **NETWORK), "plan")
    assert tab.sheet("groups").row("Big: Sales") == ["360", "100", "260"]
    assert tab.sheet("sites").row("Depot: Received") == ["230", "60", "170"]
    assert tab.sheet("customers").row("Shops: Revenue") == ["1,300", "400", "900"]
    tab.sheet("load")
    assert tab.row("fitters: Workforce") == ["", "1", "3"]  # 2.6, in whole people
    assert tab.row("fitters: Regular hours") == ["360", "100", "260"]
    tab.sheet("actions")
    assert tab.row("fitters: Hire") == ["2", "", "2"]
    assert tab.row("B (Works to Depot): Send") == ["200", "50", "150"]


def test_a_long_sheet_comes_in_pages_and_can_be_searched(pages):
    names = [f"P{n:03}" for n in range(150)]
    products = [{"product": name, "price": 2} for name in names]
    forecast = demand_rows(**{name: [n + 1] for n, name in enumerate(names)})
    tab = pages.start(write_case(Path("many"), products=products, forecast=forecast), "plan")
    assert tab.text("#place") == "1 of 3"
    assert tab[".tabulator-row"].count() < 100
    tab["#next"].click()
    tab.sees("#place", "2 of 3")
    tab["#search"].fill("p149")
    tab.cell("P149: Sales", 1).wait_for()
    assert tab.row("P149: Sales") == ["150", "150"]


def test_the_history_has_the_runs_the_measures_and_the_forecasts_accuracy(pages, plant, fapp):
    fapp("plan", plant, "--direct")
    fapp("approve", 1, "--variant", "crisp", "--by", "sales", "--note", "As agreed")
    # 90 and 30 came, for a forecast of 100 and 20: a miss of 20 in 120.
    actuals = "product,period,demand,produced|Chair,2027-01,90,130|Table,2027-01,30,20"
    write_case(plant, actuals=actuals)
    fapp("plan", plant, "--direct")
    tab = pages.start(plant, "history")
    assert re.search(r"Run 2 February 2027 .* Run 1 .* by sales As agreed", tab.text("#runs"))
    assert "January 2027 crisp 3 11,970 12,000 30" in tab.text("#measures")
    assert tab["#measures svg"].count() == 4
    assert "For the month at hand 2 16.7% 0.0%" in tab.text("#accuracy")

    tab["#runs >> text=Run 1"].click()
    tab.sees("#notice", "You are looking at run 1")
    assert tab.text("#planned_net_profit") == "11,970"
    assert tab.go("plan").marks("Chair: Forecast", 1) == set()
