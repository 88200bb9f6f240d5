"""What typed cells become, and what is refused."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from fapp_model import InputError
from fapp_model.api.desk import asking, listing
from fapp_model.api.desk.edits import overrides_of
from fapp_model.api.desk.saved import Outdated
from tests.desk.support import cells, rows_of, settled, type_over
from tests.page.tab import PLANT
from tests.support import write_case


def test_a_number_that_could_be_two_is_read_only_if_the_users_mark_is_the_pages(open_desk):
    desk = open_desk()
    with pytest.raises(InputError, match=r"Jan 27: '1,200' can be 1200 or 1\.2\. Leave out"):
        type_over(desk, "Chair: Forecast", {1: "1,200"}, point=False)
    type_over(desk, "Chair: Forecast", {1: "1.200", 2: "7,5"}, point=False)
    assert rows_of(desk)["Chair: Forecast"]["values"][1:3] == [1200, 7.5]
    type_over(desk, "Chair: Forecast", {3: "1,200"})
    assert rows_of(desk)["Chair: Forecast"]["values"][3] == 1200


@pytest.mark.parametrize(
    ("title", "text", "message"),
    [
        ("Chair: price", "-1", "price, Jan 27: -1 is out of range"),
        ("Chair: price", "10%", "is a percentage"),
        ("Chair: price", "+5", "could be a figure or a rise"),
        ("Chair: price", "40,5", "has a decimal comma"),
        ("Chair: price", "", "cannot be empty"),
        ("Chair: opening_stock", "5", "follows from the others"),
        ("Chair: pessimistic", "500", "pessimistic"),
    ],
)
def test_a_bad_edit_is_refused_and_leaves_the_others(open_desk, title, text, message):
    desk = type_over(open_desk(), "Chair: max_stock", {0: "8"}, "inputs-products")
    with pytest.raises(InputError, match=message):
        sheet = "inputs-demand" if "pessimistic" in title else "inputs-products"
        type_over(desk, title, {1: text}, sheet)
    assert overrides_of(settled(desk).shown.edits) == ("max_stock[Chair]=8",)


def test_a_name_that_two_things_have_is_refused(open_desk):
    desk = open_desk(products="product,price,group|Chair,40,Chair|Table,100,Chair")
    with pytest.raises(InputError, match="would also mean other rows"):
        type_over(desk, "Chair: Forecast", {1: "5"}, "groups")


def test_one_cell_of_a_range_is_reset_and_the_rest_stays(open_desk):
    desk = open_desk()
    asking.scale(desk, 0, cells(desk, "Chair: Forecast", dict.fromkeys(range(4), "")), "10", "")
    assert overrides_of(desk.what_ifs.edits) == ("demand[Chair,2027-01..2027-03]*=1.1",)
    asking.reset(settled(desk), 1, cells(desk, "Chair: Forecast", {2: ""}))
    assert rows_of(settled(desk))["Chair: Forecast"]["texts"] == ["320", "110", "100", "110"]


def test_a_decision_joins_those_of_the_case_and_can_free_one(open_desk):
    table = "decision,subject,period,value,reason|production,Table,2027-01..2027-02,50,Level"
    desk = type_over(open_desk(decisions=table), "Table: Production", {3: "25"}, reason="More")
    notes = rows_of(desk)["Table: Production"]["notes"]
    assert [notes[n].split(".")[0] for n in (1, 3)] == ["Decided: Level", "Decided: More"]
    asking.reset(desk, 1, cells(desk, "Table: Production", {2: ""}))
    row = rows_of(settled(desk))["Table: Production"]
    assert ["decided" in row["marks"].get(n, "") for n in (1, 2, 3)] == [True, False, True]


def paste(desk, rows, reason=""):
    typed = [
        c for title, texts in rows.items() for c in cells(desk, title, dict(enumerate(texts, 1)))
    ]
    asking.type_over(desk, desk.what_ifs.revision, typed, reason, True)
    return rows_of(settled(desk))


def test_a_total_that_is_pasted_or_scaled_with_its_parts_counts_once(open_desk):
    desk, titles = open_desk(), [f"{name}: Forecast" for name in ("All products", "Chair", "Table")]
    with pytest.raises(InputError, match="not the sum of what is pasted below it"):
        paste(desk, dict(zip(titles, (["500"], ["130"], ["20"]), strict=True)))
    rows = paste(desk, dict(zip(titles, (["150"], ["130"], ["20"]), strict=True)))
    assert [rows[title]["texts"][1] for title in titles] == ["150", "130", "20"]
    chosen = [cell for title in titles[:2] for cell in cells(desk, title, {1: ""})]
    asking.scale(desk, desk.what_ifs.revision, chosen, "+10%", "")
    assert [rows_of(settled(desk))[title]["texts"][1] for title in titles] == ["165", "143", "22"]


def test_the_list_tells_of_a_figure_that_a_later_edit_has_moved(open_desk):
    desk = type_over(open_desk(), "Chair: Forecast", {1: "80"})
    type_over(desk, "All products: Forecast", {1: "200"})
    first, _ = listing.described(desk.what_ifs.edits, desk.shown)
    assert first.change == "2027-01: 100 → 80 (a later edit makes it 160)"


def test_pasted_figures_are_decided_even_where_the_plan_has_them(open_desk):
    rows = paste(open_desk(), {"Table: Production": ["20", "80", "25"]}, "As it stands")
    assert all("decided" in rows["Table: Production"]["marks"][n] for n in (1, 2, 3))


def test_a_cell_of_last_months_grid_is_refused(open_desk):
    desk = open_desk()
    (cell,) = cells(desk, "Chair: Forecast", {1: "5"})
    write_case(Path("plant"), actuals="product,period,demand|Chair,2027-01,100|Table,2027-01,20")
    with pytest.raises(InputError, match="months have changed"):
        asking.type_over(settled(desk), 0, [replace(cell, as_of=date(2027, 1, 1))], "", True)


def test_a_decision_counts_in_a_month_that_an_edit_has_added(open_desk):
    desk = open_desk(settings=PLANT["settings"] | {"horizon": 2})
    asking.override(desk, 0, "horizon=3")
    type_over(settled(desk), "Table: Production", {3: "25"}, reason="More")
    assert desk.shown.plan.products["regular"][-1] == pytest.approx(25)


def test_an_edit_reads_no_table_again(open_desk):
    """Or a database's new rows would pass for the effect of the edit."""
    desk = open_desk()
    typed = cells(desk, "Table: Production", {1: "30"})
    Path("plant/products.csv").unlink()
    asking.type_over(desk, 0, typed, "Fair", True)
    assert desk.work.ended.wait(120)
    assert desk.shown.answer.change["net_profit"] == pytest.approx(-20)


