"""Names what holds a plan back."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

import polars as pl

from fapp_model.case.case import Case, grid, has_spread
from fapp_model.case.limits import limit_named, phrase
from fapp_model.case.routes import all_routes, stock_value, with_parts
from fapp_model.case.variants import treatment
from fapp_model.figures import counted, small
from fapp_model.months import spans, spoken
from fapp_model.results.plan import PRODUCTION, Plan

WHOLE_NUMBERS = (
    "These prices keep every set-up, lot, machine and whole worker as planned, so they hold for "
    "small changes only."
)
HEDGED = (
    "These are worth so much in expected profit, which a hedged plan makes the most of. Its net "
    "profit at mean demand may move by another amount."
)
BINDS = pl.col("shadow_price") != 0  # the solver has removed its own noise


@dataclass(frozen=True)
class Bottleneck:
    """`period` is the month in which the limit costs most, and `shadow_price` is that month's."""

    limit_name: str
    subject: str | None
    months: tuple[date, ...]
    period: date
    shadow_price: float

    @property
    def label(self) -> str:
        return phrase(limit_named(self.limit_name).label, self.subject)

    def __str__(self) -> str:
        limit, others = limit_named(self.limit_name), len(self.months) - 1
        when = spoken(self.period) + (f" and {counted(others, 'other month')}" if others else "")
        step = f"one more {limit.unit}" if self.shadow_price > 0 else f"one {limit.unit} less"
        then = f" in {spoken(self.period).split()[0]}" if others else ""
        worth = small(abs(self.shadow_price))
        return f"{phrase(limit.when_tight, self.subject)} in {when}; {step}{then} is worth {worth}."


def bottlenecks(case: Case, plan: Plan, most: int = 4) -> list[Bottleneck]:
    """Ranked by what 1% more would earn, which makes hours, money and units comparable."""
    if not plan.exists:
        return []
    # Where hiring is allowed, regular hours are always full, and are worth just their wage.
    can_hire = case.periods.drop_nulls("hire_cost")["period"].implode()
    by_choice = (pl.col("limit_name") == "regular_hours") & pl.col("period").is_in(can_hire)
    price, key = pl.col("shadow_price"), ["limit_name", "subject"]
    usual = pl.col("available").mean().over(key).replace(0, 1)
    size = pl.when(pl.col("available") > 0).then("available").otherwise(usual)
    ranked = (
        plan.limits.with_columns(size=size)
        .filter(BINDS, ~by_choice)
        .group_by(key, maintain_order=True)
        .agg(
            months="period",
            period=pl.col("period").get(price.abs().arg_max()),
            shadow_price=price.get(price.abs().arg_max()),
            worth=(price.abs() * pl.col("size")).sum(),
        )
        .sort("worth", descending=True, maintain_order=True)
    )
    return [
        Bottleneck(name, subject, tuple(months), period, top)
        for name, subject, months, period, top, _ in ranked.head(most).iter_rows()
    ]


def constraint_lines(case: Case, plan: Plan) -> list[str]:
    lines = [str(item) for item in bottlenecks(case, plan)]
    if not lines:
        whole = "With the whole numbers as they are, no limit has a price. --sweep tests one."
        free = "Nothing in the plant holds profit back: the constraint is demand."
        slow = "Lead times hold profit back, and no limit of the plant does."
        is_slow = plan.delays.height and "lead_time" in plan.delays["cause"]
        return [slow if is_slow else free if plan.gap is None else whole]
    if treatment(plan.variant) == "hedged" and has_spread(case):
        lines.append(HEDGED)
    if plan.gap is not None:
        lines.append(WHOLE_NUMBERS)
    return lines


def throughput_per_hour(case: Case, plan: Plan) -> tuple[str, pl.DataFrame] | None:
    """What each product earns from an hour or a unit of the tightest thing that they share."""
    for item in bottlenecks(case, plan, most=20):
        limit = limit_named(item.limit_name)
        if limit.subject == "resource":
            per = phrase("hour of {}", item.subject).replace("of Machine", "of machine time")
            needs = (
                case.routings.filter(resource=item.subject)
                .group_by("product", "period", maintain_order=True)
                .agg(need=pl.mean("hours"))
            )
        elif limit.subject == "material":
            per = f"unit of {item.subject}"
            needs = (
                case.recipes.filter(material=item.subject)
                .group_by("product", maintain_order=True)
                .agg(need=pl.mean("quantity"))
            )
        elif limit.name in ("regular_hours", "overtime_fraction", "max_workforce"):
            per, needs = (
                "hour of labor",
                all_routes(case)
                .group_by("product", "period", maintain_order=True)
                .agg(need=pl.max("labor_hours")),
            )
        else:
            continue
        made = plan.products.select(made=PRODUCTION, value=stock_value(case).ravel())
        frame = case.products.hstack(made).join(
            needs, on=needs.columns[:-1], how="left", maintain_order="left"
        )
        frame = frame.with_columns(need=with_parts(case, grid(case, frame["need"])).ravel())
        earned = (pl.col("price") - pl.col("value")) / pl.col("need")
        is_sold = (pl.col("price") > 0) | ~pl.col("product").is_in(
            case.recipes["material"].implode()
        )
        rates = frame.filter(pl.col("need") > 0, is_sold).group_by("product", maintain_order=True)
        table = rates.agg(throughput=earned.mean(), made=pl.col("made").sum())
        return per, table.sort("throughput", descending=True, maintain_order=True)
    return None


_FATES = {
    "on_time": "Delivered on time",
    "late": "Delivered late",
    "lost": "Lost: never shipped",
    "turned_away": "Turned away",
    "above_forecast": "Less sales above the forecast",
}


def demand_account(case: Case, plan: Plan) -> list[tuple[str, float, float]]:
    """What becomes of the forecast, in units and at selling prices. The last row is their sum."""
    price = case.products["price"]
    units = {
        label: plan.products[name] * (-1 if name == "above_forecast" else 1)
        for name, label in _FATES.items()
    }
    units["Less orders owed at the start"] = -case.products["opening_backlog"] * (
        case.products["period"] == case.as_of
    )
    rows = [
        (label, float(column.sum()), float((column * price).sum()))
        for label, column in (units | {"Forecast": case.demand["point"]}).items()
    ]
    least = 1e-9 * max(abs(row[1]) for row in rows)
    return [row for row in rows if abs(row[1]) > least or row is rows[-1]]


def conflict_lines(plan: Plan, most: int = 6) -> list[str]:
    """One sentence for each input that has to change."""
    lines = []
    for (name, subject), group in groupby(plan.conflicts, lambda item: (item.limit, item.subject)):
        items = list(group)
        sizes = [abs(item.change) for item in items]
        largest = items[sizes.index(max(sizes))]
        verb = "Raise" if largest.change > 0 else "Lower"
        what = name if subject is None or "machine" in name else f"{name} of {subject}"
        step = f"from {small(largest.value)} to {small(largest.value + largest.change)}"
        if len(items) == 1:
            lines.append(
                f"{verb} {what} in {spans([largest.period])} by {small(sizes[0])}, {step}."
            )
        else:
            lines.append(
                f"{verb} {what} in {spans(item.period for item in items)}; most in "
                f"{spans([largest.period])}, by {small(max(sizes))}, {step}."
            )
    rest = [f"And {counted(len(lines) - most, 'more input')}."] if len(lines) > most else []
    causes = list(dict.fromkeys(item.cause for item in plan.conflicts if item.cause))
    return causes[:3] + lines[:most] + rest
