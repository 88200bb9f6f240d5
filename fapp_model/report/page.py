"""The report: one HTML file that needs no network and runs no script."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from fapp_model.arrays import with_grids
from fapp_model.case.case import Case
from fapp_model.case.variants import describe, treatment
from fapp_model.explain import brief, constraint, floor, risk, summary, what_if
from fapp_model.explain.compare import since
from fapp_model.explain.customers import by_customer, earned_per_hour, has_customers
from fapp_model.explain.months_across import STOCK_CHANGE, WITH_STOCK
from fapp_model.explain.notices import notices_of
from fapp_model.figures import amount, like, percent, ratio, small
from fapp_model.files import write_file
from fapp_model.months import add_months, spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import forecast, mean_price
from fapp_model.network.sizes import sizes_of
from fapp_model.report import month_tables, plan_charts
from fapp_model.report.charts import short
from fapp_model.results.differences import has_range
from fapp_model.results.plan import Plan
from fapp_model.warehouse.meeting import Meeting
from fapp_model.wording import named

_ROWS = 10


def write_page(meeting: Meeting, variant: str | None, path: Path) -> None:
    write_file(path, render_page(meeting, variant).encode())


def render_page(meeting: Meeting, variant: str | None) -> str:
    """The report's HTML. Without a variant it shows the run's leading plan."""
    plan = meeting.run.plan(variant)
    content = _content(meeting, plan)
    in_units = like(float(forecast(network_of(meeting.run.case)).max()))
    return _template().render(content, named=named, in_units=in_units)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": amount,
        "small": small,
        "short": short,
        "percent": percent,
        "ratio": ratio,
        "spoken": spoken,
        "describe": describe,
        "treatment": treatment,
    }
    return environment.get_template("report.html")


def _content(meeting: Meeting, plan: Plan) -> dict[str, Any]:
    run, case = meeting.run, meeting.run.case
    money = case.settings["currency"] or "money"
    charts = {
        "risk": plan_charts.risk_charts(run, money),
        "demand": plan_charts.demand_charts(case, plan),
        "supply": plan_charts.supply_charts(case, plan) if plan.exists else [],
        "capacity": plan_charts.capacity_charts(case, plan, money) if plan.exists else [],
        "history": plan_charts.history_charts(meeting.history, money)
        if meeting.history.height
        else [],
        "actuals": plan_charts.actual_charts(meeting.actuals),
        "sweeps": plan_charts.sweep_charts(meeting.what_ifs, money),
    }
    scenarios = what_if.answers_of(meeting.scenarios, plan.variant)
    notices = notices_of(run, plan)
    content: dict[str, Any] = {
        "run": run,
        "case": case,
        "plan": plan,
        "headline": summary.headline(run),
        "record": meeting.record,
        "standing": brief.standing(run, plan, meeting.record),
        "status": summary.STATUS,
        "conflicts": constraint.conflict_lines(plan),
        "warnings": [n.removeprefix("WARNING: ") for n in notices if n.startswith("WARNING")],
        "notes": [
            *summary.opening_lines(run),
            *(n for n in notices if not n.startswith("WARNING")),
        ],
        "comparison": summary.side_by_side(run),
        "differences": summary.what_separates(run),
        "risk_note": " ".join(risk.notes(run)),
        "charts": {name: [chart for chart in group if chart] for name, group in charts.items()},
        "product_count": len(network_of(case).products),
        "largest": plan_charts.LARGEST,
        "accuracy": next(meeting.accuracy.iter_rows(named=True), None),
        "scenarios": scenarios,
        "against_base": what_if.answer_of(run, plan.variant),
        "worth_showing": what_if.worth_showing,
        "achieved": meeting.achieved.tail(12).to_dicts(),
        "causes": _causes(meeting.achieved.tail(12)),
        "backtest": meeting.backtest.to_dicts(),
    }
    if not plan.exists:
        return content
    per_hour, old = constraint.throughput_per_hour(case, plan), meeting.previous
    return content | {
        "constraints": constraint.constraint_lines(case, plan),
        "caveats": constraint.caveats(case, plan),
        "delays": floor.delay_lines(case, plan),
        "actions": _actions(case, plan),
        "to_do": list(brief.to_do(case, plan)),
        "at_risk": list(brief.at_risk(case, plan, scenarios)),
        "to_decide": list(brief.to_decide(run, plan, meeting.record)),
        "has_range": has_range(plan),
        "changes": list(since(old.case, old.plan(meeting.previous_variant), case, plan))
        if old
        else [],
        "is_next_month": old and add_months(old.case.as_of, 1) == case.as_of,
        "products_by_month": list(month_tables.product_tables(case, plan)),
        "profit_by_month": month_tables.profit_table(case, plan),
        "most_shown": (month_tables.MOST_PRODUCTS, month_tables.MOST_MONTHS),
        "account": constraint.demand_account(case, plan),
        "exceptions": _exceptions(case, plan),
        "customers": by_customer(case, plan).to_dicts() if has_customers(plan) else [],
        "earned_per_hour": earned_per_hour(case, plan) if has_customers(plan) else None,
        "crews_by_month": month_tables.crew_tables(case, plan),
        "sites_by_month": month_tables.site_tables(case, plan),
        "limit_map": _limit_map(case, plan),
        "per_hour": per_hour and (per_hour[0], _both_ends(per_hour[1]).rows(), per_hour[1].height),
    }


def _causes(achieved: pl.DataFrame) -> list[tuple[str, float | None, float | None]]:
    """Each cause's share of the gap in net profit: in the last month, and in all that are shown."""
    labels = {
        "sales_effect": "Units shipped",
        "price_effect": "Prices",
        "output_effect": "Material for the units made",
        "material_price_effect": "Material prices and waste",
        "workforce_effect": "Wages, hiring and layoffs",
        "stock_effect": "Holding stock and backorders",
        "other_expense_effect": "Other expense",
        "net_profit_gap": "Net profit, against the plan",
    }
    if achieved.is_empty():
        return []
    rows = [(label, achieved[name]) for name, label in labels.items()]
    rows = [(label, each) for label, each in rows if each.abs().sum() > 1e-6]
    gap, with_stock = achieved["net_profit_gap"], achieved["net_profit_with_stock_gap"]
    if (rows or with_stock.abs().sum() > 1e-6) and with_stock.count():
        # A month that an earlier release estimated has no such figure, and so the sum has none.
        rows += [(STOCK_CHANGE, with_stock - gap), (f"{WITH_STOCK}, against the plan", with_stock)]
    return [
        (label, each[-1], float(each.sum()) if each.count() == gap.count() else None)
        for label, each in rows
    ]


