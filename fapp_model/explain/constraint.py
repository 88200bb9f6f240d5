"""Names what holds a plan back."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import polars as pl

from fapp_model.arrays import Array, with_grids
from fapp_model.case.case import Case
from fapp_model.case.limits import limit_named, phrase
from fapp_model.case.variants import treatment
from fapp_model.errors import listed
from fapp_model.explain.store import counted_on
from fapp_model.figures import counted, small
from fapp_model.months import iso, spans, spoken
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import demand_bounds, mean_price, owes_at_old_prices
from fapp_model.network.horizon import PLAN_ENDS
from fapp_model.network.network import Network
from fapp_model.network.recipes import material_to_make
from fapp_model.network.sizes import sizes_of
from fapp_model.network.stock import stock_target
from fapp_model.results.binding import CLOSED_GAP, binding
from fapp_model.results.detail import by_demand
from fapp_model.results.plan import PRODUCTION, Plan
from fapp_model.results.throughput import need_of_a_unit

WHOLE_NUMBERS = "Other lots, machines or people may earn more."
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
        limit, is_many = limit_named(self.limit_name), len(self.months) > 1
        when = spans(self.months) if is_many else spoken(self.period)
        goes_up, gains = self.shadow_price > 0, []
        if self.unit_gain:
            move = f"one more {limit.unit}" if goes_up else f"one {limit.unit} less"
            then = f" in {iso(self.period)}" if is_many else ""
            gains.append(f"{move}{then} is worth {small(self.unit_gain)}")
        if self.step and self.step_gain and (is_many or self.step != 1 or not gains):
            move = f"{small(self.step)} {'more' if goes_up else 'less'}"
            gains.append(
                f"{move}{' a month' if is_many else ''} would earn {small(self.step_gain)}"
            )
        worth = ". And ".join(gains) or "easing it pays only with another limit that is full too"
        return f"{phrase(limit.when_tight, self.subject)} in {when}; {worth}."


def bottlenecks(case: Case, plan: Plan, most: int = 4) -> list[Bottleneck]:
    """The leading limits whose easing paid in a re-solve; without advice, by shadow price."""
    if not plan.exists:
        return []
    price, key = pl.col("shadow_price"), ["limit_name", "subject"]
    groups = binding(network_of(case), plan).group_by(key, maintain_order=True)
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


def constraint_lines(case: Case, plan: Plan, most: int = 4) -> list[str]:
    """A sentence on each of the leading limits, or one that says how far there is none."""
    return [str(item) for item in bottlenecks(case, plan, most)] or [_no_constraint(case, plan)]


def _no_constraint(case: Case, plan: Plan) -> str:
    """The most that can be said of a plan in which no limit was found to cost profit."""
    network = network_of(case)
    if plan.delays.height and "lead_time" in plan.delays["cause"]:
        return "Lead times hold orders up. No limit of the plant was found to hold profit back."
    if plan.gap is not None:
        beyond = " by more than the gap" if plan.gap > CLOSED_GAP else ""
        return f"With the lots, machines and people as planned, no limit costs profit{beyond}."
    if plan.advice.height and (plan.advice["pays"].has_nulls() or _is_steered(network, plan)):
        return "No limit was found whose easing raises net profit."
    if any(notice.startswith(f"WARNING: {PLAN_ENDS}") for notice in case.notices):
        return f"No limit holds profit back up to {iso(case.months[-1])}, but see the warning."
    if stored := list(counted_on(case, plan)):
        return f"No limit holds profit back, as long as {listed(stored, 4)} is in store."
    wanted, served = demand_bounds(network, plan.variant)[1], by_demand(plan)
    unsold = wanted - network.grid(served["effective_demand"] - served["lost"])
    if (unsold > sizes_of(network).few_units).any():
        return "No limit holds profit back, though the plan leaves some demand unserved."
    has_rules = (
        network.processes.lead_time.any()
        or network.items.perishes.any()
        or network.moves.lead_time.any()
    )
    if has_rules or network.crews.training_months.any():
        return "No limit on capacity, people, material or money holds profit back."
    return "Nothing in the plant holds profit back: the constraint is demand."


def _is_steered(network: Network, plan: Plan) -> bool:
    """Whether the plan aims at more than net profit, so that easing a limit may go to that."""
    is_guarded = treatment(plan.variant) in ("hedged", "buffered") and network.has_spread
    return bool(is_guarded or stock_target(network).any() or network.products["change_cost"].any())


def caveats(case: Case, plan: Plan) -> list[str]:
    """What the figures of `constraint_lines` measure."""
    notes = {
        "Gains are in net profit as planned, before the cost of easing the limit.": True,
        NOT_TRIED: plan.advice.is_empty(),
        WHOLE_NUMBERS: plan.gap is not None,
    }
    return [" ".join(note for note in notes if notes[note])] if bottlenecks(case, plan) else []


def throughput_per_hour(case: Case, plan: Plan) -> tuple[str, pl.DataFrame] | None:
    """What each product earns from an hour or a unit of the tightest thing that they share."""
    network = network_of(case)
    shared = (_need_of(network, item) for item in bottlenecks(case, plan, most=20))
    if not (found := next(filter(None, shared), None)):
        return None
    per, by_route = found
    return per, _throughput(network, plan, by_route)


def _throughput(network: Network, plan: Plan, by_route: Array) -> pl.DataFrame:
    """Each sold product's throughput for one of what its routes, and its components', take."""
    price = mean_price(network)
    frame = with_grids(
        plan.products.select("product", made=PRODUCTION),
        need=need_of_a_unit(network, by_route),
        margin=price - material_to_make(network),
    )
    earned = pl.col("margin") / pl.col("need")
    is_sold = pl.Series(((price > 0) | ~network.is_component[:, None]).ravel())
    rates = frame.filter(pl.col("need") > 0, is_sold).group_by("product", maintain_order=True)
    table = rates.agg(throughput=earned.mean(), made=pl.col("made").sum())
    return table.sort("throughput", descending=True, maintain_order=True)


def _need_of(network: Network, item: Bottleneck) -> tuple[str, Array] | None:
    """The unit of a limit that products share, and what each route takes, as routes by months."""
    limit = limit_named(item.limit_name)
    if limit.name in ("regular_hours", "overtime_fraction", "max_workforce"):
        by_route = network.labor_on_routes(network.crews.names.index(item.subject))
        return f"hour of {item.subject or 'labor'}", by_route
    if limit.subject == "resource":
        per = phrase("hour of {}", item.subject).replace("of Machine", "of machine time")
        needs = network.uses
    elif limit.subject == "material":
        per, needs = f"unit of {item.subject}", network.recipes
    else:
        return None
    return per, network.on_routes(needs, network.members(limit.subject).names.index(item.subject))


_OWED = "Less orders owed at the start"
_FATES = {
    "on_time": "Delivered on time",
    "late": "Delivered late",
    "lost": "Lost: never shipped",
    "turned_away": "Turned away",
    "above_forecast": "Less sales above the forecast",
}


def demand_account(case: Case, plan: Plan) -> list[tuple[str, float, float]]:
    """What becomes of the forecast, in units and at selling prices. The last row is their sum."""
    network, served = network_of(case), by_demand(plan)
    demands, price = network.demands, network.demands["price"]
    units = {
        label: network.grid(served[name]) * (-1 if name == "above_forecast" else 1)
        for name, label in _FATES.items()
    }
    units[_OWED] = -demands["opening_backlog"] * (np.arange(demands.months) == 0)
    more = _beyond_first_price(network, plan)
    rows = [
        (label, float(column.sum()), float((column * price).sum()) + more.get(label, 0))
        for label, column in (units | {"Forecast": demands["point"]}).items()
    ]
    least = 1e-9 * max(abs(count) for _, count, _ in rows)
    *parts, total = rows
    return [(label, count, value) for label, count, value in parts if abs(count) > least] + [total]


def _beyond_first_price(network: Network, plan: Plan) -> dict[str, float]:
    """What the orders owed at the start add to the account's rows by their own, older prices."""
    if not owes_at_old_prices(network).any():
        return {}
    demands, served = network.demands, by_demand(plan)
    owed = float((demands.owed * (demands.owed_price - demands["price"][:, 0])).sum())
    shipped = network.grid(served["on_time"] + served["late"]) * demands["price"]
    late = float(plan.periods["revenue"].sum()) - float(shipped.sum())
    return {_FATES["late"]: late, _FATES["lost"]: owed - late, _OWED: -owed}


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
