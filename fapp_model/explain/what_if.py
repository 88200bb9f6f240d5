"""A what-if beside its base: how the figures change, and what the change rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.decisions import decisions_of
from fapp_model.case.field_types import CORNERS
from fapp_model.errors import listed
from fapp_model.explain.compare import shared_months, total_in
from fapp_model.explain.customers import has_customers
from fapp_model.explain.people import headcount
from fapp_model.explain.summary import by_month
from fapp_model.explain.words import word
from fapp_model.figures import amount, percent
from fapp_model.months import spans
from fapp_model.network.compiling import network_of
from fapp_model.network.demand import trapezoids_of
from fapp_model.network.sizes import sizes_of
from fapp_model.results.differences import gain_to_believe, planned_gain
from fapp_model.results.plan import NET_PROFIT, Plan
from fapp_model.results.run import Run

BASE = "base"  # among a what-if's `reports`: its base's figures, with a row for each variant
FIGURES = {
    "net_profit": "Net profit",
    "net_profit_with_stock": word("net_profit_with_stock"),
    "expected_net_profit": "Expected net profit",
    "fill_rate": "Fill rate",
    "planned_fill_rate": "Planned fill rate",
    "mean_stock": "Mean stock",
    "mean_workforce": "Mean workforce",
}
_COLUMNS = (
    {"variant": pl.String, "status": pl.String}
    | dict.fromkeys(FIGURES, pl.Float64)
    | {"remarks": pl.List(pl.String)}
)
_NAMED = 3
_A_LITTLE = 1e-3

Figures = Mapping[str, float | None]


@dataclass(frozen=True)
class Answer:
    """One variant of a what-if, beside the same variant of its base."""

    scenario: str
    base_status: str | None
    status: str
    base: Figures
    what_if: Figures
    remarks: list[str]

    @property
    def change(self) -> Figures:
        pairs = {name: (self.base[name], self.what_if[name]) for name in FIGURES}
        return {n: None if a is None or b is None else b - a for n, (a, b) in pairs.items()}

    def texts(self, name: str) -> tuple[str, str, str]:
        """A figure of the base, that of the what-if, and the change."""
        base, own, change = self.base[name], self.what_if[name], self.change[name]
        if name == "mean_workforce" and change and (base or 0) >= 1:
            change = round(change, 1)
        if not name.endswith("fill_rate"):
            return amount(base), amount(own), amount(change, signed=True)
        if change is None:
            return percent(base), percent(own), amount(None)
        # Of the figures as they are shown, so that the three agree.
        points = float(percent(own)[:-1]) - float(percent(base)[:-1])
        return percent(base), percent(own), f"{amount(round(points, 1), signed=True)} points"

    def to_dict(self) -> dict[str, Any]:
        return {
            "base": {"status": self.base_status, **self.base},
            "what_if": {"status": self.status, **self.what_if},
            "change": dict(self.change),
            "remarks": self.remarks,
        }


def with_base(run: Run, base: Run | None) -> Run:
    """The solved what-if with its base's figures. None is a base that is no valid case."""
    rows = [
        {
            "variant": plan.variant,
            "status": base.plan(plan.variant).status,
            **figures_of(base.case, base.plan(plan.variant)),
            "remarks": list(_remarks(base, run, plan.variant)),
        }
        if base
        else {"variant": plan.variant, "remarks": ["Without these changes the case is not valid."]}
        for plan in run.plans
    ]
    return replace(run, reports={**run.reports, BASE: pl.DataFrame(rows, _COLUMNS)})


def with_scenarios_compared(runs: Sequence[Run]) -> list[Run]:
    """A solved run and its what-ifs, of which each scenario has that run as its base."""
    base, *others = runs
    return [
        base,
        *(r if r.sweep_input or BASE in r.reports else with_base(r, base) for r in others),
    ]


def answer_of(run: Run, variant: str) -> Answer | None:
    """The run beside its base, if it has one."""
    if BASE not in run.reports:
        return None
    base, plan = run.reports[BASE].filter(variant=variant).row(0, named=True), run.plan(variant)
    before, after = {name: base[name] for name in FIGURES}, figures_of(run.case, plan)
    return Answer(str(run.scenario), base["status"], plan.status, before, after, base["remarks"])


def answers_of(runs: Sequence[Run], variant: str) -> list[Answer]:
    return [answer for run in runs if (answer := answer_of(run, variant))]


def worth_showing(answers: Sequence[Answer]) -> dict[str, str]:
    """The labels of the figures that say something of these what-ifs, by name."""

    def differs(first: str, second: str) -> bool:
        return any(answer.texts(first)[2] != answer.texts(second)[2] for answer in answers)

    has_risk = any(answer.change["fill_rate"] is not None for answer in answers)
    wanted = {
        "net_profit_with_stock": differs("net_profit", "net_profit_with_stock"),
        "expected_net_profit": has_risk,
        "fill_rate": has_risk,
        "planned_fill_rate": not has_risk,
        "mean_workforce": any(
            a.base["mean_workforce"] or a.what_if["mean_workforce"] for a in answers
        ),
    }
    return {name: label for name, label in FIGURES.items() if wanted.get(name, True)}


def figures_of(case: Case, plan: Plan) -> Figures:
    """The plan's figures, by the names in FIGURES."""
    if not plan.exists:
        return dict.fromkeys(FIGURES)
    ordered = pl.sum_horizontal("on_time", "late", "lost", "turned_away").sum()
    planned = by_month(case, plan).select(
        pl.sum("net_profit_with_stock"),
        planned_fill_rate=(pl.sum("on_time") / ordered).fill_nan(None),
        mean_stock=pl.mean("stock"),
        mean_workforce=pl.mean("workforce"),
    )
    known = {**plan.measures, **plan.risk, **planned.row(0, named=True)}
    return {name: known[name] for name in FIGURES}


