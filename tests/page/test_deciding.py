"""Recording, approving and going on to the next month, in Chromium and beside the commands."""

from pathlib import Path

import openpyxl
import pytest

from tests.support import write_case

pytestmark = pytest.mark.usefixtures("without_charts")


def test_what_the_page_records_is_what_the_commands_see_and_the_reverse(pages, plant, fapp, sql):
    tab = pages.start(plant, "plan")
    tab.type_over("Table: Production", 1, "30").answer("Trade fair").go("decide")
    tab.click("#choose-fuzzy")["#approve"].click()
    tab.answer("January meeting").sees("#chip", "Approved, run 1")
    (held,) = sql("from approvals join toc_metrics using (run_id, variant)")
    assert (held["variant"], held["note"], held["net_profit"]) == (
        "fuzzy",
        "January meeting",
        11950,
    )
    assert sql("select reason from decision_reasons") == [{"reason": "Trade fair"}]

    assert tab.change() == ["11,970", "11,950", "-20"]  # though the approval put it into the base
    book = openpyxl.load_workbook(tab.download("#workbook"))
    assert book["Summary"]["A3"].value.endswith("UTC. Note: January meeting")
    assert tab.download("#report") == "plant-2027-01-run-1.html"
    written = Path(fapp("report").out.strip())
    assert Path("plant-2027-01-run-1.html").read_text() == written.read_text()

    tab["#withdraw-approval"].click()
    tab.answer("Too soon").sees("#chip", "Run 1, not approved")
    tab["#withdraw"].click()
    tab.answer("Wrong month").sees("#chip", "Not recorded")
    assert [row["note"] for row in sql("from withdrawals")] == ["Too soon", "Wrong month"]

    tab.click("#reset-all")
    fapp("plan", plant, "--direct")
    fapp("approve", 2, "--variant", "fuzzy")
    tab.sees("#chip", "Approved, run 2")

    tab.go("plan").type_over("Table: Forecast", 2, "100").go("overview")
    tab.click("#decide >> text=Changes since the plan of record")
    tab.sees("#detail-since_record", "Planned net profit +960")
    tab.go("decide").click("#record").sees("#chip", "Run 3, not approved")
    again = fapp("plan", plant, "--direct", "--set", "total_forecast[Table,2027-02]=100")
    assert "Run 3 has the same inputs" in again.err
    assert sql("from what_if_bases where variant = 'crisp'")[0]["net_profit"] == 11970


def test_a_second_month_follows_from_the_form_and_a_dropped_forecast(pages, plant, fapp, sql):
    tab = pages.start(plant, "plan")
    tab.type_over("Chair: Forecast", 3, "110").go("decide")["#approve"].click()
    tab.answer("January").sees("#chip", "Approved")

    form = Path(tab.go("data").download("#form")).read_text().splitlines()
    assert form == ["product,period,demand,produced,stock,backlog", *form[1:3]]
    figures = ("90,130,,", "20,20,,")
    rows = [line.removesuffix(",,,") + own for line, own in zip(form[1:], figures, strict=True)]
    write_case(plant, actuals="|".join([form[0], *rows]))
    tab.sees("#bar h1", "February 2027")

    assert Path(tab.download("#second-form")).read_text().endswith("expense\n2027-02,,,,\n")

    export = "Item;Location;02.2027;03.2027;04.2027\nChair;North;100;{};100\n"
    export += "Table;North;30;20;20\nTable;South;20;0;0\n"
    tab.drop("export.csv", export.format("many")).sees("#dropped", "cannot be used")
    assert "2 03.2027 'many' is not a number" in tab.text("#dropped")
    tab.drop("export.csv", export.format(120)).sees("#dropped", "was read like this")
    assert "All products 150 140 120 All products, as now 180 120 –" in tab.text("#dropped")
    assert "Location" in tab.text("#dropped") and "added" in tab.text("#dropped")
    assert "2027-02 to 2027-03" in fapp("check", plant).out
    tab.click("#use-forecast").sees("#earns", "over 3 months")
    assert "2027-02 to 2027-04" in fapp("check", plant).out

    # Before anything is recorded: 10 chairs fewer were sold, at 40, and are held, at 1.
    assert "the what-if of January 2027 still holds" in tab.text("#to_decide")
    tab.click("#decide >> text=Achieved against planned")
    tab.sees("#achieved", "Net profit, against the plan-410")
    tab.go("plan")
    assert tab.row("Chair: Opening stock")[1] == "40"
    assert tab["#edits"].count() == 0
    tab.go("what-ifs").sees("#saved", "Edits of January 2027")
    tab.go("decide")["#approve"].click()
    tab.answer("February").sees("#chip", "Approved, run 2")
    assert [row["net_profit_gap"] for row in sql("from toc_achieved")] == [-410]

    write_case(plant, forecast="product,2027-02|Chair,5|Table,5")
    tab.sees("#toasts", "own forecast is in use again, in place of export.csv")
