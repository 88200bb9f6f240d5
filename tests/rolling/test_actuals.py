"""What a file of actuals may change on record, and what it may not."""

import shutil
from pathlib import Path

import pytest

from tests.support import FAULTS, record, write_case

pytestmark = pytest.mark.usefixtures("without_charts")

TYPO = FAULTS / "planning" / "actuals-typo-withdraws-history"
AUTUMN = {(p, f"2026-{m:02}"): 10 * m + n for m in (9, 10, 11, 12) for n, p in enumerate("AB")}
JANUARY = {("A", "2027-01"): 1, ("B", "2027-01"): 2}


def without(rows, *months, product="AB"):
    return {key: n for key, n in rows.items() if not (key[1] in months and key[0] in product)}


def as_text(rows):
    lines = (f"|{product},{month},{n}" for (product, month), n in rows.items())
    return "product,period,demand" + "".join(lines)


@pytest.fixture
def report(fapp, sql, made_once):
    shutil.copytree(TYPO / "p", "p")

    def run(rows, *overrides):
        write_case(Path("p"), actuals=as_text(rows))
        notices = record("p", variants=("point",), overrides=overrides).case.notices
        found = {(row["product"], row["period"][:7]): row["demand"] for row in sql("from actuals")}
        return found, " ".join(notice for notice in notices if notice.startswith("WARNING"))

    def autumn(folder):
        run(AUTUMN)
        shutil.move("workspace", folder)

    shutil.copytree(made_once("autumn", autumn) / "workspace", "workspace")
    write_case(Path("p"), actuals=as_text(AUTUMN))
    return run


def test_a_mistyped_year_is_refused_and_its_correction_is_taken(fapp, sql):
    shutil.copytree(TYPO / "p", "p")
    for name, status, count in (("1", 0, 8), ("2", 2, 8), ("2-fixed", 0, 10)):
        shutil.copy(TYPO / f"actuals{name}.csv", "p/actuals.csv")
        error = fapp("plan", "p", "--direct", "--variant", "point", expect=status).err
        assert ("actuals.csv, row 3: 'B' has 2017-01" in error) == bool(status)
        assert sql("select count(*), min(period) from actuals") == [
            {"count_star()": count, "min(period)": "2026-09-01"}
        ]


@pytest.mark.parametrize("month", ["2072-01", "2026-01", "2028-01"])
def test_other_slips_of_the_year(report, fapp, month):
    write_case(Path("p"), actuals=f"product,period,demand|A,2027-01,1|B,{month},2")
    assert "row 3" in fapp("check", "p", expect=2).err
    meant = JANUARY | {("B", month): 2}  # as the message advises
    assert report(meant)[0] == AUTUMN | meant


@pytest.mark.parametrize(
    "rows",
    [
        {("A", "2026-09"): 7},
        {("A", "2026-10"): 7} | JANUARY,
        {("A", "2026-12"): 7} | JANUARY,
        without(AUTUMN, "2026-11", "2026-12"),
        without(AUTUMN, "2026-10", "2026-11", "2026-12", product="B"),
        {(product, f"2026-0{n}"): n for product in "AB" for n in (6, 7, 8)},
        {},
    ],
)
def test_absence_withdraws_nothing_wholesale(report, rows):
    assert report(rows)[0] == AUTUMN | rows


def test_a_deleted_row_is_withdrawn_with_a_warning_and_can_be_put_back(report, fapp):
    fewer = without(AUTUMN, "2026-11", product="B")
    found, warnings = report(fewer)
    assert found == fewer
    assert "withdraws 1 row of actuals (B; 2026-11)" in warnings
    (old,) = fapp("sql", "--query", "replaced_actuals", "--format", "json").data
    assert (old["product"], old["demand"], old["withdrawn"]) == ("B", 111, True)
    assert report(AUTUMN)[0] == AUTUMN


def test_months_are_withdrawn_wholesale_only_by_name(report, fapp):
    fewer = without(AUTUMN, "2026-10", "2026-11")
    assert "withdraw_actuals=" in report(fewer)[1]
    assert report(fewer, "withdraw_actuals=2026-10..2026-11")[0] == fewer
    assert "not a month" in fapp("check", "p", "--set", "withdraw_actuals=all", expect=2).err


def test_going_back_to_an_earlier_forecast_says_which_plan_holds(fapp):
    shutil.copytree(TYPO / "p", "p")
    record("p", variants=("point",))
    record("p", variants=("point",), overrides=("horizon=2",))
    assert (
        "the newer run 2 is this month's plan"
        in fapp("plan", "p", "--direct", "--variant", "point").err
    )