def _actions(case: Case, plan: Plan) -> list[dict[str, Any]]:
    """What to do: machines and people in every month, as they take longest; the rest in this."""
    if not floor.has_shop_floor(case):
        return []
    rows = floor.actions(case, plan)
    ahead = pl.col("action").is_in(["Order", "Hire", "Lay off"])
    now = rows.filter(~ahead, period=case.as_of).head(3 * _ROWS)
    return (
        pl.concat([rows.filter(ahead).head(2 * _ROWS), now])
        .sort("period", maintain_order=True)
        .to_dicts()
    )


def _both_ends(frame: pl.DataFrame) -> pl.DataFrame:
    return (
        frame
        if frame.height <= _ROWS + 2
        else pl.concat([frame.head(_ROWS // 2), frame.tail(_ROWS // 2)])
    )


def _exceptions(case: Case, plan: Plan) -> list[dict[str, Any]]:
    short = pl.col("late") + pl.col("lost") + pl.col("turned_away")
    rows = with_grids(plan.products, price=mean_price(network_of(case))).group_by(
        "product", maintain_order=True
    )
    totals = rows.agg(
        pl.col("late", "lost", "turned_away").sum(), value=(short * pl.col("price")).sum()
    )
    return (
        totals.filter(short > sizes_of(network_of(case)).few_units)
        .sort("value", descending=True, maintain_order=True)
        .head(_ROWS)
        .to_dicts()
    )


def _limit_map(case: Case, plan: Plan) -> list[tuple[str, list[tuple[float, float]]]]:
    """For each binding limit and month: the shadow price, and its share of the row's highest."""
    rows = []
    for item in constraint.bottlenecks(case, plan, most=_ROWS):
        own = plan.limits.filter(
            pl.col("subject").eq_missing(item.subject), limit_name=item.limit_name
        )
        prices = dict(own.select("period", "shadow_price").iter_rows())
        cells = [prices[month] if month in item.months else 0 for month in case.months]
        rows.append((item.label, [(price, abs(price / item.shadow_price)) for price in cells]))
    return rows
