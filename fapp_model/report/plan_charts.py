"""Which charts a report shows. With many products it shows the totals and the largest."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.field_types import CORNERS, MACHINE
from fapp_model.case.variants import invests, treatment
from fapp_model.explain.labor import labor_load
from fapp_model.explain.summary import by_month, is_sold, shown_by_month
from fapp_model.explain.words import word
from fapp_model.months import month_range
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import mean_price, trapezoids_of
from fapp_model.report.charts import (
    BLUE,
    GREEN,
    INK,
    MID,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    SAND,
    Chart,
    Series,
    chart,
    month_chart,
    range_chart,
    short,
)
from fapp_model.results.plan import MEASURES, Plan
from fapp_model.results.run import Run

LARGEST = 5
_COLORS = {"point": PURPLE, "crisp": BLUE, "fuzzy": ORANGE, "buffered": RED, "hedged": GREEN}

Charts = Iterator[Chart | None]


def risk_charts(run: Run, money: str) -> Charts:
    rows = [
        (plan.variant, plan.measures["net_profit"] or 0, expected, low, high)
        for plan in run.plans
        if (expected := plan.risk["expected_net_profit"]) is not None
        and (low := plan.risk["net_profit_p05"]) is not None
        and (high := plan.risk["net_profit_p95"]) is not None
        and low < high
    ]
    if rows:
        yield range_chart("Net profit, planned and expected", money, rows)


def lead_chart(case: Case, plan: Plan) -> Chart | None:
    """Demand with its range against supply and stock, over all products that are sold."""
    demand = trapezoids_of(network_of(case)).drop("product")
    demand = demand.group_by("period", maintain_order=True).sum()
    rows, (pessimistic, *_, optimistic) = by_month(case, plan), demand[list(CORNERS)]
    supply = "production" if np.allclose(rows["production"], rows["arrived"]) else "arrived"
    band = Series("Possible demand", "band", SAND, optimistic, pessimistic)
    return month_chart(
        "Demand against supply and stock",
        "units",
        case.months,
        Series(word(supply), "bar", MID, rows[supply]),
        *[band] * (optimistic > pessimistic).any(),
        Series(word("forecast"), "line", INK, demand["point"]),
        Series(word("stock"), "line", GREEN, rows["stock"]),
        Series(word("on_lanes"), "dashed", GREEN, rows["on_lanes"]),
        Series(word("backlog"), "below", RED, rows["backlog"]),
        width=800,
    )


def demand_charts(case: Case, plan: Plan) -> Charts:
    frame = trapezoids_of(network_of(case))
    if plan.exists:
        frame = frame.with_columns(plan.products["shipped"])
    revenue = frame.with_columns(revenue=pl.col("point") * mean_price(network_of(case)).ravel())
    sizes = revenue.group_by("product", maintain_order=True).agg(pl.col("revenue").sum())
    largest = sizes.sort("revenue", descending=True, maintain_order=True)["product"]
    if len(largest) > 1:
        total = frame.group_by("period", maintain_order=True).agg(pl.exclude("product").sum())
        yield _demand_chart("All products", case, total)
    for product in largest.head(LARGEST):
        yield _demand_chart(product, case, frame.filter(product=product))


def _demand_chart(title: str, case: Case, rows: pl.DataFrame) -> Chart | None:
    pessimistic, low, high, optimistic = (rows[corner] for corner in CORNERS)
    series = [
        Series(label, "band", color, top, bottom)
        for label, color, top, bottom in (
            ("Possible", PALE, optimistic, pessimistic),
            ("Likely", MID, high, low),
        )
        if (top > bottom).any()
    ] or [Series("Forecast", "bar", MID, rows["point"])]
    if "shipped" in rows:
        series.append(Series(word("shipped"), "line", INK, rows["shipped"]))
    return month_chart(title, "units", case.months, *series)


def supply_charts(case: Case, plan: Plan) -> Charts:
    rows, months, crews = shown_by_month(case, plan), case.months, network_of(case).crews
    units = "units" if is_sold(case).all() else "units, without parts"
    at_once, most = not crews.training_months.any(), crews.get("max_workforce", np.nan).sum(axis=0)
    yield month_chart(
        "Production by source",
        units,
        months,
        Series(word("regular"), "bar", BLUE, rows["regular"]),
        Series(word("overtime"), "bar", ORANGE, rows["overtime"]),
        Series("Subcontracted", "bar", PURPLE, rows["subcontracted"]),
    )
    yield month_chart(
        "Stock and backlog at the month's end",
        units,
        months,
        Series(word("stock"), "bar", GREEN, rows["stock"]),
        Series("Backlog", "below", RED, rows["backlog"]),
    )
    kept = rows["workforce"] - rows["hired"] if at_once else rows["workforce"]
    yield month_chart(
        "Workforce",
        "workers",
        months,
        Series("Kept", "bar", BLUE, kept),
        Series(
            "Hired" if at_once else "In training",
            "bar",
            GREEN,
            rows["hired" if at_once else "trainees"],
        ),
        Series("Laid off", "below", RED, rows["laid_off"]),
        Series("Maximum", "limit", INK, pl.Series(most, nan_to_null=True)),
    )


def has_load(case: Case, plan: Plan) -> bool:
    """Whether anything takes hours or scarce material."""
    return bool(plan.resources["load"].sum() or plan.materials.height or network_of(case).has_labor)


def _labor_charts(case: Case, plan: Plan) -> Charts:
    load, crews = labor_load(case, plan), network_of(case).crews
    fullest = np.argsort(-load["regular_hours"].sum(axis=1), kind="stable")[:LARGEST]
    for n in sorted(fullest.tolist()):
        yield month_chart(
            f"Load on {crews.names[n] or 'labor'}",
            "hours",
            case.months,
            Series(word("regular_hours"), "bar", MID, load["regular_hours"][n]),
            Series(word("overtime_hours"), "bar", ORANGE, load["overtime_hours"][n]),
            Series(word("available_hours"), "limit", INK, load["available_hours"][n]),
        )


def capacity_charts(case: Case, plan: Plan, money: str) -> Charts:
    resources = plan.resources.with_columns(network_of(case).resources.inputs["max_capacity"])
    for name, rows in _fullest(resources, "resource", "load", "capacity"):
        bought = rows["added_capacity"]
        yield month_chart(
            "Machine load" if name == MACHINE else f"Load on {name}",
            "hours",
            case.months,
            Series("Load", "bar", MID, rows["load"]),
            *(
                [Series("Before investment", "limit", RED, rows["capacity"] - bought)]
                if bought.max()
                else []
            ),
            Series(
                "Capacity",
                "limit",
                INK,
                rows.select(pl.min_horizontal("capacity", "max_capacity")).to_series(),
            ),
        )
    yield from _labor_charts(case, plan)
    yield month_chart(
        "Investment",
        money,
        case.months,
        Series("Invested", "bar", PURPLE, plan.periods["investment"]),
    )
    for name, rows in _fullest(plan.materials, "material", "used", "available"):
        used, available = (
            Series("Used", "bar", MID, rows["used"]),
            Series("Available", "limit", INK, rows["available"]),
        )
        yield month_chart(f"Use of {name}", "usable quantity", case.months, used, available)


def _fullest(
    frame: pl.DataFrame, key: str, used: str, available: str
) -> list[tuple[str, pl.DataFrame]]:
    share = (pl.col(used).sum() / pl.col(available).sum()).fill_nan(0)
    ranked = (
        frame.group_by(key, maintain_order=True)
        .agg(share=share)
        .sort("share", descending=True, maintain_order=True)
    )
    return [(name, frame.filter(pl.col(key) == name)) for name in ranked[key].head(LARGEST)]


def _variant_lines(
    frame: pl.DataFrame, key: str, keys: Sequence[Any], value: pl.Expr
) -> list[Series]:
    lines = []
    for (variant,), rows in frame.group_by("variant", maintain_order=True):
        known = dict(rows.select(key, value).iter_rows())
        name = str(variant)
        lines.append(
            Series(
                name,
                "dashed" if invests(name) else "line",
                _COLORS[treatment(name)],
                [known.get(at) for at in keys],
            )
        )
    return lines


def history_charts(history: pl.DataFrame, money: str) -> Charts:
    """Charts of the measures from run to run. Sums are per month, as horizons differ in length."""
    months = _every_month(history["as_of"])
    for name in list(MEASURES)[:4] if len(months) > 1 else []:
        mean = name == "inventory_investment"
        lines = _variant_lines(
            history, "as_of", months, pl.col(name) / (1 if mean else pl.col("months"))
        )
        unit = money if mean else f"{money} a month"
        yield month_chart(MEASURES[name], unit, months, *lines, zero=False)


def _every_month(months: pl.Series) -> list[date]:
    """All months from first to last, skipped ones too, so that the axis is even in time."""
    return month_range(min(months), max(months)) if len(months) else []


def actual_charts(actuals: pl.DataFrame) -> Charts:
    for name in ("demand", "production") if actuals.height else ():
        rows = actuals.drop_nulls(f"actual_{name}").tail(24)
        if rows.height:
            months = pl.DataFrame({"period": _every_month(rows["period"])})
            rows = months.join(rows, "period", "left", maintain_order="left")
            planned, real = (
                Series("Planned", "bar", MID, rows[f"planned_{name}"]),
                Series("Actual", "line", INK, rows[f"actual_{name}"]),
            )
            yield month_chart(name.capitalize(), "units", rows["period"].to_list(), planned, real)


def sweep_charts(what_ifs: pl.DataFrame, money: str) -> Charts:
    for (swept,), rows in what_ifs.drop_nulls("sweep_input").group_by(
        "sweep_input", maintain_order=True
    ):
        values = rows["sweep_value"].unique().sort().to_list()
        kept = pl.when(pl.col("status") != "relaxed").then("net_profit")
        yield chart(
            f"Net profit against {swept}",
            money,
            list(map(short, values)),
            *_variant_lines(rows, "sweep_value", values, kept),
            zero=False,
        )