def test_two_processes_share_their_what_ifs_and_overwrite_none(open_desk):
    first, second = open_desk(), open_desk()
    type_over(first, "Chair: Forecast", {1: "5"})
    with pytest.raises(Outdated):
        type_over(second, "Chair: Forecast", {1: "6"})
    assert rows_of(settled(second))["Chair: Forecast"]["texts"][1] == "5"


def test_an_edit_that_the_files_have_made_wrong_can_be_taken_out(open_desk):
    desk = type_over(open_desk(), "Table: Forecast", {1: "5"})
    write_case(
        Path("plant"), **{k: PLANT[k].replace("Table", "Desk") for k in ("products", "forecast")}
    )
    assert "the case has no 'Table'" in str(settled(desk).problems[0])
    assert desk.shown is None
    asking.remove(desk, desk.what_ifs.revision, [0])
    assert settled(desk).shown.plan.measures["net_profit"] == pytest.approx(11_970)


def test_a_damaged_file_of_what_ifs_is_named_and_left_alone(open_desk):
    desk = type_over(open_desk(), "Table: Forecast", {1: "5"})
    (path := Path("workspace/what-ifs/plant.json")).write_text("{")
    assert "plant.json: the what-ifs in it cannot be read" in str(settled(desk).problems[0])
    with pytest.raises(InputError):
        asking.override(desk, desk.what_ifs.revision, "demand*=2")
    assert path.read_text() == "{"