def _remarks(base: Run, run: Run, variant: str) -> Iterator[str]:
    """What a reader must know to judge the change."""
    old, new = base.plan(variant), run.plan(variant)
    for side, plan in (("The base", old), ("The what-if", new)):
        if not plan.exists:
            yield f"{side} has no plan."
        elif plan.conflicts:
            yield f"{side} breaks its limits: {listed(sorted({c.limit for c in plan.conflicts}))}."
    if not (old.exists and new.exists):
        return
    if (pins := decisions_of(run.case)).height and pins.equals(decisions_of(base.case)):
        yield "The base keeps the same decisions."
    if base.case.months != run.case.months:
        shared = shared_months(old, new)
        then, now = (total_in(shared, plan.periods, NET_PROFIT) for plan in (old, new))
        yield (
            f"The two cover different months. Over {spans(shared)}, net profit changes by "
            f"{amount(now - then, signed=True)}."
        )
        return
    planned, least = planned_gain(run.case, new, old), sizes_of(network_of(run.case)).little_money
    believed = gain_to_believe(run.case, new, old)
    if least < abs(planned.money) <= planned.doubt:
        yield "The change in net profit is within the plans' gaps, and so is no finding."
    elif least < abs(believed.money) <= believed.doubt:
        yield "The change in expected profit is too small for the draws of demand to tell."
    yield from _sales(base.case, old, run.case, new)
    yield from _means(base.case, old, run.case, new)


def _sales(old_case: Case, old: Plan, case: Case, new: Plan) -> Iterator[str]:
    """The products, or with customers the demands, that sell less though no less is wanted."""

    def totals(case: Case, plan: Plan) -> pl.DataFrame:
        network = network_of(case)
        rows = trapezoids_of(network).with_columns(plan.products["shipped", "on_time"])
        if has_customers(old) and has_customers(new):
            names = pl.concat_str("product", "customer", separator=" for ", ignore_nulls=True)
            rows = plan.customers.select(names, "shipped", "on_time").hstack(
                network.demands.inputs[["point", *CORNERS]]
            )
        columns = pl.sum("shipped", "on_time", "point", *CORNERS)
        return rows.group_by("product", maintain_order=True).agg(columns)

    both = totals(old_case, old).join(
        totals(case, new), "product", "full", suffix="_new", coalesce=True, maintain_order="left"
    )
    both = both.fill_null(0)
    more = pl.col("shipped_new") - pl.col("shipped")
    noise = sizes_of(network_of(case)).few_units + max(old.gap or 0, new.gap or 0) * pl.col(
        "shipped"
    )
    if has_customers(new):  # a customer's share of the mean moves with the others' forecasts
        noise = noise + _A_LITTLE * pl.col("shipped")
    still_wanted = [pl.col(f"{name}_new") >= pl.col(name) for name in ("point", *CORNERS)]
    fewer = both.filter(more < -noise, *still_wanted).sort(more, maintain_order=True)
    if fewer.height:
        rows = fewer.select("product", -more).rows()
        named = listed([f"{amount(units)} fewer of {name}" for name, units in rows], _NAMED)
        is_displaced = both.filter(more > noise).height
        yield f"{'Other sales are displaced' if is_displaced else 'Sales are lost'}: {named}."
    later = pl.col("on_time") - pl.col("on_time_new") + more.clip(upper_bound=0)
    is_same = [pl.col(f"{name}_new") == pl.col(name) for name in ("point", *CORNERS)]
    delayed = both.filter(later > noise, *is_same).sort(later, descending=True, maintain_order=True)
    if delayed.height and has_customers(old) and has_customers(new):
        rows = delayed.select("product", later).rows()
        named = listed([f"{amount(units)} more of {name}" for name, units in rows], _NAMED)
        yield f"Orders ship late: {named}."


def _means(old_case: Case, old: Plan, case: Case, new: Plan) -> Iterator[str]:
    """The layoffs and purchases that the what-if makes beyond those of its base."""

    def totals(frame: str, column: str) -> tuple[float, float]:
        then, now = (float(getattr(plan, frame)[column].sum()) for plan in (old, new))
        return then, now

    sizes = sizes_of(network_of(case))
    then, now = (headcount(*side)["laid_off"].sum() for side in ((old_case, old), (case, new)))
    if now > then:
        people = "1 worker" if now == 1 else f"{amount(now)} workers"
        yield f"It rests on layoffs: {people}, against {amount(then)} in the base."
    had = dict(_ordered(old))
    bought = [
        f"{amount(count - had.get(option, 0))} more x {option}"
        for option, count in _ordered(new)
        if count > had.get(option, 0)
    ]
    then, now = totals("periods", "investment")
    if invests_more := now - then > sizes.little_money:
        bought.append(f"{amount(now)} invested, against {amount(then)} in the base")
    if bought:
        is_free = invests_more and not case.settings["investment_charge"]
        caveat = " Profit is not charged for that." if is_free else ""
        yield f"It rests on purchases: {'; '.join(bought)}.{caveat}"
    then, now = totals("products", "subcontracted")
    if now - then > sizes.few_units:
        yield f"It rests on subcontracting {amount(now)} units, against {amount(then)} in the base."


def _ordered(plan: Plan) -> list[tuple[Any, ...]]:
    """Each investment option, and how many of it the plan orders."""
    return plan.investments.group_by("option", maintain_order=True).agg(pl.sum("count")).rows()
