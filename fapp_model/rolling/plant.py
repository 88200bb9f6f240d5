"""One past month's hires, layoffs and purchases. A reported fact beats the plan."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Index
from fapp_model.case.case import names
from fapp_model.months import add_months
from fapp_model.rolling.past import Past, known_or
from fapp_model.rolling.pipeline import Order
from fapp_model.rolling.standing import Standing


@dataclass(frozen=True, eq=False)
class Staffing:
    """A month's hires and layoffs by crews. `joining` is a schedule of who else comes, or goes."""

    hired: Array
    laid_off: Array
    training_months: Index
    joining: Array
    source: str


@dataclass(frozen=True, eq=False)
class Purchases:
    """A month's investment, as in `Decisions`. `assumed` is all that only a plan vouches for."""

    investment: float
    machines: Array
    capacity: Array
    capacity_share: Array
    running_cost: Array
    orders: tuple[Order, ...]
    source: str
    assumed: tuple[tuple[date, str, float], ...]


def staffing_of(before: Standing, past: Past) -> Staffing:
    # The plan's change and not its level, since it may have begun from a wrong headcount.
    plan, people, crews = past.row(past.history.periods), before.pipeline.people, past.layout.crews
    workforce, joiners = before.state.workforce[:, 0], people.total(past.month)
    hired, laid_off = (
        crews.split(np.array([plan.get(name, 0)], float), past.detail("crew", name), workforce)
        for name in ("hired", "laid_off")
    )
    training, attrition = past.crew_rates("training_months", "attrition")
    wait, stay = known_or(training, 0).astype(np.intp), 1 - attrition
    joining = np.array(
        [people.correction(add_months(past.month, n)) for n in range(wait.max() + 1)]
    )
    counted = past.headcount((workforce + joiners + hired * (wait == 0) - laid_off) * stay)
    is_counted = ~np.isnan(counted)
    more = np.where(
        is_counted & (stay > 0), counted / np.where(stay > 0, stay, 1) - (workforce + joiners), 0
    )
    hired = np.where(is_counted & (wait == 0), np.maximum(more, 0), hired)
    most = np.where((wait > 0) | (stay < 1), laid_off, np.inf)
    laid_off = np.where(is_counted, np.clip(-more, 0, most), laid_off)
    # The rest came or went at no cost: more or fewer trainees passed, or workers quit.
    joining[0] += is_counted * (more + laid_off - hired * (wait == 0))
    (source,) = before.sources["opening_workforce"]
    is_stale = plan or source == "counted" or ((workforce + joiners) * stay != workforce).any()
    return Staffing(hired, laid_off, wait, joining, "projected" if is_stale else source)


def purchases_of(before: Standing, past: Past) -> Purchases:
    resources, facts = past.subjects["resource"], past.history.resource_actuals
    in_all = facts.filter(pl.col("option").is_null()) if facts.height else facts
    (reported,) = past.by("resource", in_all, "investment")
    (planned,) = past.by("resource", past.history.resources, "investment")
    (rate,) = past.rates("resource", "capacity_per_investment")
    machines = _machines(
        past, [name for name, money in zip(resources, reported, strict=True) if money == 0]
    )

    def total(value: pl.Expr) -> Array:
        sums = dict(machines.group_by("resource").agg(value.sum()).iter_rows())
        return np.array([sums.get(name, 0) for name in resources], float)

    on_machines, is_told = total(pl.col("investment")), total(pl.col("is_told")) > 0
    as_planned = known_or(planned, 0) - total(pl.col("planned") * pl.col("cost"))
    tooling = np.maximum(known_or(reported - on_machines, as_planned), 0)
    spent = known_or(reported, tooling + on_machines)
    guessed = np.where(is_told, tooling, spent)
    is_guess = np.isnan(reported) & (
        (guessed > 1e-9 * spent) | (~is_told & (total(pl.col("count")) > 0))
    )
    assumed = before.assumed_purchases + tuple(
        (past.month, resources[n], float(guessed[n])) for n in np.flatnonzero(is_guess)
    )
    (source,) = before.sources["past_investment"]
    is_counted = source == "counted" or not np.isnan(reported).all() or is_told.any()
    if is_counted and not assumed:
        source = "counted"
    elif not np.isnan(planned).all():
        source = "projected"

    ordered = machines.filter(pl.col("count") > 0)
    waits = ordered["lead_time"].cast(int).to_list()

    def delivered(column: str) -> Array:
        """A schedule by resources. Its last column is for those that the case no longer has."""
        schedule = np.zeros((max(waits, default=0) + 1, len(resources) + 1))
        amounts = ordered["count"] * ordered[column].fill_null(0)
        for wait, name, value in zip(waits, ordered["resource"], amounts, strict=True):
            schedule[wait, resources.index(name) if name in resources else -1] += value
        return schedule

    capacity, counts = delivered("capacity")[:, :-1], dict(ordered["option", "count"].rows())
    capacity[0] += tooling * rate
    return Purchases(
        investment=float(spent.sum()) + _on_dropped_resources(past),
        machines=np.array([counts.get(name, 0) for name in names(past.case, "option")], float),
        capacity=capacity,
        capacity_share=delivered("capacity_share")[:, :-1],
        running_cost=delivered("running_cost").sum(axis=1),
        orders=tuple(
            Order(option, count, add_months(past.month, wait))
            for (option, count), wait in zip(counts.items(), waits, strict=True)
        ),
        source=source,
        assumed=assumed,
    )


def _machines(past: Past, cancelled: list[str]) -> pl.DataFrame:
    """The month's orders. Once an option of a resource is reported, only reports count for it."""
    terms = past.case.investments.drop_nulls("cost").unique(
        "option", keep="first", maintain_order=True
    )
    terms = terms.with_columns(period=past.month, planned=0.0)
    if past.history.machines.height:
        planned = past.history.machines.filter(period=past.month).drop_nulls("cost")
        terms = pl.concat([planned, terms], how="diagonal").unique(
            "option", keep="first", maintain_order=True
        )
    told = pl.DataFrame(schema={"option": pl.String, "count": pl.Float64, "investment": pl.Float64})
    if (facts := past.history.resource_actuals).height:
        told = facts.filter(period=past.month).drop_nulls("option")[told.columns]
    terms = terms.join(
        told.with_columns(is_told=True), on="option", how="left", maintain_order="left"
    )
    is_off = pl.col("is_told").any().over("resource") | pl.col("resource").is_in(cancelled)
    count = pl.col("count").fill_null(pl.when(is_off).then(0.0).otherwise("planned"))
    return terms.with_columns(
        count=count, investment=pl.col("investment").fill_null(count * pl.col("cost"))
    )


def _on_dropped_resources(past: Past) -> float:
    """The month's investment in resources that the case no longer has. It stays invested."""
    planned, reported = past.history.resources, past.history.resource_actuals
    if planned.is_empty():
        return 0.0
    rows = planned.filter(~pl.col("resource").is_in(past.subjects["resource"]), period=past.month)
    if reported.height:
        rows = rows.update(reported.filter(pl.col("option").is_null()), on=["resource", "period"])
    return float(rows["investment"].sum())
