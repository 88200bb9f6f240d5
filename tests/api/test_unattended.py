"""A forecast is held against the actuals and the last one. A doubt stops an unattended run."""

from pathlib import Path

import pytest

from fapp_model import InputError
from fapp_model.api.steps.inbox import checked_inboxes
from tests.support import FAULTS, demand_rows, month, record, unrecorded, write_case

PRODUCTS = "product,price|A,10|B,10"
FORECAST = demand_rows(A=[100] * 6, B=[100] * 6)
SOLD = [{"product": p, "period": month(n), "demand": 100} for p in "AB" for n in range(-12, 0)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def arrival(rows, name="new"):
    return str(write_case(Path("inbox"), **{name: rows}) / f"{name}.csv")


# The file, its name, the words of the doubt, and the setting that says it is right.
DOUBTS = {
    "fewer months": (
        demand_rows(A=[100] * 2, B=[100] * 2), "new", "cuts the horizon short", "horizon",
    ),
    "thrice the last": (
        demand_rows(A=[300] * 6, B=[300] * 6), "new", "last forecast had 1,200", "size",
    ),
    "one product in boxes": (
        demand_rows(A=[100] * 6, B=[1] * 6), "new", "forecast of B is out of scale", "size",
    ),
    "another year": (
        demand_rows(24, A=[100] * 6, B=[100] * 6), "new", "begins in 2029-01", "months",
    ),
    "another table's name": (FORECAST, "Actuals Dec 2026", "named like the table", "table"),
}  # fmt: skip


@pytest.mark.parametrize("name", DOUBTS)
def test_a_command_warns_where_an_unattended_run_stops(name):
    rows, file, cause, kind = DOUBTS[name]
    case = write_case(Path("case"), products=PRODUCTS, forecast=FORECAST)
    options = {"forecast": arrival(rows, file)}
    notices = unrecorded(case, **options).case.notices
    assert [notice for notice in notices if notice.startswith("WARNING") and cause in notice]
    with pytest.raises(InputError, match=f"(?s){cause}.*set forecast.accept={kind}"):
        unrecorded(case, unattended=True, **options)
    unrecorded(case, unattended=True, overrides=[f"forecast.accept={kind}"], **options)


@pytest.mark.parametrize(
    "rows",
    [
        demand_rows(A=[150] * 6, B=[160] * 6),
        demand_rows(1, A=[100] * 5, B=[100] * 5),
        demand_rows(A=[100] * 9, B=[0] * 9),
        demand_rows(A=[0, 0, 0, 100, 200, 600], B=[100] * 6),
    ],
    ids=["growth", "a month on", "a product ends", "a season"],
)
def test_an_ordinary_new_forecast_is_planned_unattended(rows):
    case = write_case(Path("case"), products=PRODUCTS, forecast=FORECAST, actuals=SOLD)
    run = unrecorded(case, unattended=True, forecast=arrival(rows))
    assert run.case.demand["point"].to_list() == [row["demand"] for row in rows]


def test_a_forecast_far_from_the_actuals_is_a_doubt_and_a_scale_apart_an_error():
    def case(units):
        forecast = demand_rows(A=[units], B=[units])
        return write_case(Path("case"), products=PRODUCTS, forecast=forecast, actuals=SOLD)

    unrecorded(case(1200))
    with pytest.raises(InputError, match="2,400 units a month, and the actuals have 200"):
        unrecorded(case(1200), unattended=True)
    with pytest.raises(InputError, match=r"forecast\.scale or actuals\.scale"):
        unrecorded(case(0.1))


def test_the_last_forecast_is_the_one_on_record_and_a_command_settles_the_doubt():
    case = write_case(Path("case"), products=PRODUCTS, forecast=FORECAST)
    record(case, variants=("point",))
    write_case(case, forecast=demand_rows(A=[400] * 6, B=[400] * 6))
    with pytest.raises(InputError, match="last forecast had 1,200"):
        unrecorded(case, unattended=True)
    record(case, variants=("point",))
    assert unrecorded(case, unattended=True).case.demand["point"].sum() == 4800


def test_a_doubt_about_any_table_stops_an_unattended_run():
    receipts = "PO,Item,Due Date,Qty|1,A,2027-01-08,4|1,A,2027-01-08,4"
    case = write_case(Path("case"), products=PRODUCTS, forecast=FORECAST, receipts=receipts)
    with pytest.raises(InputError, match="repeats an earlier line"):
        unrecorded(case, unattended=True)
    unrecorded(case, unattended=True, overrides=["receipts.accept=repeats"])


def test_actuals_given_as_the_forecast_are_refused_by_a_command_too(fapp):
    folder = FAULTS / "operating" / "inbox-takes-actuals"
    message = fapp("solve", folder / "case", "--forecast", folder / "actuals.csv", expect=2).err
    assert "Put it into the case as the table actuals" in message


@pytest.mark.parametrize("name", ["a", "A.", "\uff21"])
def test_sales_under_a_second_spelling_keep_a_schedule_from_starting(name):
    sold = [*SOLD, {"product": name, "period": month(-1), "demand": 5}]
    case = write_case(Path("case"), products=PRODUCTS, forecast=FORECAST, actuals=sold)
    with pytest.raises(InputError, match=r"looks like the product A.*set actuals.accept=names"):
        checked_inboxes([case], Path("workspace"))
    assert checked_inboxes([case], Path("workspace"), overrides=["actuals.accept=names"])
