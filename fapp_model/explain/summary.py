"""A run in the words and tables that the terminal, the report and the workbook share."""

from collections import Counter
from collections.abc import Callable
from itertools import compress

import polars as pl

from fapp_model.arrays import Mask, ever
from fapp_model.case.case import Case, names
from fapp_model.explain import risk
from fapp_model.explain.people import headcount
from fapp_model.figures import amount, counted, ratio, small
from fapp_model.months import spans
from fapp_model.network.compiling import network_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.detail import on_lanes
from fapp_model.results.differences import PLANNED, Gain, gain_to_believe, planned_gain
from fapp_model.results.goods import profits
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
    approve = f"fapp approve {run.run_id} --variant NAME"
    if run.scenario:
        return [f"A what-if counts only if it is approved: {approve}."]
    return [f"Next month builds on it, unless a plan is approved for this month: {approve}."]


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
        ("Cost of the decisions, as planned", [p.decision_cost for p in run.plans], amount),
        *risk.rows(run),
    ]
    sizes = sizes_of(network_of(run.case))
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
    return [*steering(run), *investing(run), *risk.best_on_average(run)]


def _comparable(run: Run) -> dict[str, Plan]:
    return {plan.variant: plan for plan in run.plans if plan.exists and not plan.conflicts}


def steering(run: Run) -> list[str]:
    """What it would be worth to choose which demand to serve."""
    plans = _comparable(run)
    if not {"crisp", "fuzzy"} <= plans.keys():
        return []
    gain = planned_gain(run.case, plans["fuzzy"], plans["crisp"])
    if gain.is_found:
        return [
            f"Steering sales is worth {small(gain.money)} in net profit (fuzzy over crisp). The "
            "fuzzy plan turns demand away at no penalty, so that gain does not arrive by itself."
        ]
    if abs(gain.money) <= sizes_of(network_of(run.case)).little_money:
        return ["Fuzzy and crisp earn the same: turning demand away gains nothing."]
    if abs(gain.money) <= gain.doubt:
        return ["Fuzzy and crisp differ by less than their gaps to the best possible."]
    return []  # fuzzy gave up net profit to keep a stock target or last month's output


def buys(case: Case, plan: Plan) -> bool:
    """Whether the plan adds capacity. A shift may cost nothing to start."""
    invested = plan.periods["investment"].sum() > sizes_of(network_of(case)).little_money
    return bool(invested or plan.investments["count"].sum())


def investing_gains(run: Run) -> dict[str, tuple[Plan, Gain]]:
    """For each plain variant whose twin may invest: that twin, and what it gains."""
    plans, gains = _comparable(run), {}
    for name, plain in plans.items():
        if twin := plans.get(f"{name}_invest"):
            gain = gain_to_believe(run.case, twin, plain)
            # Net profit is not what a hedged plan seeks, unless demand is certain.
            if name != "hedged" or gain.basis != PLANNED or not network_of(run.case).has_spread:
                gains[name] = twin, gain
    return gains


def investing(run: Run, only: str | None = None) -> list[str]:
    """What investing adds to each variant, or to `only` that one if it has a twin."""
    gains = investing_gains(run)
    gains = {only: gains[only]} if only in gains else gains
    buying = {name: pair for name, pair in gains.items() if buys(run.case, pair[0])}
    if not buying:
        return ["Investing gains nothing."] if gains else []
    paying, basis, invested = [], PLANNED, 0.0
    for name, (plan, gain) in buying.items():
        if gain.is_found:
            cost = float(plan.periods["investment"].sum())
            price = f"for {amount(cost)} invested" if cost else "with no outlay"
            paying.append(f"{small(gain.money)} to {name} {price}")
            basis, invested = gain.basis, invested + cost
    if not paying:
        return ["Investing brings no gain in profit that fapp can be sure of."]
    line = f"Investing adds {', and '.join(paying)}"
    line += "." if basis == PLANNED else f", in {basis}."
    if invested and not run.case.settings["investment_charge"]:
        line += " Net profit is not charged for it; investment_charge sets a price."
    return [line]


def is_part(case: Case) -> pl.Expr:
    """Whether a row's product only goes into others."""
    return pl.col("product").is_in(_parts(case))


def _parts(case: Case) -> list[str]:
    return list(compress(network_of(case).products.names, ~is_sold(case)))


def is_sold(case: Case) -> Mask:
    """For each product, whether it is no mere part, which is a component that nobody orders."""
    network = network_of(case)
    demands = network.demands
    is_ordered = ever(demands["optimistic"] + demands["opening_backlog"])
    return ~network.is_component | demands.product.any(is_ordered)


def by_month(case: Case, plan: Plan) -> pl.DataFrame:
    """Each month's totals over the products that are sold, beside its people and money.

    Parts are in those products already, and so have totals of their own.
    """
    part = is_part(case)
    products = plan.products.with_columns(on_lanes=on_lanes(network_of(case), plan).ravel())
    totals = products.group_by("period", maintain_order=True).agg(
        pl.exclude("product", "possibility").filter(~part).sum(),
        production=PRODUCTION.filter(~part).sum(),
        parts_started=PRODUCTION.filter(part).sum(),
        parts_expired=pl.col("expired").filter(part).sum(),
    )
    return totals.hstack(profits(case, plan).drop("period"))


def shown_by_month(case: Case, plan: Plan) -> pl.DataFrame:
    """As `by_month`, in whole people."""
    return by_month(case, plan).with_columns(**headcount(case, plan))


def opening_lines(run: Run) -> list[str]:
    """Each opening value, added up over its subjects, and where it came from."""
    lines, parts = [], _parts(run.case)
    for (item,), rows in run.openings.group_by("item", maintain_order=True):
        sources = Counter(rows["source"])
        if rows["value"].max() or item in ("opening_stock", "opening_backlog"):
            origins = [
                SOURCES[source] + (f" ({count:,} of {rows.height:,})" if len(sources) > 1 else "")
                for source, count in sources.most_common()
            ]
            label = str(item).replace("_", " ").capitalize()
            in_parts = float(rows.filter(pl.col("subject").is_in(parts))["value"].sum())
            total = amount(float(rows["value"].sum()) - in_parts)
            total += f", and {amount(in_parts)} of parts" if in_parts else ""
            lines.append(f"{label} {total}: {'; '.join(origins)}.")
    return lines


def headline(run: Run) -> str:
    case = run.case
    products = counted(len(network_of(case).products), "product")
    currency = f", money in {case.settings['currency']}" if case.settings["currency"] else ""
    counts = {kind: len(names(case, kind)) for kind in ("site", "crew")}
    counts = {"customer": case.demand_terms["customer"].drop_nulls().n_unique(), **counts}
    products += "".join(f", {counted(count, kind)}" for kind, count in counts.items() if count)
    return f"{products}, {spans(case.months)}{currency}"
