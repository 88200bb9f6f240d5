"""A run in the words and tables that the terminal, the report and the workbook share."""

from collections import Counter
from collections.abc import Callable

import polars as pl

from fapp_model.case.sizes import sizes_of
from fapp_model.explain import risk
from fapp_model.figures import amount, counted, ratio, small
from fapp_model.months import spans
from fapp_model.results.plan import MEASURES, PRODUCTION, RATIOS, Plan
from fapp_model.results.run import Run
from fapp_model.rolling.opening import SOURCES

STATUS = {
    "optimal": "optimal",
    "relaxed": "relaxed",
    "time_limit": "time limit",
    "infeasible": "no plan",
}

Row = tuple[str, list[float | None], Callable[[float | None], str]]


def what_follows(run: Run) -> list[str]:
    """Which plan next month builds on, and how to change that."""
    if not (run.run_id and run.recommended) or run.approved or run.withdrawn:
        return []
    approve = f"fapp approve {run.run_id} --variant"
    if run.scenario:
        return [f"A what-if counts only if it is approved: {approve} NAME."]
    return [
        f"Recommended: {run.recommended}. Unless a plan is approved for this month, next month "
        f"builds on it. To choose one: {approve} NAME."
    ]


def side_by_side(run: Run) -> list[Row]:
    """A label, a value for each variant, and how to show it. Rows of zeros are left out."""

    def total(frame: str, value: pl.Expr) -> list[float | None]:
        return [
            getattr(p, frame).select(value.sum()).item() if p.exists else None for p in run.plans
        ]

    rows: list[Row] = [
        (label, [p.measures[name] for p in run.plans], ratio if name in RATIOS else amount)
        for name, label in MEASURES.items()
    ]
    extras: list[Row] = [
        ("Invested", total("periods", pl.col("investment")), amount),
        ("Units turned away", total("products", pl.col("turned_away")), amount),
        ("Units late", total("products", pl.col("late")), amount),
        ("Units lost", total("products", pl.col("lost")), amount),
        ("Change cost, outside OE", total("periods", pl.col("change_cost")), amount),
        ("Below target, outside OE", total("periods", pl.col("shortfall_cost")), amount),
        ("Cost of the decisions", [p.decision_cost for p in run.plans], amount),
        *risk.rows(run),
    ]
    sizes = sizes_of(run.case)
    for row in extras:
        least = sizes.few_units if row[0].startswith("Units") else min(sizes.little_money, 1e-3)
        if any(abs(value or 0) > least for value in row[1]):
            rows.append(row)
    if any(plan.gap is not None for plan in run.plans):
        rows.append(
            (
                "Gap to the best possible",
                [p.gap for p in run.plans],
                lambda v: "–" if v is None else f"{v:.4%}",
            )
        )
    return rows


def what_separates(run: Run) -> list[str]:
    plans = {plan.variant: plan for plan in run.plans if plan.exists and not plan.conflicts}

    def gain(variant: str, over: str) -> float:
        return (plans[variant].measures["net_profit"] or 0) - (
            plans[over].measures["net_profit"] or 0
        )

    lines, least = [], sizes_of(run.case).little_money
    if {"crisp", "fuzzy"} <= plans.keys():
        lines.append(
            f"Steering sales is worth {small(gain('fuzzy', 'crisp'))} (fuzzy over crisp). The "
            "fuzzy plan turns demand away at no penalty, so that gain does not arrive by itself."
            if gain("fuzzy", "crisp") > least
            else "Fuzzy and crisp earn the same: turning demand away gains nothing."
        )
    pairs = [name for name in plans if f"{name}_invest" in plans and name != "hedged"]
    paying = [
        f"{small(gain(f'{name}_invest', name))} to {name} for "
        f"{amount(float(plans[f'{name}_invest'].periods['investment'].sum()))} invested"
        for name in pairs
        if gain(f"{name}_invest", name) > least
    ]
    if pairs:
        lines.append(
            f"Investing adds {', and '.join(paying)}." if paying else "Investing gains nothing."
        )
    if paying and not run.case.settings["investment_charge"]:
        lines[-1] += " Net profit is not charged for it; investment_charge sets a price."
    return lines + risk.best_on_average(run)


def by_month(plan: Plan) -> pl.DataFrame:
    """The plan's totals over all products, beside the workforce and investment."""
    totals = plan.products.group_by("period", maintain_order=True).agg(
        pl.exclude("product", "possibility").sum(), production=PRODUCTION.sum()
    )
    return totals.hstack(plan.periods.drop("period"))


def opening_lines(run: Run) -> list[str]:
    """Each opening value, added up over its subjects, and where it came from."""
    lines = []
    for (item,), rows in run.openings.group_by("item", maintain_order=True):
        sources = Counter(rows["source"])
        if rows["value"].max() or item in ("opening_stock", "opening_backlog"):
            origins = [
                SOURCES[source] + (f" ({count:,} of {rows.height:,})" if len(sources) > 1 else "")
                for source, count in sources.most_common()
            ]
            label = str(item).replace("_", " ").capitalize()
            lines.append(f"{label} {amount(float(rows['value'].sum()))}: {'; '.join(origins)}.")
    return lines


def headline(run: Run) -> str:
    case = run.case
    products = counted(case.demand.height // len(case.months), "product")
    currency = f", money in {case.settings['currency']}" if case.settings["currency"] else ""
    return f"{products}, {spans(case.months)}{currency}"
