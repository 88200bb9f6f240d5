from datetime import datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from fapp_model import read_case, solve
from tests.support import APPLIANCES, close, random_plant, record

# The planner's words, where they are not the warehouse's columns.
COLUMNS = {
    "Forecast": "point", "In regular time": "regular", "In overtime": "overtime",
    "Sales": "shipped", "Closing stock": "stock", "Invested": "investment",
    "Material": "material_cost",
    "Wages": "wage_cost", "Overtime": "overtime_cost", "Hiring": "hire_cost",
    "Layoffs": "layoff_cost", "Holding stock": "holding_cost", "Backorders": "backorder_cost",
    "Subcontracting": "subcontract_cost", "Charge on investment": "investment_charge",
    "Cost of the routes": "unit_cost", "Set-ups": "setup_cost", "Trainee pay": "trainee_cost",
    "Running machines and shifts": "running_cost",
}  # fmt: skip


def test_the_workbook_equals_the_warehouse(fapp, sql):
    record(random_plant(Path("plant"), 2), variants=("crisp", "fuzzy_invest"))
    book = openpyxl.load_workbook(fapp("export").out.strip())
    summary = {row[0]: row[1:3] for row in book.worksheets[0].values}
    for label in ("Net profit", "Throughput", "Expected net profit"):
        column = label.lower().replace(" ", "_")
        assert list(summary[label]) == close([row[column] for row in sql("from toc_metrics")])
    made = "regular + overtime + subcontracted"
    for sheet, table, keys in [
        (
            "Production",
            f"(select *, {made} production from product_plan)",
            2,
        ),
        ("Stock and sales", "product_plan", 2),
        ("Workforce", "period_plan", 1),
        ("Money", "period_plan", 1),
        ("Resources", "resource_plan", 2),
        ("Materials", "material_plan", 2),
        ("Limits", "limit_usage", 3),
        ("Forecast", "fuzzy_demand", 1),
    ]:
        header, *rows = book[sheet].values
        months = header[keys + 1 :]
        assert all(isinstance(month, datetime) for month in months)
        assert book[sheet].freeze_panes
        shown = {
            (
                *row[:keys],
                COLUMNS.get(row[keys], row[keys].lower().replace(" ", "_")),
                f"{month:%F}",
            ): value
            for row in rows
            for month, value in zip(months, row[keys + 1 :], strict=True)
        }
        names = [title.lower().replace(" ", "_") for title in header[:keys]]
        stored = {
            (*(row[name] for name in names), measure, row["period"]): row[measure]
            for row in sql(f"from {table}")
            for measure in {key[keys] for key in shown}
        }
        shown, stored = ({k: v for k, v in d.items() if v is not None} for d in (shown, stored))
        assert stored
        assert shown == pytest.approx(stored, rel=1e-12), sheet


@pytest.mark.parametrize(("form", "read"), [("csv", pl.read_csv), ("parquet", pl.read_parquet)])
def test_tables_equal_the_warehouse(fapp, sql, form, read):
    record(APPLIANCES, variants=("crisp", "fuzzy"))
    folder = Path(fapp("export", 1, "--format", form, "--variant", "fuzzy").out.strip())
    stored = [row["regular"] for row in sql("from product_plan where variant = 'fuzzy'")]
    assert read(folder / f"product_plan.{form}")["regular"].to_list() == stored


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_an_exported_case_gives_the_same_plan(fapp, form):
    """The run is a second month, with rolled values, a frozen month, change costs and overrides."""
    plant, variants = random_plant(Path("plant"), 8), ("fuzzy_invest", "hedged")
    record(plant, variants=("fuzzy_invest",))
    changes = ("start=2027-01", "frozen_periods=1", "change_cost=2", "price[P0,2027-03]=200")
    run = record(plant, as_of="2027-02", variants=variants, overrides=changes, relax=True)
    case = read_case(fapp("export", "--case", "--format", form).out.strip())
    for plan in run.plans:
        assert solve(case, plan.variant, relax=True).measures == close(plan.measures)


def test_an_output_of_another_kind_is_not_overwritten(fapp):
    record(APPLIANCES, variants=("crisp",))
    Path("products.csv").write_text("mine")
    for command in ("report", "export"):
        assert "End the name in" in fapp(command, "-o", "products.csv", expect=2).err
    assert Path("products.csv").read_text() == "mine"


def test_the_workbook_shows_the_approval_the_totals_and_each_months_profit(fapp):
    record(APPLIANCES, variants=("crisp", "fuzzy"))
    fapp("approve", 1, "--variant", "crisp", "--by", "the board")
    book = openpyxl.load_workbook(fapp("export").out.strip())
    assert book["Summary"]["A3"].value.startswith("Approved by the board on")
    total, *months = {row[0]: row[1:] for row in book["Profit by month"].values}["Net profit"]
    assert (total, sum(months)) == close((2925823.09, 2925823.09))
    made = {row[0]: row[2] for row in book["Plan"].values if row[1] == "Production"}
    assert made["All products"] == close(made["P1"] + made["P2"])
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
