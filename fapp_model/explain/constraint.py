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
from fapp_model.results.binding import binding
from fapp_model.results.plan import PRODUCTION, Plan

WHOLE_NUMBERS = "They keep every set-up, lot, machine and whole worker as planned."
HEDGED = "They are in expected profit, as demand varies, not in net profit at the mean demand."
NOT_TRIED = "They are shadow prices, not tried by solving again, and may promise too much."


@dataclass(frozen=True)
class Bottleneck:
    """A binding limit, as in the table advice. `period` is the month in which it costs most."""

    limit_name: str
    subject: str | None
    months: list[date]
    period: date
    shadow_price: float
    unit_gain: float | None = None
    step: float | None = None
    step_gain: float | None = None

    @property
    def label(self) -> str:
        return phrase(limit_named(self.limit_name).label, self.subject)

    def __str__(self) -> str:
        limit, others = limit_named(self.limit_name), len(self.months) - 1
        when = spoken(self.period) + (f" and {counted(others, 'other month')}" if others else "")
        fact, goes_up = f"{phrase(limit.when_tight, self.subject)} in {when}", self.shadow_price > 0
        gains = []
        if self.unit_gain:
            move = f"one more {limit.unit}" if goes_up else f"one {limit.unit} less"
            then = f" in {spoken(self.period).split()[0]}" if others else ""
            gains.append(f"{move}{then} is worth {small(self.unit_gain)}")
        if self.step and self.step_gain and (others or self.step != 1 or not gains):
            move = f"{small(self.step)} {'more' if goes_up else 'less'}"
            each = " in each of those months" if others else ""
            gains.append(f"{move}{each} would earn {small(self.step_gain)}")
        worth = ". And ".join(gains) or "easing it pays only with another limit that is full too"
        return f"{fact}; {worth}."


def bottlenecks(case: Case, plan: Plan, most: int = 4) -> list[Bottleneck]:
    """The leading limits whose easing paid in a re-solve; without advice, by shadow price."""
    if not plan.exists:
        return []
    price, key = pl.col("shadow_price"), ["limit_name", "subject"]
    groups = binding(case, plan).group_by(key, maintain_order=True)
    if plan.advice.height:
        ranked = plan.advice.filter("pays").join(
            groups.agg(months="period"), key, nulls_equal=True, maintain_order="left"
        )
    else:
        ranked = groups.agg(
            pl.col("period", "shadow_price").get(price.abs().arg_max()),
            months="period",
            unit_gain=price.abs().max(),
            worth=(price.abs() * pl.col("available")).sum(),
        ).sort("worth", descending=True, maintain_order=True)
    rows = ranked.select(name for name in Bottleneck.__annotations__ if name in ranked).head(most)
    return [Bottleneck(**row) for row in rows.to_dicts()]


def constraint_lines(case: Case, plan: Plan) -> list[str]:
    lines = [str(item) for item in bottlenecks(case, plan)]
    if not lines:
        whole = "With the lots, machines and people as planned, no limit holds profit back."
        free = "Nothing in the plant holds profit back: the constraint is demand."
        slow = "Lead times hold profit back, and no limit of the plant does."
        is_slow = plan.delays.height and "lead_time" in plan.delays["cause"]
        return [slow if is_slow else free if plan.gap is None else whole]
    return lines


def caveats(case: Case, plan: Plan) -> list[str]:
    """What the figures of `constraint_lines` measure."""
    notes = {
        "Gains are before the cost of easing the limit.": True,
        NOT_TRIED: plan.advice.is_empty(),
        HEDGED: treatment(plan.variant) == "hedged" and has_spread(case),
        WHOLE_NUMBERS: plan.gap is not None,
    }
    return [" ".join(note for note in notes if notes[note])] if bottlenecks(case, plan) else []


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
    least = 1e-9 * max(abs(count) for _, count, _ in rows)
    *parts, total = rows
    return [(label, count, value) for label, count, value in parts if abs(count) > least] + [total]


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
