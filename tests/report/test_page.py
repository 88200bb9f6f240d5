import re
from datetime import date
from pathlib import Path

import httpx
import openpyxl
import polars as pl
import pytest

from fapp_model import read_case, solve
from fapp_model.explain.labor import labor_load
from fapp_model.report.plan_charts import history_charts
from fapp_model.results.plan import MEASURES
from tests.support import CASES, ROOT, close, demand_rows, profit, random_plant, record, write_case

# Text that leaves the page's width, or the box of its own chart.
CLIPPED = """() => [...document.querySelectorAll('svg text, td, th, b, li')].filter(item => {
    const box = item.getBoundingClientRect()
    const room = (item.closest('svg') || document.documentElement).getBoundingClientRect()
    return box.width && (box.left < room.left - 1 || box.right > room.right + 1)
}).map(item => item.textContent)"""


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page_is_drawn_and_agrees_with_the_warehouse(fapp, busy_workspace, open_page, width):
    place = ("--workspace", busy_workspace)
    fapp("report", "-o", "page.html", *place)
    page = open_page("page.html", width)
    variant = page.inner_text("#variant")
    query = f"from toc_metrics where run_id = 2 and variant = '{variant}'"
    (stored,) = fapp("sql", query, "--format", "json", *place).data
    for name in ("net_profit", "expected_net_profit", "throughput", "operating_expense"):
        assert page.inner_text(f"#{name}") == f"{stored[name]:,.0f}"
    text = page.inner_text("body")
    for title in (
        "Since last month",
        "over past runs",
        "Plan against actual",
        "Load on labor",
        "Recession",
    ):
        assert title in text
    assert not re.search(r"\d\.\d{4}|\de[-+]\d|\b(None|nan|inf)\b", text)
    assert "Backtest" not in text
    charts = page.locator("figure svg").all()
    assert len(charts) > 15
    for chart in charts:
        assert chart.bounding_box()["width"] > 300
        assert chart.locator(".role-mark:not(.tips_marks) path").count() > 0
    assert page.evaluate(CLIPPED) == []


@pytest.mark.parametrize("relax", [False, True])
def test_a_run_that_breaks_its_limits_leads_with_its_conflicts(fapp, open_page, relax):
    record(CASES / "appliances-as-printed", variants=("crisp",), relax=relax)
    page = open_page(fapp("report").out.strip())
    assert "Raise budget in 2027-01 to 2027-08" in page.inner_text("header + #conflicts")
    assert page.locator("#net_profit").count() == relax


def test_the_page_does_not_grow_with_the_products(fapp):
    record(random_plant(Path("many"), 4, products=300), variants=("fuzzy",))
    page = Path(fapp("report").out.strip()).read_text()
    assert "5 largest of 300 products" in page
    assert len(set(re.findall(r"\bP\d+\b", page))) < 50
    assert len(page) < 400_000


NAMES = ["<script>alert(1)</script>", "=1+1", "[red]x", "O'Brien; drop table runs"]


def test_names_come_out_as_typed_and_do_nothing(fapp, sql, prefect_api, open_page, tmp_path):
    write_case(
        Path("case"),
        settings={"plant": "../x", "machine_capacity": 25, "currency": "<b>"},
        products=[
            {"product": name, "price": 5 + n, "machine_hours": 1, "min_stock": 1}
            for n, name in enumerate(NAMES)
        ],
        forecast=demand_rows(**{name: [(1, 8, 9, 12)] * 2 for name in NAMES}),
    )
    terminal = fapp("plan", "case", "--variant", "crisp", "--variant", "fuzzy").out
    assert [row["product"] for row in sql("from product_plan")][::2] == NAMES
    listed = fapp("sql", "from product_plan").out
    report, book = (Path(fapp(command).out.strip()) for command in ("report", "export"))
    tables = Path(fapp("export", "--format", "csv").out.strip())
    assert {path.parent for path in (report, book, tables)} == {Path("workspace/reports")}
    assert {path.name for path in tmp_path.iterdir()} == {"case", "workspace"}

    page = open_page(report)
    assert page.locator("script").count() == 0
    assert page.inner_text("h1").startswith("../x")
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    for name in NAMES:
        assert name in terminal and name in listed
        assert name in " ".join(page.locator("figcaption").all_inner_texts())
        assert name in {cell.value for cell in cells}
    assert "'=1+1" in pl.read_csv(tables / "product_plan.csv")["product"]
    assert ",'=1+1," in fapp("sql", "from product_plan", "--format", "csv").out
    shared = httpx.post(
        f"{prefect_api}/artifacts/filter", json={"artifacts": {"key": {"any_": ["toc-x"]}}}
    ).json()  # other tests plan a plant called x on this server
    (artifact,) = (item for item in shared if "../x" in item["description"])
    assert "<" not in artifact["description"]

    again = fapp("export", "--case").out.strip()
    assert read_case(again).products["product"].unique(maintain_order=True).to_list() == NAMES
    assert profit(again, "fuzzy") == close(profit("case", "fuzzy"))


def test_the_first_screen_is_plain_and_the_heat_map_prints(fapp, busy_workspace, open_page):
    fapp("report", "-o", "page.html", "--workspace", busy_workspace)
    page = open_page("page.html", unfolded=False)
    assert page.evaluate("document.documentElement.scrollHeight") < 2000
    for part in ("#earns", "#constraints", "#lead svg", "#to_decide"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 720, part
    page.click("#earns a")
    assert page.locator("#profit_by_month").is_visible()
    first = page.inner_text("#brief")
    assert not re.search(r"crisp|fuzzy|hedged|_invest|trapezoid", first)
    for title in (
        "Expected net profit",
        "Do in January 2027",
        "at risk",
        "holds us back",
        "To decide",
    ):
        assert title in first
    page.emulate_media(media="print")  # which unfolds it all
    assert page.inner_text("#products_by_month").count("Closing stock") == 13
    cells = page.locator(".map td:not(.free)").all_inner_texts()
    assert cells and all(re.search(r"\d", text) for text in cells)


@pytest.mark.parametrize("example", ["joinery", "bicycles", "heaters"])
def test_the_load_of_labor_is_what_its_limit_counts(example):
    case = read_case(ROOT / "data" / example)
    plan = solve(case, "point")
    load, hours = labor_load(case, plan), plan.limits.filter(limit_name="regular_hours")
    assert load["regular_hours"].ravel().tolist() == close(hours["used"].to_list())
    assert load["available_hours"].ravel().tolist() == close(hours["available"].to_list())
    overtime = plan.limits.filter(limit_name="overtime_fraction")["used"]
    assert load["overtime_hours"].ravel().tolist() == close(overtime.to_list())


def test_the_trend_is_even_in_time():
    months = [date(2027, month, 1) for month in (1, 2, 6)]
    history = pl.DataFrame(
        {"as_of": months, "variant": "crisp", "months": 1} | dict.fromkeys(MEASURES, 5.0)
    )
    (line,) = next(history_charts(history, "money")).legend
    assert line.values == [5, 5, None, None, None, 5]
